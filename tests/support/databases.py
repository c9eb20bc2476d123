import os
import uuid
from contextlib import closing, contextmanager

from app.core.database import Database


@contextmanager
def empty_database(backend, folder):
    if backend == "sqlite":
        yield f"sqlite:///{folder / 'test.db'}"
        return
    name = f"vitalfew_test_{uuid.uuid4().hex}"
    with closing(Database(os.environ["TEST_POSTGRES_URL"])) as server, server.engine.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql(f"CREATE DATABASE {name}")
        try:
            yield server.url.set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")

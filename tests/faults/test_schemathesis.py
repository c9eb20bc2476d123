"""Requests drawn from the whole OpenAPI document get no 500, and no answer outside the document."""

import os
import subprocess
import sys
from pathlib import Path

from tests.support.analyses import example_analyses
from tests.support.api import failure, load_shop, ok
from tests.support.processes import serving
from tests.support.studies import example_study
from tests.support.users import invite

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# Most requests name what exists, so that they get past the look-up. The rest are left to chance.
CONFIG = """
[dictionaries]
plants = {{ values = ["{plant}"] }}
ids = {{ values = [1] }}
records = {{ values = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11] }}

[parameters]
"path.plant" = {{ dictionary = "plants", probability = 0.95 }}
"path.record_id" = {{ dictionary = "records", probability = 0.9 }}
"path.token_id" = 2
"path.user_id" = {{ dictionary = "ids", probability = 0.9 }}
{ids}

# These would take the plant, or the study, from under the other requests.
[[operations]]
include-operation-id = "update_plant"
parameters = {{ "path.plant" = "spare" }}

[[operations]]
include-operation-id = ["delete_study", "submit_study", "approve_study"]
parameters = {{ "path.study_id" = 2 }}

[[operations]]
include-operation-id = "delete_analysis"
parameters = {{ "path.analysis_id" = 3 }}
"""


def test_the_whole_document(empty_url, tmp_path):
    with serving(empty_url, tmp_path, VITALFEW_LOG_LEVEL="warning") as server:
        shop = load_shop(server.client)
        ok(server.client.post("/api/v1/plants", json={"code": "spare"}))
        shop.send("failures", failure("U1-S5-N1", "2017-05-01", failure_mode="Leak"))
        ok(shop.upload("asset,date\nU2,2017-01-01\n"))
        ok(shop.post("/cycles", {}))
        invite(server.client)
        example_analyses(example_study(shop)), example_study(shop)
        names = ("asset_id", "cycle_id", "import_id", "study_id", "statistic_id", "analysis_id")
        ids = "\n".join(f'"path.{name}" = {{ dictionary = "ids", probability = 0.9 }}' for name in names)
        (tmp_path / "schemathesis.toml").write_text(CONFIG.format(plant=shop.code, ids=ids))
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"http://127.0.0.1:{server.port}/openapi.json"),
            *("--header", f"Authorization: {server.client.headers['Authorization']}", "--header", "If-Match: *"),
            *("--checks", CHECKS, "--phases", os.environ.get("FAULT_PHASES", "examples,fuzzing"), "--seed", "1"),
            *("--max-examples", os.environ.get("FAULT_EXAMPLES", "3"), "--suppress-health-check", "all"),
        ]
        result = subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"no_proxy": "127.0.0.1"}, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stdout[-12_000:] + server.log.read_text()[-3000:]
        assert "Tested: " in result.stdout
        ok(shop.get("/ranking"))

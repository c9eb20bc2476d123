import json
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "tests" / "examples"
PUBLIC_DATA = ROOT.parent / "shared" / "data"
INPUTS = EXAMPLES / "inputs"


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def shop_file(name):
    return read_json(ROOT / "seed" / "shop" / f"{name}.json")


def public_file(folder, name):
    """Other people's data, which is read in place and never committed."""
    path = PUBLIC_DATA / folder / name
    if not path.is_file():
        pytest.skip(f"needs the public file {name} in ../shared/data/{folder}")
    return path


def public_log(name):
    return public_file("logs", name)

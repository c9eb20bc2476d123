import json
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "tests" / "examples"
INPUTS = EXAMPLES / "inputs"


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def shop_file(name):
    return read_json(ROOT / "seed" / "shop" / f"{name}.json")


def public_log(name):
    """Other people's data, which is read in place and never committed."""
    path = ROOT.parent / "shared" / "data" / "logs" / name
    if not path.is_file():
        pytest.skip(f"needs the public log {name} in ../shared/data/logs")
    return path

"""Saving 50 edits of the worksheet's grid, beside saving one, on a synthetic study of 2,000 modes.

Run with: python -m tests.benchmarks.worksheet_saving
"""

import statistics
import tempfile
from pathlib import Path

from tests.benchmarks.every_page import worksheet_of
from tests.benchmarks.scale_tools import seconds
from tests.support.api import Plant, ok
from tests.support.browser import token_of
from tests.support.pages import Document
from tests.support.processes import serving
from tests.support.studies import Study

MODES, EDITS, ROUNDS = 2000, 50, 7
# Each is of another kind of record.
COLUMNS = ("mode", "cause", "end_effect", "task", "standard")


def save(client, address, edits, text):
    """As the page's script sends it, with the new grid as the answer."""
    shown = Document(client.get(address)).form("row.1.mode")["fields"]
    data = {name: value for name, value in shown.items() if name.endswith((".of", "form_token"))}
    for row in range(1, edits + 1):
        name = f"row.{row}.{COLUMNS[row % len(COLUMNS)]}"
        data |= {name: text, f"was.{name}": shown[name]}
    answers = []
    took = seconds(lambda: answers.append(client.post(address, data=data, headers={"X-Vitalfew-Script": "1"})))
    assert f"Saved {edits} row" in answers[0].text, answers[0].text[:500]
    return took


def main():
    with tempfile.TemporaryDirectory() as name, serving(f"sqlite:///{name}/a.db", Path(name)) as server:
        client, study = server.client, Study.open(Plant.create(server.client))
        ok(study.upload(worksheet_of(MODES)))
        client.get("/sign-in")
        client.post("/sign-in", data={"form_token": client.cookies["vitalfew_form"], "token": token_of(client)})
        address = study.url.removeprefix("/api/v1")
        rounds = [[save(client, address, edits, f"{edits} {n}") for edits in (1, EDITS)] for n in range(ROUNDS)]
    one, many = map(statistics.median, zip(*rounds, strict=True))
    print(f"{MODES:,} modes: one edit {one:.2f} s, {EDITS} edits {many:.2f} s, ratio {many / one:.2f}")


if __name__ == "__main__":
    main()

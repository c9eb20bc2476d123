"""A browser follows the tutorial, and the pages must show what it says they do."""

import re

from tests.support.tutorial import follow_tutorial, in_the_demo, is_typed, tables

NUMBER = r"(?<![\w.,-])\d+(?:[.,]\d+)*"


def untrue_claims(text, reader):
    """Bold words are controls. Curly quotes, numbers and the rows of tables are what the pages show."""
    prose = " ".join(re.sub(r"^\|.*|`.*?`", "", text, flags=re.MULTILINE).split())
    yield from (f"the control {name}" for name in set(re.findall(r"\*\*(.+?)\*\*", prose)) ^ reader.used)
    yield from (f"the words “{words}”" for words in re.findall(r"“(.+?)”", prose) if words not in reader.shown)
    numbers = set(re.findall(NUMBER, reader.shown))
    yield from (f"the number {number}" for number in re.findall(NUMBER, prose) if number not in numbers)
    for cells in (row for table in tables(text) if not is_typed(table) for row in table[1:]):
        in_order = ".*".join(rf"(?<!\S){re.escape(cell)}(?!\S)" for cell in cells)
        if not any(re.search(in_order, row) for row in reader.rows):
            yield f"the row {' | '.join(cells)}"
    if re.findall(r"images/tutorial-(\w+)\.png", text) != reader.pictures:
        yield "its pictures"


def test_the_tutorial_is_true(browser, tmp_path):
    with in_the_demo(browser, tmp_path) as (page, files):
        claims = [
            f"{text.splitlines()[0]}: {claim}"
            for text, reader in follow_tutorial(page, files)
            for claim in untrue_claims(text, reader)
        ]
    assert not claims, "\n".join(["These are out of date in docs/tutorial.md:", *claims])

"""Follows docs/tutorial.md in a browser. What is typed comes from the tutorial's own tables."""

import re
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import drawn, follow, from_menu, press, sign_in, token_of, watched
from tests.support.files import ROOT
from tests.support.processes import VITALFEW, free_port, running

TUTORIAL = ROOT / "docs" / "tutorial.md"


def steps():
    """The text of each numbered section."""
    return re.findall(r"^## \d+\. (.*?)(?=^## |\Z)", TUTORIAL.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def tables(text):
    """Each as a list of rows, with its headings first."""
    blocks = re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE)
    rows = ([line.strip("|").split("|") for line in block.splitlines() if "---" not in line] for block in blocks)
    return [[[cell.strip() for cell in row] for row in table] for table in rows]


def is_typed(table):
    """What the reader types is written as code. The other tables are what they see."""
    return any(cell.startswith("`") for cell in table[1])


class Reader:
    """Keeps, for one step, the names of the controls that it used and all that the pages showed."""

    def __init__(self, page, text, *, files, on_picture):
        self.page, self.used, self.shown, self.rows, self.pictures = page, set(), "", [], []
        self._text, self._files, self._on_picture = text, files, on_picture
        typed = filter(is_typed, tables(text))
        self.typed = [[[cell.strip("`") for cell in row] for row in table] for table in typed]

    def look(self):
        expect(self.page.locator("[data-poll]")).to_have_count(0)
        drawn(self.page)
        body = self.page.locator("body")
        # A grid shows what follows from the history in grey, in place of a value.
        greyed = body.locator("input:visible").evaluate_all("all => all.map(each => each.placeholder)")
        self.shown += " ".join([" ", *body.inner_text().split(), *greyed])
        self.rows += [" ".join(row.split()) for row in body.locator("tr").all_inner_texts()]

    def picture(self, name):
        self.pictures.append(name)
        self._on_picture(self.page, name)

    def press(self, label):
        press(self.page, label)
        self._has_used(label)

    def save_grid(self, label):
        """The worksheet is saved in place, with no new page."""
        status = self.page.locator(".saved")
        status.evaluate("status => status.textContent = ''")
        self.page.get_by_role("button", name=label, exact=True).click()
        expect(status).not_to_be_empty()
        self._has_used(label)

    def follow(self, label):
        follow(self.page, label, "main")
        self._has_used(label)

    def open_from_menu(self, label):
        from_menu(self.page, label)
        self._has_used(label)

    def unfold(self, label):
        self.page.locator("summary").get_by_text(label, exact=True).click()
        self._has_used(label)

    def tick(self, label):
        self.page.get_by_label(label).check()
        self._has_used(label)

    def drop_the_file(self):
        """The one that the step names, from where the demo says that it is."""
        [name] = re.findall(r"`(\S+\.csv)`", self._text)
        with self.page.expect_navigation():
            self.page.locator("[type=file]").set_input_files(self._files[name])
        self.look()

    def delete_row(self, row, label):
        row.get_by_label("Failure mode", exact=True).click()
        self.page.get_by_role("button", name=label, exact=True).click()
        self.used.add(label)

    def fill_form(self):
        labels, values = self.typed.pop(0)
        for label, value in zip(labels, values, strict=True):
            self.page.get_by_label(label, exact=True).fill(value)

    def _has_used(self, label):
        self.used.add(label)
        self.look()


def make_a_plant(reader):
    reader.fill_form()
    reader.press("Create plant")


def import_the_export(reader):
    reader.drop_the_file()
    reader.picture("import")
    reader.press("Next question")
    reader.press("Import")


def read_the_ranking(reader):
    reader.open_from_menu("Ranking")
    reader.picture("ranking")


def code_the_records(reader):
    reader.open_from_menu("Coding")
    reader.fill_form()
    reader.picture("coding")
    reader.press("Save the answer")
    reader.unfold("Answer in a workbook")
    reader.drop_the_file()
    reader.follow("Preview and apply")
    reader.press("Apply")


def assess(reader):
    reader.open_from_menu("Assessment")
    for _, *rows in reader.typed:
        for asset, *answers in rows:
            row = reader.page.locator("tr").filter(has=reader.page.get_by_text(asset.split()[-1], exact=True))
            for choices, answer in zip(row.locator("select").all(), answers, strict=False):
                choices.select_option({"Yes": "1", "No": "0"}.get(answer, answer))
    reader.press("Save")


def study_the_hoses(reader):
    reader.open_from_menu("Worklist")
    reader.press("One study for both")
    rows = reader.page.locator(".worksheet tbody tr")
    reader.delete_row(rows.nth(2), "Delete row")
    reader.unfold("Columns")
    reader.tick("More options for the task")
    reader.page.keyboard.press("Escape")
    [(_, *modes), *cells] = reader.typed.pop(0)
    for place, mode in enumerate(modes):
        row = rows.nth(place)
        expect(row.get_by_label("Failure mode", exact=True)).to_have_value(mode)
        for column, *values in cells:
            row.get_by_label(column, exact=True).fill(values[place])
    reader.save_grid("Save")
    reader.page.locator(".sheet").evaluate("sheet => sheet.scrollTo(0, 0)")
    reader.picture("worksheet")
    reader.save_grid("Save and accept all proposals")


def approve(reader):
    reader.follow("Check")
    reader.follow("Go to review")
    reader.press("Send for review")
    reader.press("Approve")


def read_the_plan(reader):
    reader.open_from_menu("Maintenance plan")
    reader.picture("plan")
    reader.follow("Checklists to print")


STEPS = (
    make_a_plant,
    import_the_export,
    read_the_ranking,
    code_the_records,
    assess,
    study_the_hoses,
    approve,
    read_the_plan,
)


@contextmanager
def in_the_demo(browser, folder):
    """A page that is signed in to a new demo, and the files that the demo names, by their names."""
    port = free_port()
    with (
        running([VITALFEW, "demo", "--port", str(port)], port=port, folder=folder, may_fork=True) as demo,
        watched(browser, port) as page,
    ):
        sign_in(page, token_of(demo.client))
        paths = re.findall(r": (.+\.csv)$", demo.output.read_text(encoding="utf-8"), re.MULTILINE)
        yield page, {path.name: path for path in map(Path, paths)}


def follow_tutorial(page, files, *, on_picture=lambda page, name: None):
    """Give each step's text with its reader, once the step is done."""
    for text, step in zip(steps(), STEPS, strict=True):
        step(reader := Reader(page, text, files=files, on_picture=on_picture))
        yield text, reader

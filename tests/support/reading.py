"""Reads files as an import does, with no database."""

import io

import pytest
import xlsxwriter
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from app.core.errors import InvalidInputError
from app.imports.columns.proposals.draft import KnownPlant
from app.imports.columns.vocabulary import load_vocabulary
from app.imports.parsing.reading import read_file
from app.imports.profile_schemas import Profile
from app.imports.source_file import SourceFile


def read(content, *, headings_file=None, **keys):
    profile, vocabulary = Profile(**keys), load_vocabulary(headings_file)
    source = SourceFile(io.BytesIO(content.encode() if isinstance(content, str) else content), profile, vocabulary)
    return read_file(source.grids, profile, vocabulary)


def question(content, **profile):
    with pytest.raises(InvalidInputError) as caught:
        read(content, **profile)
    return caught.value.faults[0]


def values(file, name):
    """Downtime in hours, money in whole units and times as text."""
    scale = {"downtime_hours": 3_600_000, "repair_cost": 10_000}.get(name)
    found = file.column(name, file.kept)
    return [each if each is None or type(each) is bool else each / scale if scale else str(each) for each in found]


def bad_lines(file):
    errors = {file.table.lines[row] for found in file.fields.values() for row in found.errors if row in file.kept}
    return sorted(errors | file.table.broken.keys())


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if callable(rows):
                rows(book, sheet)
            for number, row in enumerate(() if callable(rows) else rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


def ods(*rows):
    """A number in place of a row, or of a cell, stands for that many empty ones."""
    book, sheet, buffer = OpenDocumentSpreadsheet(), Table(name="Log"), io.BytesIO()
    for cells in rows:
        row = TableRow(numberrowsrepeated=cells) if isinstance(cells, int) else TableRow()
        for value in [1] if isinstance(cells, int) else cells:
            cell = TableCell(numbercolumnsrepeated=value) if isinstance(value, int) else TableCell(valuetype="string")
            if isinstance(value, str):
                cell.addElement(P(text=value))
            row.addElement(cell)
        sheet.addElement(row)
    book.spreadsheet.addElement(sheet)
    book.write(buffer)
    return buffer.getvalue()


def proposed(content, *, known=None, **keys):
    profile = Profile(**keys)
    source = SourceFile(
        io.BytesIO(content.encode() if isinstance(content, str) else content), profile, load_vocabulary()
    )
    return source.propose(profile, known or KnownPlant())


def accepted(content, **keys):
    """The file as its proposal reads it."""
    return read(content, **proposed(content, **keys).profile)

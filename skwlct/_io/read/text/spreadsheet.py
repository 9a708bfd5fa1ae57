"""Excel and OpenDocument workbooks, through python-calamine."""

import math
import re
import zipfile
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pandas as pd

from ...._checks.optional import require
from ..channel import Channel, Channels, without_settings
from ..request import Request
from .encoding import split_records
from .layout import Layout, find_layout
from .table import table_channels

_ERROR_CELL = re.compile(rb"""(?: t|:value-type)=["'](?:e|error)["']""")


def read_spreadsheet(path: Path, request: Request) -> Channels:
    """Each sheet is read like a text file, and their columns are numbered in a row."""
    tables: dict[str, Layout] = {}
    for sheet, (lines, first_line) in _sheets(path).items():
        with suppress(ValueError):  # A sheet of notes.
            table = find_layout(lines, request.decimal, "\t")
            tables[sheet] = _with_errors_at_ends(table, first_line, path)
    found: dict[int, tuple[str, Channel]] = {}
    for sheet, table in tables.items():
        first = max(found, default=-1) + 1
        found |= {first + i: (sheet, each) for i, each in table_channels(table, request).items()}
    sheets_with = Counter(name for _, name in {(s, each.name) for s, each in found.values()})
    return without_settings(
        {
            i: replace(each, name=f"{sheet}!{each.name}") if sheets_with[each.name] > 1 else each
            for i, (sheet, each) in found.items()
        }
    )


def _sheets(path: Path) -> dict[str, tuple[list[str], int]]:
    """Each sheet's lines, and the number of the first that has a cell in use."""
    calamine = require("python_calamine", extra="excel", purpose="Reading a spreadsheet")
    with path.open("rb") as file:  # As a stream, so that the suffix does not matter.
        try:
            book = calamine.CalamineWorkbook.from_filelike(file)
            sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        except calamine.CalamineError as error:
            raise ValueError(
                f"The workbook is damaged or locked ({error}). Save it again, or as CSV."
            ) from error
    return {
        name: (_lines(sheet.to_python(skip_empty_area=False)), sheet.start[0] + 1)
        for name, sheet in sheets.items()
        if sheet.start is not None
    }


def _with_errors_at_ends(table: Layout, first_line: int, path: Path) -> Layout:
    """calamine gives an error cell as empty, so at either end only the rows in use show it."""
    numbers, lines = table.line_numbers, table.everything
    before, after = (
        rows if not any(lines[number - 1].strip() for number in rows) else ()
        for rows in (range(first_line, numbers[0]), range(numbers[-1] + 1, len(lines) + 1))
    )
    if (before or after) and _may_hold_errors(path):
        return replace(table, line_numbers=[*before, *numbers, *after])
    return table


def _may_hold_errors(path: Path) -> bool:
    """Formulas that give empty text look the same, but a workbook in XML tells them apart."""
    if not zipfile.is_zipfile(path):
        return True
    with zipfile.ZipFile(path) as book:
        parts = [name for name in book.namelist() if re.match(r"xl/worksheets/|content", name)]
        return any(name.endswith(".bin") or _ERROR_CELL.search(book.read(name)) for name in parts)


def _lines(rows: Iterable[Iterable[object]]) -> list[str]:
    return split_records("\n".join("\t".join(map(_text, row)) for row in rows))


def _text(cell: object) -> str:
    """A number is spelled without a decimal mark, as 2625e-3, so that no mark can change it."""
    if isinstance(cell, timedelta):
        return str(pd.Timedelta(cell))
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, float) and math.isfinite(cell):
        sign, digits, exponent = Decimal(repr(cell)).as_tuple()
        return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return " ".join(str(cell).replace('"', "").split())

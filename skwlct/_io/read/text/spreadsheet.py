"""Excel and OpenDocument workbooks, through python-calamine."""

import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pandas as pd

from ...._checks.optional import require
from ..channel import Channel, Channels, without_settings
from ..files import first_bytes
from ..request import Request
from .encoding import split_records
from .layout import Layout, find_layout
from .table import table_channels


def read_spreadsheet(path: Path, request: Request) -> Channels:
    """Each sheet is read like a text file, and their columns are numbered in a row."""
    tables: dict[str, Layout] = {}
    for sheet, lines in _sheets(path).items():
        with suppress(ValueError):  # A sheet of notes.
            tables[sheet] = find_layout(lines, request.decimal, "\t")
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


def _sheets(path: Path) -> dict[str, list[str]]:
    if first_bytes(path, 2) == b"PK" and not _is_workbook(path):
        raise ValueError(
            "This zip archive is damaged or no workbook. Unpack it, or save the signal as CSV or "
            ".npy; a saved decomposition opens with skwlct.load."
        )
    calamine = require("python_calamine", extra="excel", purpose="Reading a spreadsheet")
    with path.open("rb") as file:  # As a stream, so that the suffix does not matter.
        try:
            book = calamine.CalamineWorkbook.from_filelike(file)
            sheets = {
                name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                for name in book.sheet_names
            }
        except calamine.CalamineError as error:
            raise ValueError(
                f"The workbook is damaged or locked ({error}). Save it again, or as CSV."
            ) from error
    return {
        name: split_records("\n".join("\t".join(map(_text, row)) for row in rows))
        for name, rows in sheets.items()
    }


def _is_workbook(path: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return any(name.startswith(("xl/", "content.xml")) for name in archive.namelist())
    return False


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return str(pd.Timedelta(cell))
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return " ".join(str(cell).replace('"', "").split())

"""Guides from a table with a row for each point."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._guide import Guide
from .read.text.cells import MISSING, decimal_mark, to_numbers
from .read.text.delimiter import split
from .read.text.encoding import decode, split_records

# The names of each column, the preferred first. The later ones are the command line's own.
_NAMES = {
    "time": ("time",),
    "frequency": ("frequency", "fundamental"),
    "guide": ("guide", "mode", "voice"),
    "orders": ("orders",),
    "exact": ("exact",),
}
_UNIT = re.compile(r"[\s_]*(\((s|hz)\)|\[(s|hz)\])$|_(s|hz)$")
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

_Rows = dict[int, dict[str, str]]  # The cells of each line, by their columns.


def read_guides(path: str | PathLike[str]) -> dict[str, Guide]:
    """Each guide by its label, in order of first appearance."""
    try:
        rows = _rows(split_records(decode(Path(path).read_bytes())))
        decimal = _decimal(rows)
        groups: defaultdict[str, _Rows] = defaultdict(dict)
        for line, row in rows.items():
            groups[row.get("guide", "0")][line] = row
        if "" in groups and len(groups) > 1:
            raise ValueError(f"Line {min(groups[''])} names no guide. Give every row its label.")
        return {label: _guide(label, own, decimal) for label, own in groups.items()}
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _rows(lines: Sequence[str]) -> _Rows:
    header, delimiter, names = _header(lines)
    columns = {}
    for column, choices in _NAMES.items():
        if name := next((own for own in choices if own in names), None):
            if names.count(name) > 1:
                raise ValueError(f"Two columns are called {name!r}. Rename or remove one.")
            columns[column] = names.index(name)
    rows = {}
    for number, line in enumerate(lines[header:], header + 1):
        cells = split(line, delimiter)
        if not any(cells) or line.lstrip().startswith("#"):
            continue
        if any(cells[len(names) :]):
            raise ValueError(
                f"Line {number} has {len(cells)} fields, but the header has {len(names)}. Write "
                "decimals with a point, and part orders by spaces."
            )
        cells += [""] * len(names)
        rows[number] = {column: cells[index] for column, index in columns.items()}
    if not rows:
        raise ValueError("No row follows the header. Add a time and a frequency for each point.")
    return rows


def _header(lines: Sequence[str]) -> tuple[int, str, list[str]]:
    """Its line's number, the delimiter, and the columns' names."""
    for number, line in enumerate(lines, 1):
        for delimiter in ",;\t":
            names = [_UNIT.sub("", cell.casefold()) for cell in split(line.lstrip("#"), delimiter)]
            if "time" in names and any(name in names for name in _NAMES["frequency"]):
                return number, delimiter, names
    raise ValueError(
        "No header names the columns 'time' and 'frequency'. Start the table with a line such as "
        "guide,time,frequency, and give seconds and Hz."
    )


def _decimal(rows: _Rows) -> str | None:
    cells = (row[column] for row in rows.values() for column in ("time", "frequency"))
    try:
        return decimal_mark(cells, prefer_point=True)
    except ValueError:
        raise ValueError(
            "Its commas can stand before decimals or between thousands. Write decimals with a "
            "point, and thousands without a mark."
        ) from None


def _guide(label: str, rows: _Rows, decimal: str | None) -> Guide:
    times, frequency = (_numbers(rows, column, decimal) for column in ("time", "frequency"))
    if (untimed := np.isnan(times) & ~np.isnan(frequency)).any():
        line = list(rows)[untimed.argmax()]
        raise ValueError(f"Line {line} has a frequency but no time. Add it, or remove the line.")
    settings = _setting(rows, "orders", _orders, "numbers parted by spaces, or 'auto'")
    settings |= _setting(rows, "exact", _TRUTHS.__getitem__, "'true' or 'false'")
    try:
        return Guide(times, frequency, **settings)
    except ValueError as error:
        raise ValueError(f"Guide {label!r}, from line {min(rows)}: {error}") from error


def _numbers(rows: _Rows, column: str, decimal: str | None) -> np.ndarray:
    cells = [row[column] for row in rows.values()]
    numbers = to_numbers(cells, decimal)
    for line, cell, is_nan in zip(rows, cells, np.isnan(numbers), strict=True):
        if is_nan and not MISSING.fullmatch(cell):
            raise ValueError(
                f"Line {line} has {cell!r} for its {column}. Write a plain number of "
                f"{'seconds' if column == 'time' else 'Hz'}."
            )
    return numbers


def _setting(
    rows: _Rows, column: str, parse: Callable[[str], Any], expected: str
) -> dict[str, Any]:
    """The keyword that any of a guide's rows states; the others may leave it empty."""
    stated: dict[str, Any] = {}
    for line, row in rows.items():
        if cell := row.get(column):
            try:
                value = parse(cell.casefold())
            except (KeyError, ValueError):
                raise ValueError(
                    f"Line {line} has {cell!r} under {column!r}. Write {expected}."
                ) from None
            if stated.setdefault(column, value) != value:
                raise ValueError(
                    f"Line {line} has {cell!r} under {column!r}, unlike the earlier rows of its "
                    "guide. State it once, or give the row another guide."
                )
    return stated


def _orders(cell: str) -> list[float] | str:
    if cell == "auto":
        return cell
    # A comma is refused, as 1,5 can be one order or two.
    return sorted(map(float, cell.split()))

"""Numbers and times as they are spelled in text."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np

from ..times.stamps import STAMP


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands}'\u2019\s]\d{{3}})+|\d+)"
    real = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+−]?\d+)?"
    return re.compile(rf"\(?[-+−]?{real}\s*[-+−]\s*{real}[ij]\)?|[-+−]?{real}[ij]?")


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    decimal: str.maketrans(
        {decimal: ".", "−": "-", "d": "e", "D": "e", "i": "j"}
        | dict.fromkeys(f"{thousands}'\u2019 \xa0\u2009\u202f", "")
    )
    for decimal, thousands in (".,", ",.")
}

MISSING = re.compile(r"|-+|\?|[-+]?(nan|inf|infinity)|n/?a|null|none|#[A-Z/0]+[!?]|#N/A", re.I)


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def is_stamp(cell: str) -> bool:
    return bool(STAMP.fullmatch(cell)) and not is_number(cell)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_stamp(cell)


def decimal_mark(cells: Iterable[str], *, prefer_point: bool) -> str | None:
    """The mark that the first telling number uses, if any; ``1,234`` and ``1.234`` tell nothing."""
    doubtful = None
    for cell in cells:
        marks = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
        if len(marks) == 1:
            return marks[0]
        if marks and ("," in cell or ("." in cell and not prefer_point)):
            doubtful = cell
    if doubtful:
        raise ValueError(
            f"In {doubtful!r} the mark can stand before decimals or between thousands. Set the "
            "decimal option to '.' or ','."
        )
    return None


def to_numbers(cells: Sequence[str], decimal: str | None) -> np.ndarray:
    """Convert a column; whatever is no number becomes NaN."""
    decimal = decimal or "."
    if decimal == ".":
        with suppress(ValueError):
            return np.array(cells, dtype=float)
    matches, table = _NUMBER[decimal].fullmatch, _TO_PYTHON[decimal]
    numbers = np.array([complex(c.translate(table)) if matches(c) else np.nan for c in cells])
    return numbers if numbers.imag.any() else numbers.real

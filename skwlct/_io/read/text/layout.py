"""Finding the table among the lines of a file: its header and its rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..times.names import Role, role_of
from ..unknown import UnknownFormatError
from .cells import MISSING, is_value
from .delimiter import find_delimiter, split
from .header import find_header

_COMMENT = re.compile(r'"?(#(?![A-Z/0]+[!?]|N/A)|%|//)')  # Not a spreadsheet's #DIV/0! or #N/A.
_SUMMARY = re.compile(r"totals?|sum|mean|average", re.I)
_DIGIT = re.compile(r"\d")
_SAMPLE_SIZE = 200
_LONGEST_PREAMBLE = 100


@dataclass(frozen=True)
class Layout:
    """The data lines of a file, and how to read them."""

    everything: Sequence[str]
    line_numbers: Sequence[int]  # Of the data, from 1.
    delimiter: str | None  # None stands for white space.
    names: dict[int, str]  # Of the columns that hold numbers or times; empty text if unnamed.
    width: int

    def __len__(self) -> int:
        return len(self.line_numbers)

    @property
    def preamble(self) -> Sequence[str]:
        return self.everything[: self.line_numbers[0] - 1]

    def line(self, row: int) -> str:
        return self.everything[self.line_numbers[row] - 1]

    def part(self, rows: slice) -> "Layout":
        return replace(self, line_numbers=self.line_numbers[rows])

    def rows(self) -> list[list[str]]:
        return [split(self.line(i).rstrip(",; \t"), self.delimiter) for i in range(len(self))]

    def column(self, index: int, rows: slice = slice(None)) -> list[str]:
        cells = []
        for number in self.line_numbers[rows]:
            line = self.everything[number - 1]
            row = split(line, self.delimiter)
            is_short = self.delimiter is None and len(row) < self.width and any(row)
            if is_short or any(row[self.width :]):
                raise ValueError(
                    f"Line {number} has {len(row)} fields where the others have {self.width}: "
                    f"{line[:60]!r}. Repair it, or start it with # to skip it."
                )
            cells.append(row[index] if index < len(row) else "")
        return cells

    def starts_with_blanks(self) -> bool:
        """Whether blank lines part a lone column from its header, but not its samples."""
        header, *below = self.preamble or [""]
        is_dense = len(self) > 1 and self.line_numbers[1] == self.line_numbers[0] + 1
        is_named = list(self.names.values()) == [header.strip('" ')] != [""]
        return is_dense and is_named and bool(below) and all(map(_is_blank, below))

    def with_blank_rows(self) -> "Layout":
        """Count rows of empty cells as data; in a lone column that is what a blank line is."""
        numbers = np.array(self.line_numbers)
        spacing = np.diff(numbers).min() if len(numbers) > 1 else 1  # Lines may be double-spaced.
        blanks = [
            number
            for i in np.flatnonzero(np.diff(numbers) > spacing)
            for number in range(numbers[i] + spacing, numbers[i + 1] - spacing + 1, spacing)
            if _is_blank(line := self.everything[number - 1])
            and (len(self.names) == 1 or (self.delimiter and self.delimiter in line))
        ]
        return replace(self, line_numbers=sorted([*self.line_numbers, *blanks]))


def find_layout(
    everything: Sequence[str], decimal: str | None, delimiter: str | None = None
) -> Layout:
    """Find the table, and its delimiter unless that is given."""
    numbers = [
        number
        for number, line in enumerate(everything, 1)
        if not _is_blank(line) and not _COMMENT.match(line.lstrip())
    ]
    lines = [everything[number - 1] for number in numbers]
    with_digits = list(filter(_DIGIT.search, lines))
    sample = _sample(with_digits[len(with_digits) // 2 :])  # Clear of titles and headers.
    delimiter = delimiter or find_delimiter(sample, lines, decimal)

    rows = [split(line, delimiter) for line in sample]
    counts = Counter(i for row in rows for i, cell in enumerate(row) if is_value(cell))
    columns = sorted(i for i, count in counts.items() if 4 * count >= len(rows))
    start = _first_row(lines, delimiter, columns, rows) if columns else None
    if start is None:
        raise UnknownFormatError(
            "No column of numbers was found. Save one sample a line, without units or other "
            "text in the same field."
        )
    stop = len(lines)
    while stop > start + 1 and _is_footer(split(lines[stop - 1], delimiter), columns[0]):
        stop -= 1
    width = Counter(map(len, rows)).most_common(1)[0][0]
    header = find_header(everything[: numbers[start] - 1], delimiter, columns[-1] + 1, width)
    rows = [split(line, delimiter) for line in _sample(lines[start:stop])]
    columns += [i for i, name in enumerate(header) if name and _holds_data(name, i, rows)]
    names = {i: header[i] if header else "" for i in sorted(set(columns))}
    repeated = lines[start - 1] if start and len(names) > 1 else None  # As in joined files.
    data = [numbers[i] for i in range(start, stop) if lines[i] != repeated]
    return Layout(everything, data, delimiter, names, max(width, len(header)))


def _sample(lines: Sequence[str]) -> Sequence[str]:
    return lines[:: len(lines) // _SAMPLE_SIZE + 1]


def _holds_data(name: str, index: int, sample: Sequence[list[str]]) -> bool:
    """Whether a named column holds numbers between long gaps, or times in an unfamiliar form."""
    cells = [row[index] for row in sample if index < len(row) and not MISSING.fullmatch(row[index])]
    fits = _DIGIT.search if role_of(name) is Role.TIME else is_value
    return len(cells) > 2 and all(map(fits, cells))


def _is_blank(line: str) -> bool:
    return not line.strip(" \t\xa0,;|")


def _first_row(
    lines: Sequence[str], delimiter: str | None, columns: Sequence[int], sample: Sequence[list[str]]
) -> int | None:
    """Where the data start. Settings such as ``X0,0.5`` pass for mistyped data, until a header."""
    data = (i for i, line in enumerate(lines) if _is_data(split(line, delimiter), columns))
    if len(columns) == 1 and not any(row[0] for row in sample):
        data = (i for i in data if not split(lines[i], delimiter)[0])  # That is a setting's name.
    start = next(data, None)
    if start is not None and lines[start] == '""' and len(lines) > start + 1:
        is_below_title = not _is_data(split(lines[start + 1], delimiter), columns)
        start = next(data, None) if is_below_title else start
    if start is None or len(columns) == 1:
        return start
    for i, line in enumerate(lines[start : start + _LONGEST_PREAMBLE], start):
        row = split(line, delimiter)
        cells = [row[column] for column in columns if column < len(row)]
        if len(cells) < len(columns):
            continue
        if all(map(is_value, cells)):
            break
        if not any(is_value(c) or MISSING.fullmatch(c) for c in cells):
            return next((later for later in data if later > i), start)
    return start


def _is_data(row: Sequence[str], columns: Sequence[int]) -> bool:
    if len(row) <= columns[-1]:
        return False
    if len(row) > 1 and list(row) == ["", *map(str, range(len(row) - 1))]:
        return False  # The header that pandas gives to unnamed columns.
    cells = [row[i] for i in columns]
    if set("".join(cells)) == {"-"}:
        return False  # A rule, or a row of units where there are none.
    if not any(cells):
        return len(row) == 1  # Only a lone column needs quotes to show an empty field.
    if _DIGIT.search(cells[0]) and any(map(is_value, cells)):
        return True  # Even if mistyped: it must be reported, not skipped as a header.
    return all(is_value(cell) or MISSING.fullmatch(cell) for cell in cells)


def _is_footer(row: Sequence[str], first_column: int) -> bool:
    """A total, or words such as 'End of data'. A mistyped or missing number is no footer."""
    if _SUMMARY.fullmatch(row[0]):
        return True
    cell = row[min(first_column, len(row) - 1)]
    if len(row) == 1 and cell.isalpha():
        return False  # A lone word, such as OVERLOAD, may stand for a sample.
    return not (MISSING.fullmatch(cell) or re.match(r"[-+−(.]*\d", cell) or is_value(cell))

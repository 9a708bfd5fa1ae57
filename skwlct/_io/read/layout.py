"""Finding the table in a text file: its encoding, delimiter, header and rows."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .cells import MISSING, is_number, is_value
from .time_axis import is_time_unit

_MARKS = {  # UTF-32 comes first, as its mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_COMMENT = re.compile(r'"?(#(?![A-Z/0]+[!?]|N/A)|%|//)')  # Not a spreadsheet's #DIV/0! or #N/A.
_QUOTED_BREAK = re.compile(r'(?<=[,;\t])"[^"\n]*\n[^"]*"(?=[,;\t\n])')
_SUMMARY = re.compile(r"totals?|sum|mean|average", re.I)
_TO_PLAIN = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"), "") | {
    code + 0xFEE0: chr(code)
    for code in range(0x21, 0x7F)  # Full-width forms.
}
_SAMPLE_SIZE = 200


@dataclass(frozen=True)
class Layout:
    """The data lines of a file, and how to read them."""

    lines: Sequence[str]
    line_numbers: Sequence[int]
    delimiter: str | None  # None stands for white space.
    names: dict[int, str]  # Of the columns that hold numbers or times; empty text if unnamed.
    width: int

    def rows(self) -> list[list[str]]:
        return [_split(line.rstrip(",; \t"), self.delimiter) for line in self.lines]

    def column(self, index: int, rows: slice = slice(None)) -> list[str]:
        cells = []
        for number, line in zip(self.line_numbers[rows], self.lines[rows], strict=True):
            row = _split(line, self.delimiter)
            if any(row[self.width :]) or (self.delimiter is None and len(row) < self.width):
                raise ValueError(
                    f"Line {number} has {len(row)} fields where the others have {self.width}: "
                    f"{line[:60]!r}. Repair it, or start it with # to skip it."
                )
            cells.append(row[index] if index < len(row) else "")
        return cells


def find_layout(content: bytes, decimal: str | None) -> Layout:
    everything = _records(_decode(content))
    numbers = [
        number
        for number, line in enumerate(everything, 1)
        if line.strip(" \t\xa0,;|") and not _COMMENT.match(line.lstrip())
    ]
    lines = [everything[number - 1] for number in numbers]
    later = lines[len(lines) // 2 :]  # Clear of titles and headers.
    sample = later[:: len(later) // _SAMPLE_SIZE + 1]
    sample = [line for line in sample if re.search(r"\d", line)]
    delimiter = _delimiter(sample, lines, decimal)

    rows = [_split(line, delimiter) for line in sample]
    counts = Counter(i for row in rows for i, cell in enumerate(row) if is_value(cell))
    columns = sorted(i for i, count in counts.items() if 4 * count >= len(rows))
    data = (i for i, line in enumerate(lines) if _is_data(_split(line, delimiter), columns))
    start = next(data, None) if columns else None
    if start is None:
        raise ValueError(
            "No column of numbers was found. Save one sample a line, without units or other "
            "text in the same field."
        )
    stop = len(lines)
    while stop > start + 1 and _is_footer(_split(lines[stop - 1], delimiter), columns[0]):
        stop -= 1
    width = Counter(map(len, rows)).most_common(1)[0][0]
    header = _header(everything[: numbers[start] - 1], delimiter, columns[-1] + 1, width)
    names = {i: header[i] if header else "" for i in columns}
    return Layout(lines[start:stop], numbers[start:stop], delimiter, names, max(width, len(header)))


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), "utf-8")
    head = content[:1000]
    if encoding == "utf-8" and head.count(0) > len(head) / 3:  # UTF-16 without its mark.
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:  # Code pages agree on digits, so a wrong one only spoils names.
        text = content.decode("cp1252", errors="replace")
    if len(re.findall(r"[\x00-\x08]", text[:1000])) > len(text[:1000]) / 100:
        raise ValueError("The format is unknown. Convert it to WAV, FLAC, MP3, .npy, .mat or CSV.")
    return text


def _records(text: str) -> list[str]:
    """Split into lines. A quoted line break stays in its record, and later lines keep count."""
    text = text.translate(_TO_PLAIN).replace("\r\n", "\n").replace("\r", "\n")
    text = _QUOTED_BREAK.sub(lambda field: field[0].replace("\n", "\r"), text)
    lines = []
    for line in text.split("\n"):
        lines += [line.replace("\r", " "), *[""] * line.count("\r")]
    return lines


def _split(line: str, delimiter: str | None) -> list[str]:
    if '"' in line:
        quoted = csv.reader([line.strip(" ")], delimiter=delimiter or " ", skipinitialspace=True)
        return [cell.strip() for cell in next(quoted)]
    if delimiter is None:
        return re.split(r"[ \t]+", line.strip())  # A no-break space separates thousands.
    return [cell.strip() for cell in line.split(delimiter)]


def _delimiter(sample: Sequence[str], lines: Sequence[str], decimal: str | None) -> str | None:
    def splits(delimiter: str | None) -> bool:
        return 2 * sum(sum(map(bool, _split(line, delimiter))) > 1 for line in sample) > len(sample)

    def share_of_values(delimiter: str | None) -> float:
        cells = [cell for line in sample for cell in _split(line, delimiter) if cell]
        return sum(map(is_value, cells)) / max(len(cells), 1)

    for delimiter in ";\t|":
        if splits(delimiter):
            padded = any("\t\t" in line or line[0] == "\t" for line in sample)
            aligned = len({len(_split(line, None)) for line in sample}) == 1
            return None if delimiter == "\t" and padded and aligned else delimiter
    if not splits(",") and not splits(None):  # One column, perhaps beside empty ones.
        return max("\t;,", key=share_of_values)
    if share_of_values(",") != share_of_values(None):
        return max(",", None, key=share_of_values)
    if not splits(","):
        return None
    whole = all(is_number(line.strip()) for line in sample)
    return None if whole and _comma_is_in_number(lines, decimal) else ","


def _comma_is_in_number(lines: Sequence[str], decimal: str | None) -> bool:
    """Whether lines such as ``12,5`` hold one number each, and not two."""
    if decimal is not None:
        return decimal == ","
    numbers = [line.strip() for line in lines if re.match(r"\s*[-+]?\d[-+\d,.eE]*\s*$", line)]
    if not all(map(is_number, numbers)):
        return False
    if any(re.search(r"^-0,|,0\d", number) for number in numbers):
        return True
    if len(_split(lines[0], ",")) == 2 and not is_number(lines[0].strip()):
        return False
    raise ValueError(
        f"A line such as {numbers[-1]!r} can hold one number or two. Set the decimal option to "
        "',' for one, or to '.' for two."
    )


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
    if re.search(r"\d", cells[0]) and any(map(is_value, cells)):
        return True  # Even if mistyped: it must be reported, not skipped as a header.
    return all(is_value(cell) or MISSING.fullmatch(cell) for cell in cells)


def _is_footer(row: Sequence[str], first_column: int) -> bool:
    """A total, or words such as 'End of data'. A mistyped or missing number is no footer."""
    if _SUMMARY.fullmatch(row[0]):
        return True
    cell = row[min(first_column, len(row) - 1)]
    if len(row) == 1 and cell.isalpha():
        return False  # A lone word, such as OVERLOAD, may stand for a sample.
    return not (MISSING.fullmatch(cell) or re.match(r"[-+−(.]*\d", cell))


def _header(preamble: Sequence[str], delimiter: str | None, least: int, most: int) -> list[str]:
    """The last line above the data that has a field for each column, with its row of units."""
    fitting = []
    for line in preamble:
        line = line.lstrip(" ").lstrip("#%/").strip(" ")
        for row in _split(line, delimiter), re.split(r"\s{2,}|\t", line), _spaced_names(line):
            if len(row) >= least and any(row) and not any(row[most:]):
                fitting.append(row)
                break
    if len(fitting) > 1 and any(map(is_time_unit, fitting[-1])):
        pairs = zip(fitting[-2], fitting[-1], strict=False)
        return [
            f"{name} ({unit.strip('()[]')})" if is_time_unit(unit) else name for name, unit in pairs
        ]
    return fitting[-1] if fitting else []


def _spaced_names(line: str) -> list[str]:
    """Split at spaces, but keep a unit in brackets with its name."""
    return re.split(r"\s+(?![\s(\[])", line)

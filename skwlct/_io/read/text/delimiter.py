"""What parts the fields of a line."""

import csv
import re
from collections.abc import Sequence

from .cells import is_number, is_value


def split(line: str, delimiter: str | None) -> list[str]:
    if '"' in line:
        quoted = csv.reader([line.strip(" ")], delimiter=delimiter or " ", skipinitialspace=True)
        return [cell.strip() for cell in next(quoted)]
    if delimiter is None:
        return re.split(r"[ \t]+", line.strip())  # A no-break space separates thousands.
    return [cell.strip() for cell in line.split(delimiter)]


def find_delimiter(sample: Sequence[str], lines: Sequence[str], decimal: str | None) -> str | None:
    def splits(delimiter: str | None) -> bool:
        return 2 * sum(sum(map(bool, split(line, delimiter))) > 1 for line in sample) > len(sample)

    def share_of_values(delimiter: str | None) -> float:
        cells = [cell for line in sample for cell in split(line, delimiter) if cell]
        return sum(map(is_value, cells)) / max(len(cells), 1)

    for delimiter in ";\t|":
        if splits(delimiter):
            padded = any("\t\t" in line or line[0] == "\t" for line in sample)
            aligned = len({len(split(line, None)) for line in sample}) == 1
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
    if len(split(lines[0], ",")) == 2 and not is_number(lines[0].strip()):
        return False
    raise ValueError(
        f"A line such as {numbers[-1]!r} can hold one number or two. Set the decimal option to "
        "',' for one, or to '.' for two."
    )

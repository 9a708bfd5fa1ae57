"""The habits of programs whose exports are no plain table."""

import re
from dataclasses import replace

from .layout import Layout

_TAKING_TURNS = re.compile(r"on alternate lines", re.I)
_HEAD = 100


def plain_table(lines: list[str]) -> tuple[list[str], str | None]:
    """The lines without what would pass for data or names, and their delimiter if it is known."""
    if lines[0].startswith("LabVIEW Measurement"):
        return _plain_labview(lines)
    if lines[0].startswith('"TOA5"'):  # Campbell's loggers put two rows below the names.
        return [*lines[:2], "", "", *lines[4:]], ","
    return lines, None


def _plain_labview(lines: list[str]) -> tuple[list[str], str]:
    """Settings become comments; they recur before each segment."""
    delimiter = "," if any(line.startswith("Separator,") for line in lines[:_HEAD]) else "\t"
    start = next((i for i, line in enumerate(lines) if line.startswith("X_Value")), 0)
    in_time = not any(re.match(r"X_Dimension.(?!Time)", line) for line in lines[:start])
    header = lines[start].replace("X_Value", "time (s)") if in_time else lines[start]
    rows = [
        line if re.match(r"[\s,]*([-+\d]|NaN|Inf)", line) else "#" for line in lines[start + 1 :]
    ]
    return [*(f"#{line}" for line in lines[:start]), header, *rows], delimiter


def plain_audacity(table: Layout) -> Layout:
    """Audacity names no columns, so what passed for names is part of its title."""
    scale = re.search(r"Sample values on (\w+) scale", "\n".join(table.preamble))
    if scale and scale[1] == "dB":
        raise ValueError(
            "The values are levels in dB, which have lost the sign of the samples. Export them "
            "again on a linear scale."
        )
    return replace(table, names=dict.fromkeys(table.names, "")) if scale else table


def stereo_tracks(table: Layout) -> dict[str, Layout]:
    """The channels that Audacity writes on alternate lines or one after the other, if it did."""
    preamble = "\n".join(table.preamble)
    if _TAKING_TURNS.search(preamble):
        return {"left": table.part(slice(0, None, 2)), "right": table.part(slice(1, None, 2))}
    if re.search(r"^Left Channel\W*$", preamble, re.M):
        for row in range(len(table)):
            if table.line(row).startswith("Right Channel"):
                return {"left": table.part(slice(row)), "right": table.part(slice(row + 1, None))}
    return {}


def check_one_signal_a_column(table: Layout) -> None:
    """Refuse rows that take turns between signals, as the header or a column of labels shows."""
    if len(table.names) == 1 and re.search(
        r"(?<![-\w])interleaved", "\n".join(table.preamble), re.I
    ):
        raise ValueError("The header says that signals are interleaved. Give each a column.")
    for index in range(table.width):
        name = table.names.get(index)
        if name is not None and not re.fullmatch(r"(chan(nel)?|sensor|axis)([ _]?id)?", name, re.I):
            continue
        labels = table.column(index, slice(_HEAD))
        period = len(set(labels))
        if 1 < period <= len(labels) / 3 and all(labels) and labels[period:] == labels[:-period]:
            raise ValueError(
                f"The rows take turns between {', '.join(labels[:period])}. Give each signal a "
                "column of its own, as pandas.DataFrame.pivot does."
            )

"""CSV and other text files."""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ..arrays import array_channels
from ..channel import Channels
from ..request import Request
from .cells import decimal_mark, to_numbers
from .columns import Columns
from .delimiter import split
from .encoding import decode, split_records
from .exports import check_one_signal_a_column, plain_audacity, plain_table, stereo_tracks
from .header import stated_clocks, stated_length
from .layout import Layout, find_layout

_MOST_ROWS, _FEWEST_SAMPLES = 8, 32  # A table this flat has its signals in rows.
_TAIL = 50


def read_text(path: Path, request: Request) -> Channels:
    text = decode(path.read_bytes())
    lines, delimiter = plain_table(split_records(text.rstrip("\0")))
    table = find_layout(lines, request.decimal, delimiter)
    if table.line_numbers[-1] == len(lines) and _ends_within_row(table):
        request.warn(f"The file is cut short within line {len(lines)}, which is left out.")
        table = table.part(slice(-1))
    elif text.endswith("\0"):
        request.warn("The file ends in zero bytes, as after a loss of power; it may be cut short.")
    return table_channels(table, request)


def table_channels(table: Layout, request: Request) -> Channels:
    table = plain_audacity(table)
    is_one_row = len(table) == 1 and not all(table.names.values())
    if is_one_row or len(table) <= _MOST_ROWS < _FEWEST_SAMPLES <= table.width:
        rows = table.rows()
        decimal = request.decimal or decimal_mark(chain(*rows), prefer_point=True)
        arrays = [("", to_numbers(row, decimal)) for row in rows]
        stated = stated_clocks(table.preamble, table.delimiter, decimal)
        return array_channels(lambda: arrays, stated)
    if len(table) < (promised := stated_length(table.preamble)) - 1:
        request.warn(
            f"The header states {promised:.0f} samples, but {len(table)} follow: the file may be "
            "cut short."
        )
    if tracks := stereo_tracks(table):
        signals = [
            replace(channel, name=side)
            for side, track in tracks.items()
            for channel in Columns(track, table.preamble, request).channels().values()
            if channel.is_signal
        ]
        return dict(enumerate(signals))
    check_one_signal_a_column(table)
    return Columns(table, table.preamble, request).channels()


def _ends_within_row(table: Layout) -> bool:
    """Whether a last line without a line break has fewer fields or decimals than those above."""
    if len(table) < 4:
        return False
    *above, last = (
        split(table.line(row), table.delimiter) for row in range(-min(len(table), _TAIL), 0)
    )
    index = max(table.names)
    if not all(len(row) > index for row in above):
        return False
    if len(last) <= index or last[index] in ("-", "+"):
        return True
    fractions = [re.sub(r"^[-+]?\d*", "", row[index]) for row in above]
    is_fixed = len(above) >= 10 and len(set(map(len, fractions))) == 1
    return is_fixed and len(re.sub(r"^[-+]?\d*", "", last[index])) < len(fractions[0])

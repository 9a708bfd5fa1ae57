"""CSV and other text files."""

from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from .arrays import read_arrays
from .cells import decimal_mark, is_stamp, to_numbers
from .channel import Channel, Channels, Clock
from .layout import Layout, find_layout
from .request import Request
from .time_axis import find_axes, rate_of_numbers, rate_of_stamps

_HEAD = slice(1000)  # Enough rows to tell a column of times from a signal.
_MOST_ROWS, _FEWEST_SAMPLES = 8, 32  # A table this flat has its signals in rows.


def read_table(path: Path, request: Request) -> Channels:
    table = find_layout(path.read_bytes(), request.decimal)
    if len(table.lines) == 1 or len(table.lines) <= _MOST_ROWS < _FEWEST_SAMPLES <= table.width:
        rows = table.rows()
        decimal = request.decimal or decimal_mark(chain(*rows), prefer_point=True)
        return read_arrays(request, lambda: [("", to_numbers(row, decimal)) for row in rows])

    heads = {i: table.column(i, _HEAD) for i in table.names}
    stamps = [i for i, head in heads.items() if is_stamp(head[0])]
    cells = chain(*heads.values(), chain.from_iterable(map(table.column, table.names)))
    decimal = request.decimal or decimal_mark(cells, prefer_point=table.delimiter != ";")
    numeric = {i: to_numbers(head, decimal) for i, head in heads.items() if i not in stamps}
    axes, time = find_axes(table.names, numeric)

    def stated_rate() -> float | None:
        if time is not None and not stamps:
            return rate_of_numbers(table.names[time], _numbers(table, time, decimal))
        if stamps:  # A date and a clock time may have a column each.
            parts = zip(*map(table.column, stamps[:2]), strict=True)
            apart = len(stamps) > 1 and ":" not in heads[stamps[0]][0]
            return rate_of_stamps([" ".join(part) if apart else part[0] for part in parts])
        return None

    def read(index: int, start: int, stop: int) -> np.ndarray:
        if request.omits:
            return to_numbers(table.column(index, slice(start, stop)), decimal)
        return _numbers(table, index, decimal, slice(start, stop))

    return {
        i: Channel(
            table.names[i],
            len(table.lines),
            partial(read, i),
            lambda: Clock(stated_rate()),
            i in axes,
        )
        for i in numeric
    }


def _numbers(table: Layout, index: int, decimal: str, rows: slice = slice(None)) -> np.ndarray:
    cells = table.column(index, rows)
    numbers = to_numbers(cells, decimal)
    bad = np.flatnonzero(~np.isfinite(numbers))
    if len(bad):
        raise ValueError(
            f"Line {table.line_numbers[rows][bad[0]]} has {cells[bad[0]]!r} in column "
            f"{table.names[index] or index!r}, where a finite number belongs ({len(bad)} such "
            "line(s) in all). Fill in the value, or read a time range without it."
        )
    return numbers

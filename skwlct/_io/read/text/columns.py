"""The columns of a table, as signals and clocks."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

import numpy as np

from ..channel import Channel, Channels, Clock
from ..request import GAP_REMEDY, Request
from ..times.axes import find_axes
from ..times.names import Role, role_of, seconds_per_unit
from ..times.numeric import clock_of_numbers
from ..times.stamps import clock_of_stamps
from ..times.stated import best_clock
from .cells import MISSING, decimal_mark, is_number, is_stamp, to_numbers
from .header import stated_clocks
from .layout import Layout

_HEAD = slice(1000)


class Columns:
    """Only the columns that are judged or read are converted as a whole."""

    def __init__(self, table: Layout, preamble: Sequence[str], request: Request) -> None:
        self._table, self._request = table, request
        heads = {i: table.column(i, _HEAD) for i in table.names}
        self._stamps = [i for i, head in heads.items() if _are_stamps(head, table.names[i])]
        self._names = {i: name for i, name in table.names.items() if i not in self._stamps}
        cells = chain(*heads.values(), chain.from_iterable(map(table.column, table.names)))
        self._decimal = request.decimal or decimal_mark(cells, prefer_point=table.delimiter != ";")
        self._stated = stated_clocks(preamble, table.delimiter, self._decimal)
        self._axes = find_axes(self._names, self._numbers, dated=bool(self._stamps))
        if not (self._stamps or self._axes.clocks or self._axes.counters):
            self._table = table.with_blank_rows()  # Nothing else would show these gaps.
            if table.starts_with_blanks() and not self._stated:
                request.warn(
                    "The blank lines below the header are skipped. If they stand for missing "
                    "samples, write NaN in them."
                )

    def channels(self) -> Channels:
        n_times = len(self._table)
        return {
            i: Channel(
                name, n_times, partial(self._read, i), partial(self._clock, i), i not in self._axes
            )
            for i, name in self._names.items()
        }

    def _numbers(self, index: int, rows: slice = slice(None)) -> np.ndarray:
        return to_numbers(self._table.column(index, rows), self._decimal)

    def _checked(self, index: int, rows: slice = slice(None)) -> np.ndarray:
        """A blank or a word may be a gap; a mistyped number never is."""
        cells = self._table.column(index, rows)
        numbers = to_numbers(cells, self._decimal)
        bad = np.flatnonzero(~np.isfinite(numbers)).tolist()
        mistyped = [i for i in bad if re.match(r"[^#]*\d", cells[i])]
        if mistyped or (bad and not self._request.omits):
            i = (mistyped or bad)[0]
            raise ValueError(
                f"Line {self._table.line_numbers[rows][i]} has {cells[i]!r} in column "
                f"{self._names[index] or index!r}, where a finite number belongs ({len(bad)} such "
                f"line(s) in all). {'Correct the value.' if mistyped else GAP_REMEDY}"
            )
        return numbers

    def _read(self, index: int, start: int, stop: int) -> np.ndarray:
        if start == stop:  # Only the type is wanted.
            return self._numbers(index, _HEAD)[:0]
        numbers = self._checked(index, slice(start, stop))
        if _are_levels(self._names[index], numbers):
            self._request.warn(
                f"Column {self._names[index] or index!r} seems to hold levels in dB, which are "
                "read as they stand. For the waveform, export it on a linear scale."
            )
        return numbers

    def _clock(self, index: int) -> Clock:
        def of_numbers(i: int, stated_rate: float | None) -> Clock:
            return clock_of_numbers(self._names[i], self._checked(i), stated_rate)

        clocks = [i for i in self._axes.clocks if i != index]
        # Where each signal has its own times, they stand to its left.
        own = [i for i in clocks if i < index and self._names[i] == self._names[clocks[0]]]
        clocks = own[-1:] if len(own) > 1 else clocks
        columns: list[Callable[[float | None], Clock]] = [partial(of_numbers, i) for i in clocks]
        if self._stamps:
            with_units = sum(seconds_per_unit(self._names[i]) is not None for i in clocks)
            columns.insert(with_units, lambda _: clock_of_stamps(self._joined_stamps()))
        counters = [i for i in self._axes.counters if i != index]
        return best_clock(self._stated, columns, next(map(self._numbers, counters), None))

    def _joined_stamps(self) -> list[str]:
        """A date, a clock time and AM or PM may have a column each."""
        firsts = {i: self._table.column(i, slice(1))[0] for i in range(self._table.width)}
        timed = next((i for i in self._stamps if ":" in firsts[i]), self._stamps[0])
        parts = [timed]
        if re.match(r"\d+:", firsts[timed]):
            parts = [i for i in self._stamps if ":" not in firsts[i]][:1] + parts
        if firsts.get(timed + 1, "").upper() in ("AM", "PM"):
            parts.append(timed + 1)
        return [" ".join(row).strip() for row in zip(*map(self._table.column, parts), strict=True)]


def _are_stamps(cells: Sequence[str], name: str) -> bool:
    filled = [cell for cell in cells if not MISSING.fullmatch(cell)]
    is_spelled_out = role_of(name) is Role.TIME and not any(map(is_number, filled))
    return bool(filled) and (is_stamp(filled[0]) or is_spelled_out)


def _are_levels(name: str, numbers: np.ndarray) -> bool:
    """Named so or, like a waveform's, never positive and with deep dips where it crosses zero."""
    if name or np.iscomplexobj(numbers) or len(numbers) < 50:
        return bool(re.search(r"(?<![a-z])dB", name))
    low, middle, high = np.percentile(np.nan_to_num(numbers, nan=-99, neginf=-99), [1, 50, 100])
    return bool(
        middle < high <= 0 and high - middle < 20 and high - low > max(20, 3 * (high - middle))
    )

"""Signals, times and rates among named arrays."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain

import numpy as np

from .channel import FEWEST_SAMPLES, Channel, Channels, Clock, without_settings
from .times.axes import find_axes
from .times.numeric import clock_of_numbers
from .times.stated import best_clock, stated_clock

Named = tuple[str, np.ndarray]

_CELL = re.compile(r"\{\d+\}")


def array_channels(
    load: Callable[[], Sequence[Named]], stated: Mapping[str, Clock] | None = None
) -> Channels:
    """``load`` runs for each reading, so that a mapped file does not gather in memory."""
    arrays = [(name, array.squeeze()) for name, array in load()]
    rates = {
        name: rate
        for name, array in arrays
        if array.ndim == 0 and array.dtype.kind in "iuf"
        if (rate := stated_clock(_leaf(name), float(array)))
    }
    places = [(i, row) for i, (_, array) in enumerate(arrays) for row in _rows(array)]
    names = [arrays[i][0] + (str(list(row)) if row and arrays[i][0] else "") for i, row in places]
    lengths = [max(arrays[i][1].shape) for i, _ in places]
    kinds = [arrays[i][1].dtype.kind for i, _ in places]

    def column(position: int, rows: slice = slice(None)) -> np.ndarray:
        index, row = places[position]
        array = load()[index][1].squeeze()
        values = np.moveaxis(array, np.argmax(array.shape), -1)[row][rows]
        if kinds[position] in "mM":
            return (values - values[:1]) / np.timedelta64(1, "s")
        return values

    labels = {
        i: "time (s)" if kinds[i] in "mM" else "" if row else _leaf(names[i])
        for i, (_, row) in enumerate(places)
    }
    axes = find_axes(labels, column)
    signals = [
        name for i, name in enumerate(names) if i not in axes and lengths[i] >= FEWEST_SAMPLES
    ]
    occupied = set(chain.from_iterable(map(_structs_around, signals)))

    def clock(position: int) -> Clock:
        def beside(positions: list[int]) -> list[int]:
            fitting = [i for i in positions if lengths[i] == lengths[position] and i != position]
            near = _nearest(names[position], [names[i] for i in fitting], occupied)
            return [i for i in fitting if names[i] in near]

        near = {name: rates[name] for name in _nearest(names[position], list(rates), occupied)}
        for name in near:
            if _may_be_anothers(names[position], name, signals):
                near[name] = near[name].doubted(
                    f"The rate is taken from {name}, which may belong to another signal. If it "
                    "does, give fs."
                )
        columns = [partial(clock_of_numbers, labels[i], column(i)) for i in beside(axes.clocks)]
        counts = next(map(column, beside(axes.counters)), None)
        return best_clock(stated or near, columns, counts)

    def read(position: int, start: int, stop: int) -> np.ndarray:
        return column(position, slice(start, stop))

    return without_settings(
        {
            i: Channel(name, lengths[i], partial(read, i), partial(clock, i), i not in axes)
            for i, name in enumerate(names)
        }
    )


def _rows(array: np.ndarray) -> list[tuple[int, ...]]:
    """The index of each series in an array, whose longest axis is time."""
    if array.size < 2 or array.dtype.kind not in "biufcmM":
        return []
    return list(np.ndindex(*np.delete(array.shape, np.argmax(array.shape))))


def _leaf(name: str) -> str:
    return _CELL.sub("", name.rpartition(".")[2])


def _struct(name: str) -> str:
    return name[: name.rfind(".") + 1]


def _structs_around(name: str) -> list[str]:
    return ["", *(name[: dot.end()] for dot in re.finditer(r"\.", name))]


def _shared_struct(name: str, other: str) -> str:
    """The innermost struct that holds both, or empty text."""
    return max(filter(other.startswith, _structs_around(name)), key=len)


def _may_be_anothers(name: str, setting: str, signals: Sequence[str]) -> bool:
    """Whether a struct of settings stands beside several that hold signals."""
    shared = _shared_struct(name, setting)
    owners = {_struct(signal) for signal in signals if signal.startswith(shared)}
    return _struct(setting) != shared and len(owners) > 1


def _nearest(name: str, others: Sequence[str], occupied: set[str]) -> list[str]:
    """Those in the innermost struct around ``name``, or else in the nearest struct of settings.

    What stands in a struct occupied by other signals, or in a cell of another number, is theirs.
    """
    cells = _CELL.findall(name)

    def kinship(other: str) -> tuple[bool, int, bool] | None:
        shared = _shared_struct(name, other)
        branch, is_aside, _ = other.removeprefix(shared).partition(".")
        if is_aside and f"{shared}{branch}." in occupied:
            return None
        if any(mine != theirs for mine, theirs in zip(cells, _CELL.findall(other), strict=False)):
            return None
        return not is_aside, len(shared), _CELL.findall(other) == cells

    ranks = {other: rank for other in others if (rank := kinship(other))}
    best = max(ranks.values(), default=None)
    return [other for other, rank in ranks.items() if rank == best]

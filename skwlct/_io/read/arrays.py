"""NumPy and MATLAB files."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from .channel import Channel, Channels, Clock
from .request import Request
from .time_axis import find_axes, rate_of_numbers

_Named = tuple[str, np.ndarray]

_RATE_NAME = re.compile(r"fs|sr|srate|sfreq|(sampl(e|ing)_?(rate|freq(uency)?))(_?hz)?", re.I)


def read_npy(path: Path, request: Request) -> Channels:
    return read_arrays(request, partial(_mapped, path))


def _mapped(path: Path) -> list[_Named]:
    try:
        array = np.lib.format.open_memmap(path, mode="r")  # Never unpickles.
    except ValueError as error:
        raise ValueError(
            f"This is not a whole .npy file of numbers ({str(error).rstrip('.')}). Pickles are "
            "never loaded: save a numeric array with numpy.save."
        ) from error
    return [(name, array[name]) for name in array.dtype.names or ()] or [("", array)]


def read_mat(path: Path, request: Request) -> Channels:
    try:
        with path.open("rb") as file:
            content = loadmat(file, simplify_cells=True)
    except Exception as error:  # A damaged file fails with any type, depending on where.
        raise ValueError(
            "This .mat file is damaged, or in the format of version 7.3 or Octave's text. Save "
            "it again with save('name.mat', '-v7')."
        ) from error
    return read_arrays(request, lambda: list(_variables(content)))


def read_arrays(request: Request, load: Callable[[], Sequence[_Named]]) -> Channels:
    """The channels in named arrays, among which may be times or a sampling rate."""

    def numeric() -> list[_Named]:
        return [(name, array.squeeze()) for name, array in load() if array.dtype.kind in "biufc"]

    def columns() -> list[_Named]:
        return [column for each in numeric() for column in _columns(*each)]

    names = {i: name for i, (name, _) in enumerate(columns())}
    axes, time = find_axes(names, {i: values for i, (_, values) in enumerate(columns())})

    def clock(length: int) -> Clock:
        if time is not None and len(columns()[time][1]) == length:
            return Clock(_scalar_rate(numeric()) or rate_of_numbers(*columns()[time]))
        return Clock(_scalar_rate(numeric()))

    def read(index: int, start: int, stop: int) -> np.ndarray:
        return columns()[index][1][start:stop]

    return {
        i: Channel(name, len(values), partial(read, i), partial(clock, len(values)), i in axes)
        for i, (name, values) in enumerate(columns())
    }


def _variables(struct: dict[str, Any], prefix: str = "") -> Iterator[_Named]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _variables(value, f"{prefix}{name}.")
        elif not name.startswith("__") and not isinstance(value, list):
            yield prefix + name, np.asarray(value)


def _columns(name: str, array: np.ndarray) -> list[_Named]:
    """The signals in a vector or a matrix, whose longer axis is time."""
    if array.size < 2 or array.ndim > 2:
        return []
    if array.ndim == 1:
        return [(name, array)]
    rows = array.T if array.shape[0] >= array.shape[1] else array
    return [(f"{name}[{i}]" if name else "", row) for i, row in enumerate(rows)]


def _scalar_rate(variables: Sequence[_Named]) -> float | None:
    rates = {
        name: float(array.real)
        for name, array in variables
        if array.ndim == 0 and _RATE_NAME.fullmatch(name.rpartition(".")[2])
    }
    if len(set(rates.values())) > 1:
        raise ValueError(f"The file states several rates, {rates}. Give the right one as fs.")
    return next(iter(rates.values()), None)

"""What the caller wants from a file, applied in the same way to every format."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._checks.validation import check_positive

_MOST_LISTED = 12


class Recording(NamedTuple):
    """A signal and its sampling rate in Hz, if known."""

    signal: np.ndarray
    fs: float | None


@dataclass(frozen=True)
class Request:
    """The arguments of `read_signal`."""

    path: Path
    fs: float | None
    channel: int | str | None
    iq: bool
    time_range: tuple[float, float] | None
    decimal: str | None

    def __post_init__(self) -> None:
        if self.fs is not None:
            check_positive("fs", self.fs)
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', got {self.decimal!r}.")
        span = self.time_range
        if span is not None and not (np.shape(span) == (2,) and 0 <= span[0] < span[1]):
            raise ValueError(
                f"time_range must be (start, stop) with 0 <= start < stop, got {span!r}."
            )

    def pick(self, names: Mapping[int, str]) -> list[int]:
        """The position of the wanted signal, or those of I and Q, among the named ones."""
        if not names:
            raise ValueError("The file holds no signal. It needs a column or array of numbers.")
        positions = list(names)
        count = 2 if self.iq else 1
        if self.channel is None and len(names) > count:
            raise ValueError(
                f"The file holds {len(names)} signals: {_listing(names)}. Choose one with the "
                "channel option, or read a pair as I and Q with the iq option."
            )
        first = 0 if self.channel is None else positions.index(self._find(names))
        if first + count > len(positions):
            raise ValueError(
                f"The iq option needs two channels, but none follows channel {positions[first]}. "
                "Leave it out, or choose the channel that holds I."
            )
        return positions[first : first + count]

    def rate(self, stated: Callable[[], float | None]) -> float | None:
        """The caller's sampling rate if there is one, else that which the file states."""
        if self.fs is None:
            return stated()
        try:
            own = stated()
        except ValueError as error:
            cause = str(error).partition(". ")[0]
            self.warn(f"{cause}. The samples are taken as evenly spaced at {self.fs:g} Hz.")
        else:
            if own is not None and not math.isclose(own, self.fs, rel_tol=1e-3):
                self.warn(f"The file states {own:g} Hz, but is read at fs={self.fs:g} Hz as asked.")
        return float(self.fs)

    def span(self, n_times: int, fs: float | None) -> slice:
        """The samples within the time range."""
        if self.time_range is None:
            return slice(0, n_times)
        start, stop = (round(min(time * (fs or 1), n_times)) for time in self.time_range)
        if start == stop:
            length = f"{n_times / fs:g} s" if fs else f"{n_times} samples"
            raise ValueError(
                f"No sample lies between {self.time_range[0]:g} and {self.time_range[1]:g}: the "
                f"signal is {length} long. Change the time range."
            )
        return slice(start, stop)

    def join(self, columns: Sequence[np.ndarray]) -> np.ndarray:
        """Make one signal, which owns its memory, of the picked columns."""
        if not self.iq:
            return np.array(columns[0])
        real, imaginary = columns
        if len(real) != len(imaginary) or any(map(np.iscomplexobj, columns)):
            raise ValueError("I and Q must be real and equally long. Leave out the iq option.")
        return real + 1j * imaginary

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.path}: {message}", stacklevel=2)

    def _find(self, names: Mapping[int, str]) -> int:
        wanted = str(self.channel)
        by_name = [i for i, name in names.items() if name == self.channel]
        by_position = [i for i in names if str(i) == wanted]
        loosely = [i for i, name in names.items() if name.casefold() == wanted.strip().casefold()]
        matches = by_name or by_position or loosely
        if len(matches) != 1:
            raise ValueError(
                f"The file has {len(matches) or 'no'} signals called {self.channel!r}. Choose "
                f"the channel from: {_listing(names)}."
            )
        return matches[0]


def _listing(names: Mapping[int, str]) -> str:
    entries = [f"{i} {name!r}" if name else str(i) for i, name in names.items()]
    return ", ".join(entries[:_MOST_LISTED]) + (", ..." if len(entries) > _MOST_LISTED else "")

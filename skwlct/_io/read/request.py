"""What the caller wants from a file, applied in the same way to every format."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..._checks.validation import check_positive
from ..._run.warnings import warn
from .channel import Channel, Channels, Clock, describe_gap, first_sentence

GAP_REMEDY = "Set the NaN policy to 'omit' to read gaps as NaN, or read a time range without them."
_ALL = "all"
_MOST_LISTED = 12


@dataclass(frozen=True)
class Request:
    """The arguments of `read_signal`."""

    name: Path
    fs: float | None = None
    channel: int | str | Sequence[int | str] | None = None
    iq: bool = False
    time_range: tuple[float, float] | None = None
    decimal: str | None = None
    nan_policy: str = "raise"
    dtype: str | None = None
    quiet: bool = False
    _warned: set[str] = field(default_factory=set, init=False)

    def __post_init__(self) -> None:
        if self.fs is not None:
            check_positive("fs", self.fs)
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', got {self.decimal!r}.")
        if self.nan_policy not in ("raise", "omit"):
            raise ValueError(f"nan_policy must be 'raise' or 'omit', got {self.nan_policy!r}.")
        span = self.time_range
        if span is not None and not (np.shape(span) == (2,) and 0 <= span[0] < span[1]):
            raise ValueError(
                f"time_range must be (start, stop) with 0 <= start < stop, got {span!r}."
            )

    @property
    def omits(self) -> bool:
        return self.nan_policy == "omit"

    def rows(self, channels: Channels) -> list[int | str] | None:
        """The channel of each row if several are asked for. A signal called "all" is just one."""
        if isinstance(self.channel, str):
            is_name = any(channel.name.casefold() == _ALL for channel in channels.values())
            return [*self.every(channels)] if self.channel == _ALL and not is_name else None
        if not np.iterable(self.channel):
            return None
        if not (rows := list(self.channel)):
            raise ValueError(f"The list of channels is empty. Choose from: {_listing(channels)}.")
        return rows

    def every(self, channels: Channels) -> list[int]:
        """The position of each signal, or with ``iq`` of each pair."""
        return _signal_positions(channels)[:: 2 if self.iq else 1]

    def pick(self, channels: Channels, wanted: object) -> list[Channel]:
        """The wanted signal, or I and Q."""
        count = 2 if self.iq else 1
        if wanted is None:
            first, *others = signals = _signal_positions(channels)
            if len(others) >= count:
                raise ValueError(
                    f"The file holds {len(signals)} signals: {_listing(channels)}. Choose one with "
                    "the channel option, or read a pair as I and Q with the iq option."
                )
        else:
            first = _find(channels, wanted)
            others = [i for i in channels if i > first and channels[i].is_signal]
        if len(others) < count - 1:
            raise ValueError(
                f"The iq option needs two channels, but none follows channel {first}. Leave it "
                "out, or choose the channel that holds I."
            )
        if not channels[first].is_signal:
            self.warn(
                f"Channel {wanted!r} seems to hold times, counts or settings, but is read "
                f"as asked. The signals are: {_listing(channels) or 'none'}."
            )
        return [channels[i] for i in [first, *others][:count]]

    def clock(self, stated: Callable[[], Clock]) -> Clock:
        """The caller's sampling rate if there is one, else that which the file states."""
        if self.fs is None:
            clock = stated()
            for doubt in clock.doubts:
                self.warn(doubt)
            return clock
        as_even = f"The samples are taken as evenly spaced at {self.fs:g} Hz."
        try:
            clock = stated()
        except ValueError as error:
            self.warn(f"{first_sentence(error)} {as_even}")
            return Clock(float(self.fs))
        if clock.rate and not math.isclose(clock.rate, self.fs, rel_tol=1e-3):
            self.warn(
                f"The file {'suggests' if clock.doubts else 'states'} {clock.rate:g} Hz, but is "
                f"read at fs={self.fs:g} Hz as asked."
            )
        if clock.slots is not None and not self.omits:
            self.warn(f"{describe_gap(clock.slots)} {as_even}")
        return Clock(float(self.fs), slots=clock.slots if self.omits else None)

    def span(self, n_times: int, fs: float | None) -> range:
        """The samples within the time range."""
        if not n_times:
            raise ValueError("The file holds no samples. Record or copy it again.")
        if self.time_range is None:
            return range(n_times)
        start, stop = (round(min(time * (fs or 1), n_times)) for time in self.time_range)
        if start == stop:
            length = f"{n_times / fs:g} s" if fs else f"{n_times} samples"
            raise ValueError(
                f"No sample lies between {self.time_range[0]:g} and {self.time_range[1]:g}: the "
                f"signal is {length} long. Change the time range."
            )
        return range(start, stop)

    def warn(self, message: str) -> None:
        """Warn once, however often the file is read."""
        if not self.quiet and message not in self._warned:
            self._warned.add(message)
            warn(f"{self.name}: {message}")


def _find(channels: Channels, wanted: object) -> int:
    text = str(wanted)
    names = {i: channel.name for i, channel in channels.items()}
    by_name = [i for i, name in names.items() if name == wanted]
    by_position = [i for i in names if str(i) == text]
    loosely = [i for i, name in names.items() if name.casefold() == text.strip().casefold()]
    matches = by_name or by_position or loosely
    if len(matches) != 1:
        raise ValueError(
            f"The file has {len(matches) or 'no'} signals called {wanted!r}. Choose the channel "
            f"from: {_listing(channels)}."
        )
    return matches[0]


def _signal_positions(channels: Channels) -> list[int]:
    positions = [i for i, channel in channels.items() if channel.is_signal]
    if not positions:
        raise ValueError("The file holds no signal. It needs a column or array of numbers.")
    return positions


def _listing(channels: Channels) -> str:
    names = {i: channel.name for i, channel in channels.items() if channel.is_signal}
    entries = [f"{i} {name!r}" if name else str(i) for i, name in names.items()]
    return ", ".join(entries[:_MOST_LISTED]) + (", ..." if len(entries) > _MOST_LISTED else "")

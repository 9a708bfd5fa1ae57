"""What a file offers, in the same terms for every format."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

FEWEST_SAMPLES, _DWARFED = 8, 20


class Clock(NamedTuple):
    """When the samples of a channel were taken."""

    rate: float | None = None
    doubts: tuple[str, ...] = ()  # Warnings, for a caller who relies on this rate.
    slots: np.ndarray | None = None  # Each sample's place on the even grid, if some are missing.

    def doubted(self, doubt: str) -> "Clock":
        return self._replace(doubts=(*self.doubts, doubt))


@dataclass(frozen=True)
class Channel:
    """One series of numbers in a file. Samples and times are worked out only when asked for."""

    name: str
    n_times: int
    read: Callable[[int, int], np.ndarray]
    clock: Callable[[], Clock] = Clock
    is_signal: bool = True  # Times, counts and settings are read only on request.
    playback_rate: float | None = None  # At which other programs open it, if it is audio.


Channels = dict[int, Channel]


def without_settings(channels: Channels) -> Channels:
    """A handful of numbers beside a long signal is a setting or a list of labels."""
    longest = max((each.n_times for each in channels.values() if each.is_signal), default=0)
    least = min(FEWEST_SAMPLES, longest / _DWARFED)
    return {
        i: each if each.n_times >= least else replace(each, is_signal=False)
        for i, each in channels.items()
    }


def describe_gap(slots: np.ndarray, start: int = 0) -> str:
    """Say where the first samples are missing from slot ``start`` on."""
    missing = np.diff(slots) - 1
    at = np.flatnonzero((missing > 0) & (slots[1:] > start))[0]
    return f"The times are uneven: {missing[at]} sample(s) are missing after sample {at}."


@contextmanager
def reporting_failure(message: str) -> Iterator[None]:
    """A library fails on a bad file with any type of error, whose text fills the message's gap."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(message.format(str(error).rstrip("."))) from error


def first_sentence(error: Exception) -> str:
    """The cause of an error, without its remedy."""
    return str(error).partition(". ")[0] + "."

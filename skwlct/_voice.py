"""The modes that share a fundamental."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ._numerics.delay import delays

if TYPE_CHECKING:
    from ._decomposition import Mode

LABEL = np.dtype([("voice", "i8"), ("order", "i8")])
_FRACTIONAL = np.dtype([("voice", "i8"), ("order", "f8")])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Voice:
    """One caller, singer or shaft: the modes that are harmonics of one fundamental.

    A mode that has no harmonics is a voice of its own, of order 1. Every array but ``delays``
    has ``stop - start`` values along its last axis.

    Attributes
    ----------
    start, stop : int
        The voice covers ``x[start:stop]``, from its first mode's start to its last one's stop.
    times : ndarray
        Seconds since the signal's first sample.
    signal : ndarray
        The sum of its modes, with a first axis of channels if they have one.
    fundamental : ndarray
        Hz, also where order 1 is absent.
    modes : tuple of int
        Positions in `Decomposition.modes`, by rising order.
    orders : tuple of int
        Each mode's multiple of the fundamental. Those of an exact `Guide`, or of joined voices,
        may be floats.
    delays : ndarray of shape (n_channels,)
        Seconds by which each channel hears the voice after channel 0.
    energy_share : float
        The sum of its modes' shares.

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> t = np.arange(2000) / 1000
    >>> x = sum(np.cos(2 * np.pi * k * (40 * t + 5 * t**2)) for k in (2, 3, 5))
    >>> (voice,) = skwlct.decompose(x, 1000).voices
    >>> print(voice.orders, f"{voice.fundamental[1000]:.1f} Hz")
    (2, 3, 5) 50.0 Hz
    """

    modes: tuple[int, ...]
    orders: tuple[float, ...]
    _members: tuple["Mode", ...]

    @property
    def start(self) -> int:
        """The first sample."""
        return min(mode.start for mode in self._members)

    @property
    def stop(self) -> int:
        """The first sample after the voice."""
        return max(mode.stop for mode in self._members)

    @property
    def times(self) -> np.ndarray:
        """Seconds since the signal's first sample."""
        return np.arange(self.start, self.stop) / self._members[0].fs

    @property
    def energy_share(self) -> float:
        """The sum of the modes' shares of the input's energy."""
        return sum(mode.energy_share for mode in self._members)

    @cached_property
    def signal(self) -> np.ndarray:
        """The sum of the modes."""
        first = self._members[0].signal
        total = np.zeros((*first.shape[:-1], self.stop - self.start), first.dtype)
        for mode in self._members:
            total[..., self._span(mode)] += mode.signal
        return total

    @cached_property
    def delays(self) -> np.ndarray:
        """Seconds by which each channel hears the voice after channel 0; NaN if either is silent.

        A steady tone shows its delay only up to whole periods, and the shortest is given.
        """
        return delays(np.atleast_2d(self.signal)) / self._members[0].fs

    @cached_property
    def fundamental(self) -> np.ndarray:
        """Hz. The modes' frequencies over their orders, weighted by how well each shows it."""
        peak = max(float(mode.amplitude.max()) for mode in self._members) or 1.0
        total, weights = np.zeros((2, self.stop - self.start))
        for mode, order in zip(self._members, self.orders, strict=True):
            weight = (order * (np.atleast_2d(mode.amplitude).astype(float) / peak)) ** 2
            weight = weight.sum(axis=0) + 1e-30
            total[self._span(mode)] += weight * mode.frequency / order
            weights[self._span(mode)] += weight
        known = np.flatnonzero(weights)
        hertz = np.interp(np.arange(len(total)), known, total[known] / weights[known])
        return hertz.astype(self._members[0].frequency.dtype, copy=False)

    def _span(self, mode: "Mode") -> slice:
        return slice(mode.start - self.start, mode.stop - self.start)

    def __repr__(self) -> str:
        fs, hertz = self._members[0].fs, np.median(self.fundamental)
        orders = ", ".join(f"{order:g}" for order in self.orders)
        return (
            f"<Voice: {self.start / fs:g} to {self.stop / fs:g} s, about {hertz:.5g} Hz, "
            f"orders {orders}, {self.energy_share:.1%} of the energy>"
        )


def labelled(ties: Sequence[tuple[int, float]]) -> np.ndarray:
    """Number the voices as they first appear, from each mode's tie and order; 0 is no tie."""
    numbers: dict[int, int] = {}
    keys = (tie or -index - 1 for index, (tie, _) in enumerate(ties))
    voices = [numbers.setdefault(key, len(numbers)) for key in keys]
    rows = [(voice, order) for voice, (_, order) in zip(voices, ties, strict=True)]
    return np.array(rows, _FRACTIONAL if any(order % 1 for _, order in ties) else LABEL)


def voices_of(modes: Sequence["Mode"], labels: np.ndarray) -> tuple[Voice, ...]:
    """The voices that the modes' labels name."""
    ranked = np.argsort(labels, order=("voice", "order"), kind="stable")
    groups = np.split(ranked, np.flatnonzero(np.diff(labels["voice"][ranked])) + 1)
    return tuple(
        Voice(
            modes=tuple(own.tolist()),
            orders=tuple(labels["order"][own].tolist()),
            _members=tuple(modes[index] for index in own),
        )
        for own in groups
        if len(own)
    )

"""What the user knows of where a voice is."""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

from ._checks.validation import as_samples, check_positive, is_auto
from ._tachometer import pulse_times, shaft_turns

_ROUNDING = 1e-9  # Of a guide's length: points that are closer to a cut fall on it.

Orders = Sequence[float] | Literal["auto"]


class Guide:
    """Where a voice's fundamental is: one point, a few clicks or a whole log.

    `decompose` seeks a voice there, refines it by the samples, and follows it beyond the guide.
    The points may be a few per cent off.

    Parameters
    ----------
    times : float or array-like of shape (n_points,)
        Seconds since the signal's first sample, in any order.
    frequency : float or array-like of shape (n_points,)
        Hz. One number holds for all times, and points with NaN are left out.
    orders : sequence of float or "auto", default="auto"
        The multiples of the fundamental that belong to the voice. "auto" takes the whole ones
        that are heard.
    exact : bool, default=False
        Whether it is a tachometer's log. The frequency is then taken as it is, from the first
        point to the last. Every order that is named is returned, wherever it lies in the band,
        and need not be whole.

    Attributes
    ----------
    times, frequency : ndarray of shape (n_points,)
        In order of time.
    orders : tuple of float or "auto"
    exact : bool

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> t = np.arange(512) / 128
    >>> x = np.cos(2 * np.pi * (10 * t + 5 * t**2)) + np.cos(2 * np.pi * (50 * t - 5 * t**2))
    >>> (falling,) = skwlct.decompose(x, 128, guides=[skwlct.Guide([1, 3], [41, 20])]).guided
    >>> print(f"{falling.fundamental[128]:.1f} Hz")
    40.0 Hz
    """

    def __init__(
        self,
        times: ArrayLike,
        frequency: ArrayLike,
        *,
        orders: Orders = "auto",
        exact: bool = False,
    ) -> None:
        if not isinstance(exact, (bool, np.bool_)):
            raise ValueError(f"exact must be True or False, got {exact!r}.")
        self.times, self.frequency = _points(times, frequency)
        self.orders, self.exact = _orders(orders, exact), bool(exact)
        if exact and len(self.times) < 2:
            raise ValueError(
                "An exact guide holds from its first point to its last, so it needs two. For a "
                "steady speed give both times, as in Guide([0, 60], 50, exact=True)."
            )
        self._turns = np.zeros(1)
        if len(self.times) > 1:
            self._turns = PchipInterpolator(self.times, self.frequency).antiderivative()(self.times)

    @classmethod
    def from_tachometer(
        cls,
        pulses: ArrayLike,
        fs: float | None = None,
        *,
        per_revolution: float = 1,
        orders: Orders = "auto",
    ) -> Self:
        """Make an exact guide from a tachometer's pulses.

        The shaft's angle is smoothed over a few pulses, and over at least one revolution, which
        evens out the jitter of sampling and unequal teeth. It is zero at the first pulse.

        Parameters
        ----------
        pulses : array-like of shape (n_times,) or (n_pulses,)
            The tachometer's signal, whose rising edges count; or, without ``fs``, their times in
            seconds.
        fs : float, optional
            That signal's sampling rate in Hz.
        per_revolution : float, default=1
            Pulses in one revolution.
        orders : sequence of float or "auto", default="auto"
            As in `Guide`.

        Returns
        -------
        Guide
            Its ``frequency`` is the speed in revolutions per second.

        Examples
        --------
        >>> import numpy as np, skwlct
        >>> guide = skwlct.Guide.from_tachometer(np.arange(100) / 50, per_revolution=2)
        >>> print(f"{60 * guide.frequency.mean():.0f} rpm")
        1500 rpm
        """
        check_positive("per_revolution", per_revolution)
        times = pulse_times(pulses, fs)
        turns, speed = shaft_turns(times, float(per_revolution))
        guide = cls(times, speed, orders=orders, exact=True)
        guide._turns = turns
        return guide

    @classmethod
    def read_csv(cls, path: str | PathLike[str]) -> list["Guide"]:
        """Read guides from a table with a row for each point.

        Parameters
        ----------
        path : str or path-like
            A CSV file with the columns ``time`` (s) and ``frequency`` (Hz). A column ``guide``
            tells several apart by any label. ``orders`` (numbers parted by spaces) and ``exact``
            (true or false) need to be filled in only one row of a guide. The command line's
            ``fundamentals.csv`` gives a guide for each voice, and ``tracks.csv`` for each mode.

        Returns
        -------
        list of Guide
            In order of first appearance.

        Examples
        --------
        >>> import pathlib, tempfile, skwlct
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "guides.csv")
        ...     _ = path.write_text("guide,time,frequency\\nowl,1,410\\nowl,3,390\\n")
        ...     skwlct.Guide.read_csv(path)
        [<Guide: 2 point(s) from 1 to 3 s, about 400 Hz, orders auto>]
        """
        from ._io.guides import read_guides

        return list(read_guides(path).values())

    def _course(self) -> CubicHermiteSpline:
        """The turns at any time; it needs two points."""
        return CubicHermiteSpline(self.times, self._turns, self.frequency)

    def _between(self, begin: float, end: float) -> Self | None:
        """The part of it in a stretch of time, counted from that stretch's start."""
        inside = (self.times >= begin) & (self.times <= end)
        times, frequency, turns = self.times[inside], self.frequency[inside], self._turns[inside]
        if not inside.all() and self.times[0] < end and self.times[-1] > begin:
            first, last = np.clip(self.times[[0, -1]], begin, end)
            clear = _ROUNDING * (last - first)
            inner = (self.times > first + clear) & (self.times < last - clear)
            times = np.r_[first, self.times[inner], last]
            course = self._course()
            frequency, turns = course(times, 1), course(times)
        if len(times) <= self.exact:
            return None
        part = type(self)(times - begin, frequency, orders=self.orders, exact=self.exact)
        part._turns = turns
        return part

    def __repr__(self) -> str:
        return (
            f"<{'Exact guide' if self.exact else 'Guide'}: {len(self.times)} point(s) from "
            f"{self.times[0]:g} to {self.times[-1]:g} s, about {np.median(self.frequency):.5g} Hz, "
            f"orders {self.orders}>"
        )


def _points(times: Any, frequency: Any) -> tuple[np.ndarray, np.ndarray]:
    seconds, hertz = (as_samples(np.atleast_1d(own), ndim=1) for own in (times, frequency))
    if np.ma.isMaskedArray(frequency):
        hertz = np.where(np.ma.getmaskarray(frequency), np.nan, hertz)
    if np.iscomplexobj(seconds) or np.iscomplexobj(hertz) or len(hertz) not in (1, len(seconds)):
        raise ValueError(
            f"A guide needs a real frequency for each time, or one for all; got {len(seconds)} "
            f"time(s) and {len(hertz)} frequencies."
        )
    points = np.array(np.broadcast_arrays(seconds, hertz), float)
    points = np.unique(points[:, ~np.isnan(points).any(axis=0)], axis=1)
    if not points.size or np.isinf(points).any():
        raise ValueError("A guide needs at least one point, and none may be infinite.")
    if len(twice := points[0, 1:][np.diff(points[0]) == 0]):
        raise ValueError(
            f"A guide has two frequencies at {twice[0]:g} s. Keep one, or make a guide for each "
            "voice."
        )
    return points[0], points[1]


def _orders(orders: Any, exact: bool) -> tuple[float, ...] | Literal["auto"]:
    if is_auto(orders):
        return "auto"
    if isinstance(orders, str) or not np.iterable(orders) or not (listed := list(orders)):
        raise ValueError(f"orders must be 'auto' or a list such as [1, 2, 4], got {orders!r}.")
    for order in listed:
        check_positive("Each order", order)
    if not exact and any(order % 1 for order in listed):
        raise ValueError(
            f"orders={listed} are not all whole, and only a known speed can tell such orders from "
            "other voices. Pass exact=True, or give each a guide of its own."
        )
    return tuple(sorted(set(map(float, listed))))

"""One oscillation of a signal, in seconds, Hz and the signal's own unit."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

_ARRAYS = ("signal", "amplitude", "phase", "frequency", "chirprate")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Mode:
    """One oscillation, over the samples where it exists.

    Every array has ``stop - start`` values. They have the input's precision, except ``times`` and
    ``phase``, which grow too large for single precision and are always double. With
    ``channel_axis``, ``signal``, ``amplitude`` and ``phase`` have a first axis of channels.

    Attributes
    ----------
    start, stop : int
        The mode covers ``x[start:stop]``.
    fs : float
        Sampling rate in Hz.
    times : ndarray
        Seconds since the signal's first sample.
    signal : ndarray
        ``amplitude * exp(1j * phase)``, or its real part if the input is real.
    amplitude : ndarray
        The envelope, in the input's unit.
    phase : ndarray
        Radians, unwrapped.
    frequency : ndarray
        Hz. For a mode that fades at random it is a smooth course, not the phase's slope.
    frequency_std : ndarray
        The standard error of ``frequency`` in Hz. It covers noise, but not a wrong turn at a
        crossing. It is 0 on an exact `Guide`, and NaN for the paper's unrefined ridges.
    chirprate : ndarray
        Hz/s.
    energy_share : float
        The mode's energy over that of the input without its offset; for channels, the mean.
    snr_db : float
        The mode's mean power over that of a white noise as dense as the residual beside it. That
        noise fills the whole spectrum, so a long, smooth mode can be reliable below 0 dB. The
        ratios of channels add up.
    clipped : bool
        Whether the mode sweeps faster than ``max_chirprate`` allows.

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> t = np.arange(512) / 128
    >>> (mode,) = skwlct.decompose(np.cos(2 * np.pi * (10 * t + 4 * t**2)), 128, n_modes=1).modes
    >>> print(f"{mode.frequency[256]:.1f} Hz at {mode.times[256]} s")
    26.0 Hz at 2.0 s
    """

    start: int
    fs: float
    signal: np.ndarray
    amplitude: np.ndarray
    phase: np.ndarray
    frequency: np.ndarray
    chirprate: np.ndarray
    energy_share: float
    snr_db: float
    clipped: bool
    _errors: np.ndarray | None = None  # Two rows: samples since its start, and the errors there.

    @property
    def stop(self) -> int:
        """The first sample after the mode."""
        return self.start + len(self.frequency)

    @property
    def times(self) -> np.ndarray:
        """Seconds since the signal's first sample."""
        return np.arange(self.start, self.stop) / self.fs

    @property
    def frequency_std(self) -> np.ndarray:
        """The standard error of the frequency, in Hz."""
        errors = np.array([[0], [np.nan]]) if self._errors is None else self._errors
        return np.interp(np.arange(len(self.frequency)), errors[0], errors[1]).astype(
            self.frequency.dtype
        )

    @property
    def _usual_error(self) -> float:
        return np.nan if self._errors is None else float(np.median(self.frequency_std))

    def _between(self, start: int, stop: int) -> Self:
        """Its part among some samples, which it must touch."""
        first, last = max(start - self.start, 0), stop - self.start
        arrays = {name: getattr(self, name)[..., first:last] for name in _ARRAYS}
        errors = None if self._errors is None else self._errors - [[first], [0]]
        return replace(self, start=self.start + first, _errors=errors, **arrays)

    def _in_channel(self, channel: int) -> Self:
        return replace(self, **{name: getattr(self, name)[channel] for name in _ARRAYS[:3]})

    def __repr__(self) -> str:
        return (
            f"<Mode: {self.start / self.fs:g} to {self.stop / self.fs:g} s, "
            f"from {self.frequency[0]:g} to {self.frequency[-1]:g} Hz, "
            f"{self.energy_share:.1%} of the energy>"
        )

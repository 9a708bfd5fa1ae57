"""A signal, made ready for the search."""

from functools import cached_property

import numpy as np

from .rumble import RumbleFilter
from .trend import CAUTIOUS, trend_of

_BITS = 33  # Kept of each sample: 190 dB.


class Recording:
    """``samples`` lack their trend, and are zero where they are not ``present``."""

    def __init__(self, signal: np.ndarray) -> None:
        self.real = not np.iscomplexobj(signal)
        self.present = ~np.isnan(signal)
        samples = np.where(self.present, signal - signal[self.present].mean(), 0)
        peak = abs(samples).max()
        # The search makes discrete choices, which the last bits of a rescaled signal would tip.
        step = 2.0 ** (np.ceil(np.log2(peak + 1e-100) + 0.5) - _BITS)
        samples = np.round(samples / step) * step
        self.samples = (samples - trend_of(samples, self.present, CAUTIOUS)) * self.present
        # A trend's fit is not exact to more than a few millionths, nor an offset's to the last bit.
        self.is_silent = bool(self.samples.std() < max(1e-6 * peak, 1e-14))

    @cached_property
    def rumble(self) -> RumbleFilter:
        return RumbleFilter.of(self.samples)

    @cached_property
    def levelled(self) -> np.ndarray:
        """What the search sees: the samples without their rumble, at unit power."""
        return self._filtered / self._level

    def gain(self, freqs: np.ndarray) -> np.ndarray:
        """The factor by which a mode of each frequency is louder in `levelled`."""
        return self.rumble.gain(freqs) / self._level

    @cached_property
    def _filtered(self) -> np.ndarray:
        return self.rumble(self.samples, self.present) * self.present

    @cached_property
    def _level(self) -> float:
        return float(self._filtered.std())

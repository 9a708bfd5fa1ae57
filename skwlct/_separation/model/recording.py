"""One channel of a signal, made ready for the search."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._numerics.level import variance
from ..._numerics.threads import Crew
from .outliers import wild_samples
from .rumble import NO_RUMBLE, RumbleFilter
from .trend import CAUTIOUS, trend_of

SHORTEST = 16  # Samples; fewer cannot tell a mode from noise.
_BITS = 33  # Kept of each sample: 190 dB.
_EASED = 4.0  # A factor on the filter's least gain that is worth a second search.


def origin_of(samples: np.ndarray) -> int:
    """The time of the loudest sample. Frames are counted from it, and not from a file's start."""
    return int(abs(samples).argmax() % samples.shape[-1])


@dataclass(frozen=True, eq=False)
class Recording:
    """``samples`` lack their trend, and are zero where they are not ``present``."""

    samples: np.ndarray
    present: np.ndarray
    is_silent: bool
    rumble: RumbleFilter
    n_jobs: int = 1
    given_level: float = (
        0.0  # If it is a stretch or one of several channels, it has none of its own.
    )

    @classmethod
    def of(cls, signal: np.ndarray, n_jobs: int = 1) -> "Recording":
        """NaN marks the missing samples. Wild ones count as missing too."""
        present = ~np.isnan(signal)
        present[wild_samples(signal)] = False
        samples = signal.astype(np.result_type(signal, float))
        samples -= (offset := samples.mean(where=True if present.all() else present))
        samples[~present] = 0
        peak = abs(samples).max()
        # The search makes discrete choices, which the last bits of a rescaled signal would tip.
        step = 2.0 ** (np.ceil(np.log2(peak + 1e-100) + 0.5) - _BITS)
        samples /= step
        np.rint(samples, out=samples)
        samples *= step
        samples -= trend_of(samples, present, CAUTIOUS, offset=np.round(offset / step) * step)
        samples[~present] = 0
        # A trend's fit is not exact to more than a few millionths, nor an offset's to the last bit.
        is_silent = bool(variance(samples) ** 0.5 < max(1e-6 * peak, 1e-14))
        rumble = NO_RUMBLE if is_silent else RumbleFilter.of(samples)
        return cls(samples, present, is_silent, rumble, n_jobs)

    @property
    def real(self) -> bool:
        return not np.iscomplexobj(self.samples)

    @property
    def levelled(self) -> np.ndarray:
        """What the search sees: the samples without their rumble, at unit power."""
        return self.filtered / self._level

    def gain(self, freqs: np.ndarray) -> np.ndarray:
        """The factor by which a mode of each frequency is louder in `levelled`."""
        return self.rumble.gain(freqs) / self._level

    def within(self, start: int, stop: int) -> "Recording":
        samples, present = self.samples[start:stop], self.present[start:stop]
        return replace(self, samples=samples, present=present, given_level=self._level)

    def milder(self, residual: np.ndarray, inexact: float) -> "Recording | None":
        """With the filter for what the modes have left, if much of the rumble was those modes."""
        residual = residual if self.present.all() else residual * self.present
        is_misfit = variance(residual) < inexact * variance(self.samples)
        rumble = NO_RUMBLE if is_misfit else RumbleFilter.of(residual)
        eased = rumble.log_gains.min() - self.rumble.log_gains.min()
        return replace(self, rumble=rumble) if eased > np.log(_EASED) else None

    @cached_property
    def filtered(self) -> np.ndarray:
        """The samples without their rumble."""
        return self.rumble(self.samples, self.present, Crew(self.n_jobs))

    @cached_property
    def _level(self) -> float:
        return self.given_level or variance(self.filtered) ** 0.5

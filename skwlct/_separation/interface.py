"""What the core is asked for, and what it answers."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from .._core.ridge import Ridge
from .score.priors import Priors

_CLIPPED_SHARE = 0.1  # Of a mode's energy, outside the chirprate range.


@dataclass(frozen=True, eq=False)
class GuidePoints:
    """Where the caller says that a voice's fundamental is, at ascending times."""

    number: int  # Its position among the caller's guides.
    times: np.ndarray
    freqs: np.ndarray
    turns: np.ndarray  # The integral of the frequency.
    orders: tuple[float, ...] | None = None
    is_exact: bool = False
    loudest_order: float = 1.0

    @property
    def start(self) -> float:
        return float(self.times[0])

    @property
    def stop(self) -> float:
        return float(self.times[-1]) + 1

    def course(self) -> CubicHermiteSpline:
        """The turns at any time; it needs two points."""
        return CubicHermiteSpline(self.times, self.turns, self.freqs)

    def delayed(self, delay: int) -> Self:
        return replace(self, times=self.times + delay)


@dataclass(frozen=True)
class Settings:
    """What the caller has fixed; ``None`` leaves the choice to the data."""

    n_modes: int | None = None
    band: tuple[float, float] | None = None
    width: float | None = None  # Standard deviation of the kind-2 window.
    max_rate: float | None = None
    refine: bool = True
    n_voices: int | None = None
    effort: float = 1.0
    guides: tuple[GuidePoints, ...] = ()
    priors: Priors = field(default_factory=Priors)

    @property
    def is_counted(self) -> bool:
        return bool(self.n_modes or self.n_voices)


@dataclass(frozen=True, eq=False)
class Component:
    """One mode over its ridge's span: ``amplitude * exp(1j * phase)``, or its real part.

    If the signal has an axis of channels, so have ``amplitude``, ``phase`` and ``noise``.
    """

    ridge: Ridge
    amplitude: np.ndarray  # Never negative.
    phase: np.ndarray  # Radians, unwrapped.
    noise: np.ndarray | float  # Variance of a white noise as dense as the residual beside it.
    errors: np.ndarray | None = None  # Two rows: some times, and the frequency's error at each.
    clipped: bool = False  # Whether the mode sweeps faster than the chirprate range allows.
    voice: int = 0  # Components with the same number, unless 0, share a fundamental.
    order: float = 1.0

    @classmethod
    def on(cls, ridge: Ridge, mode: np.ndarray, noise: np.ndarray | float) -> Self:
        """From a mode's complex samples, whose phase is unwrapped about the ridge's own."""
        carrier = 2 * np.pi * (np.cumsum(ridge.frequency) - ridge.frequency / 2)
        phase = carrier + np.unwrap(np.angle(mode * np.exp(-1j * carrier)))
        return cls(ridge, np.abs(mode), phase, noise)


def is_clipped(own: np.ndarray, energies: np.ndarray, rates: tuple[float, ...]) -> bool:
    """Whether a mode's own chirprates go beyond a range of them."""
    slack = 0.05 * max(abs(rates[0]), abs(rates[1]))
    outside = (own < rates[0] - slack) | (own > rates[1] + slack)
    return bool(energies @ outside > _CLIPPED_SHARE * energies.sum())


@dataclass(frozen=True)
class Crossing:
    """Where two components cross, and by how much the chosen pairing beat the other."""

    first: int  # Indices into Separation.components.
    second: int
    time: float
    frequency: float
    margin: float  # Natural log of the odds; NaN if the pairings were not compared.


@dataclass(frozen=True)
class Line:
    """A line that the search has left in the residual."""

    start: int
    stop: int
    frequency: float
    is_untried: bool = False  # For lack of effort.


@dataclass(frozen=True, eq=False)
class Separation:
    """The modes of one signal, by onset and then by starting frequency."""

    components: tuple[Component, ...]
    crossings: tuple[Crossing, ...]
    condition: np.ndarray  # Of the retrieval matrix at each sample; 1 under two modes.
    width: float  # Standard deviation of the main window.
    max_rate: float  # The largest chirprate that this window searched.
    line: Line | None = None
    guided: dict[int, int] = field(default_factory=dict)  # A component of each guide's voice.

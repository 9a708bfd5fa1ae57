"""Tracks from a scan with a window of every width."""

from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..._numerics.threads import Crew
from .floor import floor_runs, floor_under
from .peaks import Peaks
from .scan import Scan
from .track import Track, tracks_through

_NARROWEST, _WIDEST = 4, 2**14  # Samples.
_BRIEF = (2**12, 2**19)  # Samples; beyond each, the narrowest window left sees only clicks.
_RESOLVES = 1.6  # Cycles per width across the band.
_ANY_RANGE = 300  # Chirprates on either side when the caller fixes both window and range.
_RATE_STEP = 2.0  # Resolutions. A chirp between two of the grid's loses under a third of its power.
# Chirprates on either side of zero, at least and at most. Even the least overlap the next window's.
_SIDE_RATES = (2, 12)
# The budgets of the first scan and of later ones, beyond which a scan is as thin as it can be.
_CELLS = (8e6, 3e6)
_STEEPEST = 0.1  # Cycles per sample in one width; a faster sweep laps the spectrum in a frame.
_HOPS = (0.5, 1.5, 2.0)  # Widths between frames: at least, at most, and in a thin scan.
_LONG = 2**17  # Samples at the band's own rate from which every scan is thin.
_MARGIN = 1.0  # Cycles per width beyond the band, in which a line would disturb those inside.


class Look(NamedTuple):
    """How one scan looks at a signal."""

    turn: int  # The number of scans before it.
    least: float  # The power under which nothing can be heard.
    faint: float  # The power of a mode that is left to a later scan.
    is_thin: bool  # Every other width, in turn, with shorter frames further apart.


@dataclass(frozen=True)
class Windows:
    """Kind-2 windows an octave apart, or the one ``width`` that the caller has fixed.

    They suit a signal of ``n_times`` samples, and may also scan a stretch of it.
    """

    n_times: int
    band: tuple[float, float]
    width: float | None = None
    max_rate: float | None = None
    n_jobs: int = 1
    origin: int = 0  # A sample on which every window has a frame.

    @property
    def widths(self) -> list[float]:
        if self.width:
            return [self.width]
        # The narrowest resolves the band, and the widest has room for a few frames.
        narrowest = _NARROWEST * 2 ** sum(self.n_times > length for length in _BRIEF)
        narrowest = max(_RESOLVES / (self.band[1] - self.band[0]), narrowest)
        widest = min(self.n_times / 4, _WIDEST)
        octaves = np.arange(np.ceil(np.log2(narrowest)), np.log2(widest) + 1e-9)
        return (2**octaves).tolist() or [max(widest, 2.0)]

    @property
    def is_long(self) -> bool:
        return bool(self.n_times * (self.band[1] - self.band[0]) > _LONG)

    def reach(self, width: float, turn: int = 0) -> float:
        """The largest chirprate that a window searches."""
        side = float(np.clip(self._affordable(turn) // 2, *_SIDE_RATES))
        if self.width:  # No narrower window will see the faster modes.
            side = _ANY_RANGE if self.max_rate else _SIDE_RATES[1]
        fastest = min(side * _RATE_STEP / (2 * np.pi * width**2), self.max_rate or np.inf)
        return fastest if self.width else min(fastest, _STEEPEST / width)

    def tracks(self, signal: np.ndarray, look: Look) -> list[Track]:
        """In a signal of shape (n_channels, n_times)."""
        widths = self.widths[::-1]
        if len(widths) == 1:  # No other window will make up for what this one misses.
            look = look._replace(is_thin=False)
        widths = widths[look.turn % 2 :: 2] if look.is_thin else widths
        crew, passes = Crew(self.n_jobs), [self._pass(signal, own, look) for own in widths[::-1]]
        tasks = [(one, run) for one in passes for run in one.runs]
        peaks = iter(crew.map(lambda task: task[0].peaks(task[1]), tasks))
        found = [(one, Peaks.concatenate([next(peaks) for _ in one.runs])) for one in passes]
        del peaks
        return list(chain(*crew.map(lambda pair: pair[0].tracks(pair[1]), found)))

    def _affordable(self, turn: int) -> float:
        """The number of chirprates that the budget allows, in frames one width apart."""
        return _CELLS[turn > 0] / (8 * self.n_times * np.ptp(self.band) * len(self.widths))

    def _pass(self, signal: np.ndarray, width: float, look: Look) -> "_Pass":
        band = self.band[0] - _MARGIN / width, self.band[1] + _MARGIN / width
        scan = Scan(width, band, not np.iscomplexobj(signal), look.is_thin)
        rates = scan.rates(self.reach(width, look.turn), _RATE_STEP)
        widths = np.sqrt(len(rates) / self._affordable(look.turn))
        hop = max(int(width * np.clip(widths, _HOPS[0], _HOPS[1 + look.is_thin])), 1)
        hop = min(hop, signal.shape[1])
        return _Pass(signal, scan, rates, hop, self.origin, look)


class _Pass(NamedTuple):
    """One window's way through a signal."""

    signal: np.ndarray
    scan: Scan
    rates: np.ndarray
    hop: int
    origin: int
    look: Look

    @property
    def centres(self) -> range:
        return range(self.origin % self.hop, self.signal.shape[1], self.hop)

    @property
    def runs(self) -> list[range]:
        return floor_runs(len(self.centres), self.scan.n_fft, origin=self.origin // self.hop)

    def peaks(self, frames: range) -> Peaks:
        scan, look = self.scan, self.look
        spectra = scan.spectra(self.signal, self.centres[frames.start : frames.stop])
        steady = scan.steady_power(spectra)
        floor = floor_under(self.signal, scan, steady, look.least * scan.width)
        least = min(look.faint * scan.width, 1.0)
        return scan.peaks(spectra, steady, floor, self.rates, frames[0], least)

    def tracks(self, peaks: Peaks) -> list[Track]:
        return tracks_through(peaks, self.scan, self.centres, len(self.rates))

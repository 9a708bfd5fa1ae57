"""Where one signal's tracks come from: a given cube first, and otherwise windows of every width."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..._core.transform import Stage
from ..._core.window import Window
from ..interface import Settings
from ..model.recording import origin_of
from ..score.priors import QUIETEST
from .cube import cube_tracks, cube_width
from .events import events_of, looked_closer
from .guide import followed_guide
from .track import Track
from .windows import Look, Windows

_FAINT = 2e-3  # Of the signal's power; a first scan leaves what is fainter to the second.
_SLIGHT = 0.03  # Of the signal's power; with less left, a thin scan will do.


class Proposer:
    """``latest`` holds the tracks last found, at first those of the signal itself.

    There are ``rounds`` of them: a cube's if it is given, and two scans. A thin scan takes half
    of the windows. ``guides`` has the track along each guide, where there is one.

    The main window is the cube's, or the one that sees the clearest track. It has the ``width`` and
    ``max_rate`` that are reported, and ``rates`` is the range that the caller allows.
    """

    def __init__(
        self, signal: np.ndarray, settings: Settings, stage: Stage | None = None, n_jobs: int = 1
    ) -> None:
        """``signal`` is (n_channels, n_times), and has no channels if it is silent."""
        (n_channels, n_times), self.n_jobs = signal.shape, n_jobs
        self.band = settings.band or (-0.5 if np.iscomplexobj(signal) else 0.0, 0.5)
        if stage is not None:
            bin_width = np.ptp(stage.freqs) / max(len(stage.freqs) - 1, 1)
            if np.ptp(stage.freqs) + 2 * bin_width < self.band[1] - self.band[0]:
                self.band = max(self.band[0], stage.freqs[0]), min(self.band[1], stage.freqs[-1])
        origin = origin_of(signal) if n_channels else 0
        self._windows = Windows(
            n_times, self.band, settings.width, settings.max_rate, n_jobs, origin
        )
        self.rounds, self._scans = 2 + (stage is not None), 0
        self.latest: list[Track] = []
        self._events: list[range] = []
        self.guides = dict(followed_guide(signal, own, settings.priors) for own in settings.guides)
        if stage is None:
            if n_channels:
                self.propose(signal)
            widths = self._windows.widths
            # Power gathered over resolution lost: a long window blurs a mode that bends.
            best = max(self.latest, key=lambda track: track.energy * track.width**0.5, default=None)
            self.width = best.width if best else widths[len(widths) * 2 // 3]
            self.window = Window.of_width(self.width)
            self.max_rate = settings.max_rate or self._windows.reach(self.width)
            self.rates = (-(settings.max_rate or np.inf), settings.max_rate or np.inf)
        else:
            if n_channels:
                self.latest = cube_tracks(stage.on(signal[0]), self.band, QUIETEST, n_jobs)
            self.width, self.window = cube_width(stage), stage.source.window
            self.rates = stage.source.rates[0], stage.source.rates[-1]
            self.max_rate = float(np.abs(self.rates).max())

    @property
    def origin(self) -> int:
        return self._windows.origin

    def between(self, edges: Sequence[int]) -> dict[tuple[int, int], "Proposer"]:
        """The same for each stretch of the signal, by its start and stop, on one thread."""
        spans = list(pairwise(edges))
        reaching: list[list[Track]] = [[] for _ in spans]
        for track in self.latest:
            first, stop = bisect_right(edges, track.start) - 1, bisect_left(edges, track.stop)
            for own in reaching[first:stop]:
                own.append(track)
        return {span: self._within(*span, own) for span, own in zip(spans, reaching, strict=True)}

    def _within(self, start: int, stop: int, tracks: Sequence[Track]) -> "Proposer":
        own = copy(self)
        own.n_jobs, own._windows = 1, replace(self._windows, n_jobs=1, origin=self.origin - start)
        own.latest = [part for track in tracks if (part := track.within(start, stop))]
        own.guides = {
            guide.delayed(-start): track and track.delayed(-start)
            for guide, track in self.guides.items()
            if start <= max(guide.start, 0) < stop
        }
        own._events = [
            range(max(event.start - start, 0), min(event.stop, stop) - start)
            for event in self._events
            if start <= event[len(event) // 2] < stop
        ]
        return own

    def propose(self, residual: np.ndarray, least: float = QUIETEST) -> None:
        """Find the tracks in what is left, down to the power ``least``."""
        if not self._windows.is_long:
            power = np.vdot(residual, residual).real / residual.shape[1]
            is_slight = self._scans and power < _SLIGHT
            self.latest = self._windows.tracks(residual, self._look(least, bool(is_slight)))
        else:
            thin = self._windows.tracks(residual, Look(self._scans, least, 0.0, True))
            self._events = self._events if self._scans else events_of(thin)
            self.latest = looked_closer(
                residual, thin, self._events, self._windows, self._look(least, self._scans > 0)
            )
        self._scans += 1

    def _look(self, least: float, is_thin: bool) -> Look:
        return Look(self._scans, least, 0.0 if self._scans else _FAINT, is_thin)

"""Where one signal's tracks come from: a given cube first, and otherwise windows of every width."""

import numpy as np

from ..._core.transform import Stage
from ..._core.window import Window
from ..interface import Settings
from ..model.recording import Recording
from ..model.scene import QUIETEST
from .cube import cube_tracks, cube_width
from .track import Track
from .windows import Windows

_ROUNDS = 2


class Proposer:
    """``latest`` holds the tracks last found, at first those of the signal itself.

    It takes ``turns`` scans to use every source of tracks, and ``rounds`` are worth their cost.

    The main window is the cube's, or the one that sees the clearest track. It has the ``width`` and
    ``max_rate`` that are reported, and ``rates`` is the range that the caller allows.
    """

    def __init__(
        self, recording: Recording, settings: Settings, stage: Stage | None = None, n_jobs: int = 1
    ) -> None:
        n_times, self.n_jobs = len(recording.samples), n_jobs
        self.band = settings.band or (0.0 if recording.real else -0.5, 0.5)
        if stage is not None:
            bin_width = np.ptp(stage.freqs) / max(len(stage.freqs) - 1, 1)
            if np.ptp(stage.freqs) + 2 * bin_width < self.band[1] - self.band[0]:
                self.band = max(self.band[0], stage.freqs[0]), min(self.band[1], stage.freqs[-1])
        self._windows = Windows(self.band, settings.width, settings.max_rate, n_jobs)
        self.turns = self._windows.turns(n_times)
        self.rounds = _ROUNDS if self.turns == 1 else self.turns  # A long scan is dear.
        self.latest: list[Track] = []
        if stage is None:
            if not recording.is_silent:
                self.propose(recording.levelled, 0)
            widths = self._windows.widths(n_times)
            # Power gathered over resolution lost: a long window blurs a mode that bends.
            best = max(self.latest, key=lambda track: track.energy * track.width**0.5, default=None)
            self.width = best.width if best else widths[len(widths) * 2 // 3]
            self.window = Window.of_width(self.width)
            self.max_rate = settings.max_rate or self._windows.reach(self.width, n_times)
            self.rates = (-(settings.max_rate or np.inf), settings.max_rate or np.inf)
        else:
            if not recording.is_silent:
                self.latest = cube_tracks(stage.on(recording.levelled), self.band, QUIETEST, n_jobs)
            self.width, self.window = cube_width(stage), stage.source.window
            self.rates = stage.source.rates[0], stage.source.rates[-1]
            self.max_rate = float(np.abs(self.rates).max())
            self.turns, self.rounds = self.turns + 1, self.rounds + 1

    def propose(self, residual: np.ndarray, turn: int, least: float = QUIETEST) -> None:
        """Find the tracks in what is left, down to the power ``least``."""
        self.latest = self._windows.tracks(residual, least, turn)

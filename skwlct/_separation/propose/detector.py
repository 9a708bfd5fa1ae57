"""Where the search looks for tracks: in a given cube, or through windows of its own choice."""

from dataclasses import replace

import numpy as np

from ..._core.transform import Stage
from ..._core.window import Window
from ..separation import Settings
from .candidates import Candidate, scan_candidates, stage_candidates
from .survey import View, choose_views

_QUIETEST = 1e-9  # The lowest noise floor to believe, over the signal's power.


class Detector:
    """Finds the candidates in a signal and, later, in its residuals."""

    def __init__(
        self, signal: np.ndarray, settings: Settings, stage: Stage | None = None, n_jobs: int = 1
    ) -> None:
        self._settings, self._stage, self._n_jobs = settings, stage, n_jobs
        self._least = _QUIETEST * float(signal.var()) + 1e-30
        self.band = settings.band or (-0.5 if np.iscomplexobj(signal) else 0.0, 0.5)
        if stage is None:
            self._views = choose_views(signal, settings, self._least)
            self.window = Window.of_width(self._views[0].width)
            reach = settings.max_rate or np.inf
            self.rates = (-reach, reach)
        else:
            self.window = stage.source.window
            width = min(float(np.median(self.window.width(stage.source.rates))), len(signal) / 7)
            self._views = [View(max(width, 1.0), float(abs(stage.source.rates).max()), False)]
            self.band = (max(self.band[0], stage.freqs[0]), min(self.band[1], stage.freqs[-1]))
            self.rates = (stage.source.rates[0], stage.source.rates[-1])
        self.main = self._views[0]
        if stage is None and settings.max_rate:
            self.main = replace(self.main, max_rate=settings.max_rate)

    def choose_anew(self, residual: np.ndarray) -> None:
        """What the modes leave may call for other windows."""
        if self._stage is None:
            self._views = choose_views(residual, self._settings, self._least, 8 * self.main.width)

    def candidates(self, signal: np.ndarray) -> list[Candidate]:
        if self._stage is not None:
            stage = self._stage.on(signal)
            return stage_candidates(stage, self.main.width, self.band, self._least, self._n_jobs)
        return [
            candidate
            for view in self._views
            for candidate in scan_candidates(signal, view, self.band, self._least, self._n_jobs)
        ]

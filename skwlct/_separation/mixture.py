"""A signal as modes, background and residual, refitted in small groups of neighbouring modes."""

from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from .fit.background import background
from .fit.refine import Fit
from .fit.span import respan
from .model import Model
from .track import Track, approach, neighbours

_COUPLED = 8.0  # Resolutions within which modes are fitted together.
_EXACT = 1e-14  # Share of the modes' energy that is not worth another sweep.
_CHEAP = 64  # Widths up to which any neighbour is refitted.
_LARGEST_GROUP = 6
_SEARCH_KNOTS = 1.0  # Widths. Closer knots would swallow a neighbour that is yet to be found.
_FINAL_KNOTS = 0.3


class Mixture:
    """The three parts always add up to the signal."""

    def __init__(self, signal: np.ndarray, band: tuple[float, float]) -> None:
        self.models: list[Model] = []
        self.residual = signal.copy()
        self._background: np.ndarray | complex = 0.0
        self._band = band

    @property
    def tracks(self) -> list[Track]:
        return [model.track for model in self.models]

    def unexplained(self) -> np.ndarray:
        """The signal without its modes and its offset."""
        if np.isscalar(self._background):
            return self.residual
        return self.residual + (self._background - np.mean(self._background))

    def set_aside(self, tracks: Sequence[Track]) -> None:
        """Move to the background what would disturb a fit of these tracks."""
        self.residual += self._background
        self._background = background(self.residual, tracks)
        self.residual -= self._background

    def add(self, tracks: Sequence[Track]) -> None:
        """Fit a mode to each track, together with the modes that come near it."""
        if not tracks:
            return
        known = list(self.models)
        for group in _groups(self.tracks + list(tracks)):
            if new := [tracks[k - len(known)] for k in group if k >= len(known)]:
                # A far longer neighbour is not worth refitting whole; the polish will do that.
                longest = 3 * max(track.stop - track.start for track in new)
                old = [known[k] for k in group if k < len(known)]
                old = [m for m in old if m.stop - m.start < max(longest, _CHEAP * m.width)]
                self._fit(old, new, _SEARCH_KNOTS)
        self.set_aside(self.tracks)

    def polish(self) -> None:
        """Let every mode take as much detail as the data support."""
        for _ in range(4):
            known, before = list(self.models), np.linalg.norm(self.residual)
            for group in _groups(self.tracks):
                self._fit([known[k] for k in group], [], _FINAL_KNOTS)
            self.set_aside(self.tracks)
            left = np.linalg.norm(self.residual)
            if left > 0.5 * before or left**2 < _EXACT * sum(t.energy for t in self.tracks):
                break

    def drop(self, models: Sequence[Model]) -> None:
        for model in dict.fromkeys(models):
            real = not np.iscomplexobj(self.residual)
            self.residual[model.start : model.stop] += model.render(real)[0]
            self.models.remove(model)

    def _fit(self, models: list[Model], new: list[Track], finest: float) -> None:
        fit = Fit(self.residual, models)
        if new:
            fit.lock(new)
        else:
            fit.loosen(finest)
        fit.converge(3, finest)
        for k in reversed(range(len(fit.models))):
            moved = respan(fit.models[k], self.residual, self._band, snap=2.0 if new else 0.25)
            if moved is not fit.models[k]:
                fit.replace(k, moved)
        fit.converge(2, finest)
        self.models = [model for model in self.models if model not in models] + fit.models


def _groups(tracks: Sequence[Track]) -> list[list[int]]:
    """Small sets of tracks, joined where they stay close to one another longest."""
    ties = []
    for i, j in neighbours(tracks, _COUPLED):
        gaps = approach(tracks[i], tracks[j])[1] / max(tracks[i].resolution, tracks[j].resolution)
        if len(gaps) and gaps.min() < _COUPLED and gaps.max() > -_COUPLED:
            ties.append((-np.sum(1 / (1 + (gaps / 3) ** 4)), i, j))
    sets = DisjointSet(range(len(tracks)))
    for _, i, j in sorted(ties):
        if sets.subset_size(i) + sets.subset_size(j) <= _LARGEST_GROUP:
            sets.merge(i, j)
    return [sorted(group) for group in sets.subsets()]

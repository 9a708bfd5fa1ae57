"""The search for modes: find tracks, fit them, and look again in what is left."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from . import linking, pairing
from .detect import Candidate
from .model import Model
from .refine import Fit
from .shadow import hidden, select
from .span import respan
from .track import Track, approach, neighbours

_ROUNDS = 5
_COUPLED = 8.0  # Resolutions within which modes are fitted together.
_SEARCH_KNOTS = 1.0  # Widths. Closer knots would swallow a neighbour that is yet to be found.
_FINAL_KNOTS = 0.3
_SWAP_ODDS = 1.0


@dataclass(frozen=True)
class _Verdict:
    time: float
    frequency: float
    odds: float


class Search:
    """The modes found so far, and the residual that they leave."""

    def __init__(self, signal: np.ndarray, n_modes: int | None, n_jobs: int) -> None:
        self.residual = signal - signal.mean()
        self.real = not np.iscomplexobj(signal)
        self.n_modes = n_modes
        self.n_jobs = n_jobs
        self.models: list[Model] = []
        self._verdicts: list[_Verdict] = []

    def run(self, detect: Callable[[np.ndarray], list[Candidate]]) -> None:
        for _ in range(_ROUNDS):
            candidates = detect(self.residual)
            known = [model.track for model in self.models]
            found = select(candidates, known, len(self.residual))
            if not found and len(known) < (self.n_modes or 0):
                found = select(candidates, known, len(self.residual), 0.5)
            if not found:
                break
            self._link(found)
            self._untangle()
            self._link([])
            self._prune()
        for _ in range(2):
            self._fit([], self.models, _FINAL_KNOTS, 6)
        self._prune()

    def odds(self, meeting: pairing.Meeting) -> float:
        """The log-odds of the pairing at a meeting, computed once."""
        width = min(self.models[meeting.first].width, self.models[meeting.second].width)
        for verdict in self._verdicts:
            if (
                abs(verdict.time - meeting.time) < width / 2
                and abs(verdict.frequency - meeting.frequency) < 0.2 / width
            ):
                return verdict.odds
        odds = pairing.odds(meeting, self.models, self.residual)
        self._verdicts.append(_Verdict(meeting.time, meeting.frequency, abs(odds)))
        return odds

    def _link(self, found: Sequence[Track]) -> None:
        """Take in new tracks, and join whatever continues one another."""
        known = list(self.models)
        tracks = [model.track for model in known] + list(found)
        runs = [run for run in linking.chains(tracks) if len(run) > 1 or run[0] >= len(known)]
        self._drop([known[k] for run in runs for k in run if k < len(known)])
        self._fit([linking.merge([tracks[k] for k in run]) for run in runs], [], _SEARCH_KNOTS, 4)

    def _untangle(self) -> None:
        self._verdicts.clear()
        for _ in range(3):
            tracks = [model.track for model in self.models]
            tested = [(self.odds(meeting), meeting) for meeting in pairing.meetings(tracks)]
            wrong = sorted((pair for pair in tested if pair[0] < -_SWAP_ODDS), key=lambda p: p[0])
            swaps: list[pairing.Meeting] = []
            for _, meeting in wrong:
                if not any(_overlap(meeting, swap) for swap in swaps):
                    swaps.append(meeting)
            if not swaps:
                return
            for _, meeting in tested:
                if any(_overlap(meeting, swap) and meeting is not swap for swap in swaps):
                    self._verdicts = [v for v in self._verdicts if v.time != meeting.time]
            swaps.sort(key=lambda swap: swap.time)
            self._drop([self.models[k] for k in {k for s in swaps for k in (s.first, s.second)}])
            self._fit(pairing.rewire(tracks, swaps), [], _SEARCH_KNOTS, 4)

    def _prune(self) -> None:
        """Drop modes that explain no more than their freedom would, or that shadow another."""
        weak = [m for m in self.models if m.energy / m.noise < 12 + 1.5 * m.freedom]
        tracks = [model.track for model in self.models]
        for pair in neighbours(tracks, _COUPLED):
            lesser, greater = sorted(pair, key=lambda k: self.models[k].energy)
            if hidden(tracks[lesser], tracks[greater]).mean() > 0.8:
                weak.append(self.models[lesser])
        self._drop(weak)

    def _drop(self, models: Sequence[Model]) -> None:
        for model in dict.fromkeys(models):
            self.residual[model.start : model.stop] += model.samples(self.real)
            self.models.remove(model)

    def _fit(self, new: Sequence[Track], again: Sequence[Model], finest: float, steps: int) -> None:
        """Fit new tracks and refit modes, each together with the modes that come near it."""
        known = list(self.models)
        tracks = [model.track for model in known] + list(new)
        for group in _groups(tracks):
            models = [known[k] for k in group if k < len(known)]
            fresh = [tracks[k] for k in group if k >= len(known)]
            if not fresh and not any(model in again for model in models):
                continue
            fit = Fit(self.residual, models)
            if fresh:
                fit.lock(fresh)
            fit.converge(steps // 2, finest)
            for k in reversed(range(len(fit.models))):
                moved = respan(fit.models[k], self.residual)
                if moved is not fit.models[k]:
                    fit.replace(k, moved)
            fit.converge(steps // 2, finest)
            self.models = [model for model in self.models if model not in models] + fit.models
        self.residual -= self.residual.mean()


def _overlap(one: pairing.Meeting, other: pairing.Meeting) -> bool:
    shared = {one.first, one.second} & {other.first, other.second}
    return bool(shared) and one.begin < other.end and other.begin < one.end


def _groups(tracks: Sequence[Track]) -> list[np.ndarray]:
    """Sets of tracks that are connected by close approaches."""
    close = []
    for i, j in neighbours(tracks, _COUPLED):
        gaps = approach(tracks[i], tracks[j])[1]
        reach = _COUPLED * max(tracks[i].resolution, tracks[j].resolution)
        if len(gaps) and gaps.min() < reach and gaps.max() > -reach:
            close.append((i, j))
    rows, columns = np.array(close, int).reshape(-1, 2).T
    graph = coo_array((np.ones(len(rows)), (rows, columns)), shape=(len(tracks), len(tracks)))
    count, labels = connected_components(graph, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]

"""What it costs a scene that no one voice runs through all the points of a guide."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..._numerics.wrapping import wrapped
from ..interface import GuidePoints
from ..model.partial import Partial
from .priors import Priors

_MOST_POINTS = 32  # Of a guide that count; those of a log are not independent.
_RESOLUTION = 0.1  # Cycles per interval between knots, under which no carrier's miss is known.


class Guidance:
    """It hears of each change to its scene. Exact guides are not sought, and so have no cost."""

    def __init__(self, guides: Sequence[GuidePoints], priors: Priors) -> None:
        self.guides, self._priors = guides, priors
        self._points = {own: _thinned(own) for own in guides if not own.is_exact}
        self._spans = np.reshape([(own.start, own.stop) for own in self._points], (-1, 2))
        self._sought = list(self._points)
        # For each guide, how many of its points each partial of the scene passes.
        self._passed: dict[GuidePoints, dict[Partial, float]] = {own: {} for own in self._points}
        self._cost: float | None = None
        self.is_priced = True

    def note_exchange(self, old: Iterable[Partial], new: Iterable[Partial]) -> None:
        for partial in old:
            for guide in self._during(partial):
                self._passed[guide].pop(partial, None)
        for partial in new:
            for guide in self._during(partial):
                self._passed[guide][partial] = self.points_on(guide, partial)
        self._cost = None

    def cost(self) -> float:
        if self._cost is None:
            passed = sum(max(own.values(), default=0) for own in self._passed.values())
            self._cost = sum(len(times) for times, _ in self._points.values()) - passed
        return self.is_priced * self._priors.missed_point * self._cost

    def rise(self, old: Sequence[Partial], new: Sequence[Partial]) -> float:
        """In the cost, if some partials were replaced."""
        lost = 0.0
        for guide in dict.fromkeys(g for partial in (*old, *new) for g in self._during(partial)):
            passed = self._passed[guide]
            after = [count for partial, count in passed.items() if partial not in old]
            after += [self.points_on(guide, partial) for partial in new]
            lost += max(passed.values(), default=0) - max(after, default=0)
        return self.is_priced * self._priors.missed_point * lost

    def shares(self, guide: GuidePoints) -> dict[Partial, float]:
        """Of a guide's points, that each partial of the scene passes."""
        count, leniency = len(self._points[guide][0]), self._priors.guide_leniency
        return {own: self.points_on(guide, own, leniency) / count for own in self._passed[guide]}

    def points_on(self, guide: GuidePoints, partial: Partial, leniency: float = 1.0) -> float:
        """How many of a guide's points lie on a partial, or on the fundamental that it implies."""
        times, freqs = self._points[guide]
        steps = np.interp(times, partial.times, partial.steps)
        beyond = np.maximum(partial.start - times, times - partial.stop).clip(0) / steps
        own, counts = wrapped(partial.freq_at(times)), []
        for order in {1.0, partial.order or guide.loudest_order}:
            # Compared at the fundamental, as a multiple of the guide could wrap on to any line.
            tolerance = self._priors.guide_tolerance * abs(freqs) + _RESOLUTION / (order * steps)
            misses = wrapped(own / order - freqs) / (leniency * tolerance)
            counts.append(np.sum(1 / (1 + misses**4 + beyond**4)))
        return float(max(counts))

    def _during(self, partial: Partial) -> list[GuidePoints]:
        if not self._sought:
            return []
        starts, stops = self._spans.T
        reach = partial.step
        is_during = (starts < partial.stop + reach) & (stops > partial.start - reach)
        return [self._sought[k] for k in np.flatnonzero(is_during)]


def _thinned(guide: GuidePoints) -> tuple[np.ndarray, np.ndarray]:
    count = len(guide.times)
    kept = np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)
    return guide.times[kept], guide.freqs[kept]

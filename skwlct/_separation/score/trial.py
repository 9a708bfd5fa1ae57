"""A move's options against the present partials, fitted alike to the samples that they touch.

A trial fits the options and picks the one to attempt. It sees only the noise beside them, so its
gains are an estimate: the total has the last word.
"""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from math import isfinite
from typing import NamedTuple

import numpy as np

from ..._numerics.threads import ALONE
from ..effort import PER_KNOT, PER_RIVAL, PER_SAMPLE
from ..model.knots import VALUES
from ..model.partial import Partial
from ..model.scene import Scene
from ..model.thinning import thinned
from ..model.waveform import add
from .evidence import sweep
from .noise import noise_along, weigh
from .structure import names_count, shape_cost
from .surroundings import SEAM, Piece, bystanders

_SHARED = 128.0  # The work, beyond the largest sweep's, that is worth waking another thread for.
_MOST_SWEEPS = 12
_LOST = 200.0  # Nats, and as many per hundred knots: behind by this, a first score ends the race.
_HOPE = (5.0, 3.0)  # Later it takes this many nats, and this many times the last sweep's progress.
_LOUDEST, _VOID = 30.0, -1e9  # A mode's level over the samples' peak, and the gain of a louder one.
_SETTLED = (0.5, 0.02)  # Nats and share by which a gain may still change from sweep to sweep.


class Move(NamedTuple):
    """Sets of partials that might replace ``old``, and differ from it from ``begin`` to ``end``."""

    old: Sequence[Partial]
    options: Sequence[Sequence[Partial]]
    begin: float
    end: float
    inexact: float | None = None  # In place of the scene's.


class _Rival:
    """One set of partials: the pieces that are refitted, and their knots in one table."""

    def __init__(
        self, scene: Scene, old: Sequence[Partial], partials: Sequence[Partial], pieces: list[Piece]
    ) -> None:
        self.partials, self.pieces = partials, pieces
        self.naming = 0.0 if partials is old else _naming(scene, old, partials)
        bounds = [0, *accumulate(len(piece.says) for piece in pieces)]
        self.bounds, self.says = np.array(bounds), np.empty(bounds[-1])
        self.knots = np.empty((bounds[-1], VALUES + 2 * scene.n_channels))
        for piece, (first, stop) in zip(pieces, pairwise(bounds), strict=True):
            self.knots[first:stop], self.says[first:stop] = piece.part.knots, piece.says
        self.gain = self.progress = 0.0  # Over the present partials, and in the last sweep.
        n_times = sum(piece.part.stop - piece.part.start for piece in pieces)
        self.work = PER_KNOT * len(self.knots) + PER_SAMPLE * n_times


class Trial:
    """``gains`` holds each option's log evidence over that of the present partials."""

    def __init__(self, scene: Scene, move: Move) -> None:
        self._scene, self._inexact = scene, move.inexact or scene.inexact
        sets = [move.old, *move.options]
        partials = dict.fromkeys(chain(*sets))
        step = max(p.step_at(t) for p in partials for t in (move.begin, move.end))
        subjects = {p: Piece.of(p, move.begin, move.end, step) for p in partials}
        others = bystanders(scene, subjects, move.begin, move.end)
        self._rivals = [
            _Rival(scene, move.old, own, [subjects[p] for p in own] + others) for own in sets
        ]
        self.work = PER_RIVAL * len(sets)

        parts = [piece.part for piece in (*subjects.values(), *others)]
        self._start, stop = min(p.start for p in parts), max(p.stop for p in parts)
        self._stride = int(min(part.extent.shortest for part in parts))
        if self._stride < 1 or self._start < 0 or stop > scene.n_times:
            raise AssertionError("A move's knots must ascend within the signal: no kernel checks.")
        self._target = scene.residual[..., self._start : stop].copy()
        self._present = np.ascontiguousarray(scene.present[:, self._start : stop])
        for piece in self._rivals[0].pieces:
            add(self._target, self._start, piece.part.knots, 1.0)
        self._points = np.arange(self._start, stop + self._stride, self._stride, dtype=float)
        self._masking = scene.masking(self._points)
        self._race()
        # Only an option that seems to gain need be checked.
        gains = (r.gain if r.gain <= 0 or self._is_sound(r) else _VOID for r in self._rivals[1:])
        self.gains = np.fromiter(gains, float)

    def is_sound(self) -> bool:
        """False if any fit has run away, so that a loss does not speak for the present partials."""
        return all(map(self._is_sound, self._rivals))

    def fitted(self, option: int) -> np.ndarray:
        """The knots that an option's fit has touched, its own first."""
        return self._rivals[option + 1].knots

    def adopt(self, option: int | None) -> list[Partial]:
        """Put an option's fit, or with None the present one's, into the scene; return its parts.

        A fit that has run away changes nothing, and has none.
        """
        scene, before = self._scene, self._rivals[0]
        after = before if option is None else self._rivals[option + 1]
        self._sweep(after, final=True)
        self.work += after.work
        if not self._is_sound(after):
            return []
        for piece in before.pieces:
            scene.subtract(piece.part.knots, -1.0)
        tables = {piece.partial: piece.partial.knots.copy() for piece in after.pieces}
        # From the last, so that thinning leaves the rows of the earlier pieces where they are.
        for piece, first in list(zip(after.pieces, after.bounds.tolist(), strict=False))[::-1]:
            partial, rows, table = piece.partial, piece.rows, tables[piece.partial]
            lo = rows.start + SEAM * (rows.start > 0)
            hi = max(rows.stop - SEAM * (rows.stop < len(partial.knots)), lo)
            table[lo:hi] = after.knots[first + lo - rows.start : first + hi - rows.start]
            tables[partial] = thinned(table, lo, hi, scene.inexact)
            stop = rows.stop + len(tables[partial]) - len(table)
            scene.subtract(tables[partial][rows.start : stop])
        fitted = {partial: Partial(knots) for partial, knots in tables.items()}
        scene.exchange([piece.partial for piece in before.pieces], list(fitted.values()))
        new = [fitted[partial] for partial in after.partials]
        scene.remove([p for p in new if not p.is_oscillation])
        return new

    def _race(self) -> None:
        """Sweep the rivals that may yet win until their order is clear; the first always runs."""
        field, n_times, priors = self._rivals, self._scene.n_times, self._scene.priors.shapes
        for done in range(_MOST_SWEEPS):
            self._weights = self._weigh(field)
            works = [rival.work for rival in field]
            self.work += sum(works)
            crew = self._scene.crew if sum(works) - max(works) > _SHARED else ALONE
            costs = crew.map(self._sweep, field)
            if not done:  # The carriers have no cost yet.
                continue
            for k, rival in enumerate(field):
                costs[k] += rival.naming + shape_cost(rival.knots, rival.bounds, n_times, priors)
                gain = costs[0] - costs[k]
                rival.progress, rival.gain = abs(gain - rival.gain), gain
            if done == 1:
                hopeful = [r for r in field if r.gain > -_LOST * (1 + len(r.knots) / 100)]
            else:
                best = max(rival.gain for rival in field)
                hopeful = [r for r in field if r.gain + _HOPE[0] + _HOPE[1] * r.progress > best]
                if all(r.progress < _SETTLED[0] + _SETTLED[1] * abs(r.gain) for r in hopeful):
                    break
            field = [field[0], *(rival for rival in hopeful if rival is not field[0])]
            if len(field) == 1:
                break

    def _is_sound(self, rival: _Rival) -> bool:
        """Envelopes on one ridge can grow without bound as they cancel."""
        level = abs(rival.knots[:, VALUES:]).max(initial=0) / _LOUDEST
        return isfinite(rival.gain) and bool(level < 1 or level < abs(self._target).max())

    def _weigh(self, field: Sequence[_Rival]) -> np.ndarray:
        """The samples' weights: all rivals must be held to the same noise."""
        levels, loudest = np.empty((len(field), len(self._points))), np.zeros(len(self._points))
        for k, r in enumerate(field):
            noise_along(levels[k], loudest, self._points, r.knots, r.bounds, r.says, self._masking)
        return weigh(levels, self._inexact * loudest, self._stride, self._present)

    def _sweep(self, rival: _Rival, final: bool = False) -> float:
        samples, priors = (self._target, self._weights, self._present), self._scene.priors
        places = priors.places if self._scene.n_channels > 1 else None
        return sweep(*samples, self._start, rival.knots, rival.bounds, final, priors.walks, places)


def _naming(scene: Scene, old: Sequence[Partial], new: Sequence[Partial]) -> float:
    """What it costs more to say where the new partials lie: their ends, and missed guides."""
    ends = names_count(scene.total.ends, old, new, scene.n_times)
    return scene.end_cost * ends + scene.guidance.rise(old, new)

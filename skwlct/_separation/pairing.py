"""Which mode is which after a junction.

Every pairing leaves almost the same residual. So each plausible one is fitted to the samples
around the junction, and the one that needs least bending of amplitudes and phases wins: it has the
greatest marginal likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from .fit.refine import Fit
from .junctions import Junction
from .linking import continuation_cost
from .model import Model
from .track import Track, join

_CONTEXT = 5.0  # Widths of undisturbed track on either side of a junction.
_PLAUSIBLE = 12.0  # Log-odds, by the tracks' geometry alone, within which a pairing is fitted.
_GEOMETRY = 0.5  # The weight of that geometry beside a fit, which has seen the same samples.
_CLEAR = 6.0
_CHANGE = 2.0  # Log-odds by which a new fit must beat the present one.


@dataclass(frozen=True, eq=False)
class Verdict:
    """Member ``i`` goes on as member ``order[i]``, by way of ``bridges[i]`` if there are any.

    Without an order, the present fit stands.
    """

    junction: Junction
    margin: float  # Log-odds against the next best pairing; NaN if there is no other.
    gain: float = 0.0  # Log-odds against the present fit.
    order: tuple[int, ...] = ()
    bridges: tuple[Track, ...] = ()


def guess(junction: Junction, tracks: Sequence[Track]) -> Verdict:
    """The verdict of the tracks' geometry alone; it leaves the junction itself empty."""
    members = [tracks[k] for k in junction.members]
    heads = [track.between(-np.inf, junction.begin) for track in members]
    tails = [track.between(junction.end, np.inf) for track in members]
    guesses = _plausible(heads, tails, min(track.width for track in members))
    if not guesses:
        return Verdict(junction, np.nan)
    order = min(guesses, key=guesses.__getitem__)
    return Verdict(junction, _tempered(_margin(guesses, order)), 0.0, order)


def judge(
    junction: Junction, models: Sequence[Model], residual: np.ndarray, thorough: bool
) -> Verdict:
    """Compare the ways through a junction with the present fit.

    Unless ``thorough``, faint modes keep their pairing, and a sound fit is not tried afresh.
    """
    members = [models[k] for k in junction.members]
    width = min(model.width for model in members)
    # A steady voice shows its steadiness only over its own long window.
    context = _CONTEXT * min(max(model.width for model in members), 4 * width)
    start = int(max(junction.begin - context, 0))
    stop = int(min(junction.end + context, len(residual)))
    heads = [model.track.between(start, junction.begin) for model in members]
    tails = [model.track.between(junction.end, stop) for model in members]
    same = tuple(range(len(members)))
    guesses = _plausible(heads, tails, width)
    if same not in guesses:
        return Verdict(junction, np.nan)
    best = min(guesses.values())
    orders = [order for order in guesses if guesses[order] < best + _PLAUSIBLE or order == same]
    suspect = junction.blemished or junction.begin < width or junction.end > len(residual) - width
    faint = min(model.clarity for model in members) < _CLEAR
    if (len(orders) == 1 and not suspect) or (faint and not thorough):
        return Verdict(junction, _tempered(_margin(guesses, same)))

    parts = [replace(model.part(start, stop), width=width) for model in members]
    fits = [Fit(residual[start:stop].copy(), parts)]
    together = fits[0].total()
    fits[0].converge(3, finest=1.0)
    for order in orders:
        if order == same and not (suspect or thorough):
            fits.append(fits[0])
            continue
        tracks = [join([heads[i], tails[j]]) for i, j in enumerate(order)]
        fits.append(Fit(together.copy()))
        fits[-1].lock([replace(track, width=width).shifted(-start) for track in tracks])
        fits[-1].converge(4, finest=1.0)
    geometry = np.array([guesses[order] for order in (same, *orders)])
    n_values = 3 * len(members) * (stop - start) / width
    present, *costs = _costs(fits, n_values) + _GEOMETRY * geometry
    winner = int(np.argmin(costs))
    odds = dict(zip(orders, costs, strict=True))
    odds[same] = min(odds[same], present)
    gain = present - costs[winner]
    order = orders[winner] if gain > _CHANGE else same
    margin = _margin(odds, order) if len(orders) > 1 else _tempered(_margin(guesses, order))
    if gain <= _CHANGE:
        return Verdict(junction, margin)
    bridges = tuple(model.track.shifted(start) for model in fits[winner + 1].models)
    return Verdict(junction, margin, gain, order, bridges)


def rewire(tracks: Sequence[Track], verdicts: Sequence[Verdict]) -> list[Track]:
    """The tracks that the verdicts change, whose junctions must not overlap."""
    verdicts = sorted(verdicts, key=lambda verdict: verdict.junction.begin)
    result = []
    for k in sorted({k for verdict in verdicts for k in verdict.junction.members}):
        parts, resume = [], -np.inf
        for verdict in verdicts:
            junction = verdict.junction
            if k in junction.members and junction.begin >= resume:
                i = junction.members.index(k)
                parts.append(tracks[k].between(resume, junction.begin))
                if verdict.bridges:
                    bridge = verdict.bridges[i].between(junction.begin, junction.end)
                    parts.append(replace(bridge, width=tracks[k].width))
                k, resume = junction.members[verdict.order[i]], junction.end
        parts.append(tracks[k].between(resume, np.inf))
        if sum(len(part.times) for part in parts) > 1:
            result.append(join([part for part in parts if len(part.times)]))
    return result


def _plausible(
    heads: Sequence[Track], tails: Sequence[Track], width: float
) -> dict[tuple[int, ...], float]:
    """The distinct pairings that leave no track empty, with what their geometry costs."""
    size = len(heads)
    has_head, has_tail = ([len(part.times) > 1 for part in side] for side in (heads, tails))
    costs = np.full((size, size), np.inf)
    for i, j in np.ndindex(size, size):
        if has_head[i] and has_tail[j]:
            costs[i, j] = continuation_cost(heads[i], tails[j], width)
        elif has_head[i] or has_tail[j]:
            costs[i, j] = 0.0
    distinct: dict[frozenset[tuple[int, int]], tuple[tuple[int, ...], float]] = {}
    for order in permutations(range(size)):
        links = frozenset((i, j) for i, j in enumerate(order) if has_head[i] and has_tail[j])
        if np.isfinite(total := costs[range(size), order].sum()):
            distinct.setdefault(links, (order, float(total)))
    return dict(distinct.values())


def _margin(costs: dict[tuple[int, ...], float], chosen: tuple[int, ...]) -> float:
    rivals = [cost for order, cost in costs.items() if order != chosen]
    return max(min(rivals) - costs[chosen], 0.0) if rivals else np.nan


def _tempered(margin: float) -> float:
    """Geometry assumes Gaussian bends; sharp ones happen, so its large margins are overstated."""
    return _PLAUSIBLE * float(np.log1p(margin / _PLAUSIBLE))


def _costs(fits: Sequence[Fit], n_values: float) -> np.ndarray:
    """Minus the log marginal likelihoods, with the noise level unknown."""
    curves = [[c for model in fit.models for c in (model.amplitude, model.phase)] for fit in fits]
    energies = np.array([np.vdot(fit.residual, fit.residual).real for fit in fits])
    energies *= 2 if fits[0].real else 1
    noise = np.mean([model.noise for model in fits[int(energies.argmin())].models])
    # Only the residual within the modes' bands counts; the rest is the same for every fit.
    misfits = n_values * noise + (energies - energies.min())
    misfits += [sum(curve.roughness for curve in own) for own in curves]
    complexities = [sum(curve.complexity for curve in own) for own in curves]
    return np.nan_to_num(n_values * np.log(misfits) + complexities, nan=1e30, posinf=1e30)

"""Where a partial is heard: its share of each channel, in level and phase.

A partial's values in all channels are one envelope times a *place*, a complex vector of unit
length. A place is one of `walks` in each channel, and turns with the frequency as a delay makes it.
How far it drifts is learnt: hardly at all for a direct sound, so that it tells two modes apart
where they cross, and freely in a room, where each channel then has an envelope of its own.

Arrays of values, places, gradients and Gram matrices have a first axis of channels.
"""

import numpy as np

from ..._numerics.arrays import complex_table, complexes, floats, table
from ..._numerics.jit import inner
from ..._numerics.phasor import turned
from ..model.knots import DRIFT, ENVELOPE_COST, FREQ, TIME
from .priors import PlacePriors, WalkPriors
from .variances import learn_variances
from .walks import Layout, solve_walks

_TURN = 2 * np.pi
_DRIFTS = (1e-8, 1.0)  # Least and most per interval.


@inner
def factorised(values: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The envelope and the places of which some values are the product.

    Any phase could go to either. It goes to the envelope, so that the place moves least.
    """
    n_channels, size = values.shape
    envelope, places, last = complexes(size), complex_table(n_channels, size), complexes(n_channels)
    for k in range(len(bounds) - 1):
        for c in range(n_channels):
            last[c] = n_channels**-0.5
        for j in range(bounds[k], bounds[k + 1]):
            power, along = 0.0, 0j
            for c in range(n_channels):
                power += values[c, j].real ** 2 + values[c, j].imag ** 2
                along += last[c].conjugate() * values[c, j]
            along += 1e-100  # Opposite channels cancel exactly.
            envelope[j] = along * (np.sqrt(power) / abs(along))
            for c in range(n_channels):
                if power > 1e-60:
                    last[c] = values[c, j] * envelope[j].conjugate() * (1 / power)
                places[c, j] = last[c]
    return envelope, places


@inner
def add_scaled(gram: np.ndarray, factors: np.ndarray, layout: Layout, total: np.ndarray) -> None:
    """Add the Gram matrix that one channel's knots would have, were each times its factor."""
    rows, first, offset = layout
    by_row = complexes(len(rows))
    for j in range(len(rows)):
        by_row[rows[j]] = factors[j]
    for a in range(len(rows)):
        for b in range(first[a], a + 1):
            total[offset[a] + b] += by_row[a].conjugate() * gram[offset[a] + b] * by_row[b]


@inner
def solve_places(
    knots: np.ndarray,
    bounds: np.ndarray,
    layout: Layout,
    grams: np.ndarray,
    gradients: np.ndarray,
    envelopes: tuple[np.ndarray, np.ndarray],
    places: np.ndarray,
    walks: WalkPriors,
    priors: PlacePriors,
) -> None:
    """Move the places to suit the second of two envelopes, and note their costs.

    The gradients are those at the first. The drift is learnt as `solve_envelopes` does its wander.
    """
    (before, envelope), (n_channels, size) = envelopes, places.shape
    others = n_channels - 1  # One direction of the place is the envelope's own.
    pulls, change = complex_table(n_channels, size), complexes(size)
    for c in range(n_channels):
        for j in range(size):
            change[j] = places[c, j] * (envelope[j] - before[j])
        lost = _product(grams[c], change, layout)
        for j in range(size):
            pulls[c, j] = envelope[j].conjugate() * (gradients[c, j] - lost[j])
    start, delays = places.copy(), table(n_channels, len(bounds) - 1)
    for last in (False, True):
        variances, factors = _step_priors(knots, bounds, n_channels, priors)
        squares, freedom = floats(size), floats(size)
        for c in range(n_channels):
            data, turns, known = complexes(grams.shape[1]), complexes(size), floats(size)
            add_scaled(grams[c], envelope, layout, data)
            for j in range(size):
                # A triangle's area is half as much again as that of its square.
                known[j] = 1.5 * data[layout[2][layout[0][j]] + layout[0][j]].real
            for k in range(len(bounds) - 1):
                lo, hi = bounds[k], bounds[k + 1]
                if not last:
                    delays[c, k] = _delay(knots[lo:hi], places[c, lo:hi], variances[lo:hi])
                for j in range(lo, hi - 1):
                    turns[j] = turned(delays[c, k] * (knots[j, FREQ] - knots[j + 1, FREQ]))
            fitted, steps, notes = solve_walks(
                data, pulls[c], start[c], (variances, turns), bounds, layout, last
            )
            for k in range(0 if last else len(bounds) - 1):
                own = slice(bounds[k], bounds[k + 1])
                delays[c, k], cost = _improved(
                    knots[own], fitted[own], variances[own], known[own], delays[c, k]
                )
                knots[bounds[k], ENVELOPE_COST] += cost * others / n_channels
            for j in range(size):
                places[c, j] = fitted[j]
                squares[j] += steps[j] / others
                freedom[j] += notes[j] / n_channels
                if last:
                    occam = notes[j] * others / n_channels
                    knots[j, ENVELOPE_COST] += (steps[j] / variances[j] + occam) * factors[j]
        for k in range(0 if last else len(bounds) - 1):
            lo, hi = bounds[k], bounds[k + 1] - 1
            drift = floats(hi - lo)
            for j in range(lo, hi):
                length = knots[j + 1, TIME] - knots[j, TIME]
                squares[j], drift[j - lo] = squares[j] / length, variances[j] / length
            costs = learn_variances(drift, squares[lo:hi], freedom[lo:hi], 2.0 * others, walks)
            for j in range(lo, hi):
                knots[j, DRIFT] = knots[j + 1, DRIFT] = drift[j - lo]
                knots[j, ENVELOPE_COST] += costs[j - lo]


@inner
def _step_priors(
    knots: np.ndarray, bounds: np.ndarray, n_channels: int, priors: PlacePriors
) -> tuple[np.ndarray, np.ndarray]:
    """Each step's variance, and the factor on its cost. A partial's last is its first value's."""
    variances, factors = floats(len(knots)), floats(len(knots))
    for k in range(len(bounds) - 1):
        lo, hi, usual = bounds[k], bounds[k + 1] - 1, 0.0
        for j in range(lo, hi):
            length = knots[j + 1, TIME] - knots[j, TIME]
            variances[j] = min(max(knots[j, DRIFT] * length, _DRIFTS[0]), _DRIFTS[1])
            usual += np.log(variances[j]) / (hi - lo)
        for j in range(lo, hi):
            factors[j] = 1 + (priors.jump - 1) / (1 + np.exp(usual) / priors.steady)
        variances[hi], factors[hi] = 1 / n_channels, 1.0
    return variances, factors


@inner
def _slope(
    knots: np.ndarray, place: np.ndarray, variances: np.ndarray, delay: float
) -> tuple[float, float]:
    """The first and second derivative of a walk's cost by its delay in one channel."""
    slope = bend = 0.0
    for j in range(len(knots) - 1):
        rise = knots[j + 1, FREQ] - knots[j, FREQ]
        slip = place[j + 1] * place[j].conjugate() * turned(delay * rise)
        slope += 2 * slip.imag * _TURN * rise / variances[j]
        bend += 2 * abs(slip) * (_TURN * rise) ** 2 / variances[j]
    return slope, bend + 1e-100


@inner
def _vagueness(knots: np.ndarray) -> float:
    """A delay's prior precision: one of more than an interval would shift the envelope too."""
    return float(((len(knots) - 1) / (knots[-1, TIME] - knots[0, TIME])) ** 2)


@inner
def _delay(knots: np.ndarray, place: np.ndarray, variances: np.ndarray) -> float:
    """The one that a place shows as it is."""
    slope, bend = _slope(knots, place, variances, 0.0)
    return -slope / (bend + _vagueness(knots))


@inner
def _improved(
    knots: np.ndarray, place: np.ndarray, variances: np.ndarray, known: np.ndarray, delay: float
) -> tuple[float, float]:
    """A delay after Newton's step, and its cost; ``known`` is the samples' precision at each knot.

    The place must be the best one for this delay and these variances. It would follow the delay as
    far as the samples let it, so both limit what is known of the delay.
    """
    slope, bend = _slope(knots, place, variances, delay)
    total = moment = square = 1e-100
    for j in range(len(knots)):
        weight, freq = 2 * known[j] * abs(place[j]) ** 2, _TURN * (knots[j, FREQ] - knots[0, FREQ])
        total, moment, square = total + weight, moment + weight * freq, square + weight * freq**2
    seen, vague = max(square - moment**2 / total, 1e-100), _vagueness(knots)
    precision = vague + 1 / (1 / bend + 1 / seen)
    delay -= (slope + vague * delay) / precision
    return delay, (np.log(precision / vague) + vague * delay**2) / 2


@inner
def _product(gram: np.ndarray, values: np.ndarray, layout: Layout) -> np.ndarray:
    """A Gram matrix times a value for each knot."""
    rows, first, offset = layout
    by_row, sums, product = complexes(len(rows)), complexes(len(rows)), complexes(len(rows))
    for j in range(len(rows)):
        by_row[rows[j]] = values[j]
    for a in range(len(rows)):
        sums[a] += gram[offset[a] + a] * by_row[a]
        for b in range(first[a], a):
            sums[a] += gram[offset[a] + b] * by_row[b]
            sums[b] += gram[offset[a] + b].conjugate() * by_row[a]
    for j in range(len(rows)):
        product[j] = sums[rows[j]]
    return product

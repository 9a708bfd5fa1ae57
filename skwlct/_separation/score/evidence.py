"""One sweep of the fit of a group of partials, and the length of the description that it gives."""

import numpy as np

from ..._numerics import skyline
from ..._numerics.arrays import complex_table, complexes, floats, integers, singles
from ..._numerics.jit import inner, kernel
from ..._numerics.phasor import turned
from ..model.knots import (
    CARRIER_COST,
    CLOSEST,
    ENVELOPE_COST,
    FREQ_VARIANCE,
    NOISE,
    TIME,
    VOICE,
    interval,
    set_value,
)
from ..model.waveform import carrier_turns, demodulate, split, subdivided, subtract
from .carrier import refit_carrier
from .envelopes import add_products, order_by_time, solve_envelopes
from .noise import from_place, note_noise
from .places import add_scaled, factorised, solve_places
from .priors import PlacePriors, WalkPriors

_TURN = 2 * np.pi


@kernel
def sweep(
    target: np.ndarray,
    weights: np.ndarray,
    present: np.ndarray,
    origin: int,
    knots: np.ndarray,
    bounds: np.ndarray,
    final: bool,
    priors: WalkPriors,
    place_priors: PlacePriors | None,
) -> float:
    """Fit the envelopes and places; unless ``final``, go on to the noise and the carriers.

    ``target`` is laid out as in `waveform`, and the next two are (n_channels, n_times). Returns
    minus the log evidence, which needs the carriers' costs from a sweep before. ``place_priors``
    is None for one channel, so that numba compiles nothing of the places.
    """
    count, size, (n_channels, n_parts, _) = len(bounds) - 1, len(knots), target.shape
    starts = integers(count + 1)
    for k in range(count):
        starts[k + 1] = starts[k] + int(knots[bounds[k + 1] - 1, TIME] - knots[bounds[k], TIME])
    cos, sin = singles(starts[-1]), singles(starts[-1])
    rows, first = order_by_time(knots, bounds)
    sides = [
        (
            knots[bounds[k] : bounds[k + 1]],
            rows[bounds[k] : bounds[k + 1]],
            cos[starts[k] : starts[k + 1]],
            sin[starts[k] : starts[k + 1]],
        )
        for k in range(count)
    ]
    residual, values = target.copy(), complex_table(n_channels, size)
    for k in range(count):
        own, _, c, s = sides[k]
        envelopes = split(own, c, s)
        for channel in range(n_channels):
            subtract(residual[channel], origin, own, c, s, envelopes[channel])
            for j in range(len(own)):
                values[channel, bounds[k] + j] = envelopes[channel, j]
    if place_priors is None:
        envelope, places = values[0].copy(), complex_table(1, size)
        for j in range(size):
            places[0, j] = 1
    else:
        envelope, places = factorised(values, bounds)

    offset, entries = skyline.layout(first)
    layout, grams = (rows, first, offset), complex_table(n_channels, entries)
    gradients, gradient, mass = complex_table(n_channels, size), complexes(size), floats(size)
    for k in range(count):
        own, _, c, s = sides[k]
        sums, counts = demodulate(residual, weights, origin, subdivided(own, np.int64(1)), c, s)
        for channel in range(n_channels):
            for j in range(bounds[k], bounds[k + 1]):
                place, gradients[channel, j] = places[channel, j], sums[channel, j - bounds[k]]
                gradient[j] += place.conjugate() * gradients[channel, j]
                mass[j] += (place.real**2 + place.imag**2) * counts[channel, j - bounds[k]]
            for other in range(k + 1):
                add_products(
                    grams[channel], offset, sides[k], sides[other], weights[channel], origin
                )
    gram = grams[0]
    if place_priors is not None:
        gram = complexes(entries)
        for channel in range(n_channels):
            add_scaled(grams[channel], places[channel], layout, gram)
    fitted, variances, freedom = solve_envelopes(
        knots, bounds, layout, gram, gradient, envelope, priors
    )
    if place_priors is not None:
        solve_places(
            knots,
            bounds,
            layout,
            grams,
            gradients,
            (envelope, fitted),
            places,
            priors,
            place_priors,
        )

    cost = 0.0
    for j in range(size):
        cost += knots[j, CARRIER_COST] + knots[j, ENVELOPE_COST]
    for channel in range(n_channels):
        for j in range(size):
            envelope[j] = places[channel, j] * fitted[j] - values[channel, j]
        for k in range(count):
            own, _, c, s = sides[k]
            subtract(residual[channel], origin, own, c, s, envelope[bounds[k] : bounds[k + 1]])
        for part in residual[channel]:
            misfit, weight = 0.0, weights[channel]
            for n in range(len(part)):
                misfit += weight[n] * part[n] * part[n]
            cost += misfit * 2 / n_parts

    for k in range(count):
        own, _, c, s = sides[k]
        mine, turns = slice(bounds[k], bounds[k + 1]), carrier_turns(own)
        if not final:
            edges = subdivided(own, np.int64(CLOSEST))
            sums, counts = demodulate(residual, present, origin, edges, c, s)
            heard, lengths = from_place(sums, counts, places, bounds[k])
            note_noise(own, heard, lengths, fitted[mine], freedom[mine], priors)
        # A voice's carrier is fitted to all of its orders.
        is_refitted = not (final or own[0, VOICE])
        if is_refitted:
            seen, errors, wander = _phases(own, fitted[mine], variances[mine], mass[mine])
            turns = refit_carrier(own, seen, errors, wander, n_parts == 1, priors)
            _at_true_noise(own, errors, wander, mass[mine])
        for j in range(bounds[k], bounds[k + 1]):
            value = complex(abs(fitted[j])) if is_refitted else fitted[j]
            value *= turned(turns[j - bounds[k]])
            for channel in range(n_channels):
                set_value(knots, j, channel, places[channel, j] * value)
    return cost


@inner
def _phases(
    knots: np.ndarray, envelope: np.ndarray, variances: np.ndarray, mass: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What `refit_carrier` needs to know of an envelope."""
    size = len(knots)
    seen, errors, wander = carrier_turns(knots), floats(size), floats(size)
    angle = 0.0
    for j in range(size):
        value, power = envelope[j], envelope[j].real ** 2 + envelope[j].imag ** 2 + 1e-30
        slip = value * envelope[j - 1].conjugate() if j else value
        angle += np.arctan2(slip.imag, slip.real)
        phase = angle + _TURN * seen[j]
        # At the best fit the samples pull on a knot just as hard as its neighbours do.
        pull = (value - envelope[j - 1]) * (1 / variances[j - 1]) if j else 0j
        if j + 1 < size:
            pull += (value - envelope[j + 1]) * (1 / variances[j])
            both = np.sqrt(power * (envelope[j + 1] * envelope[j + 1].conjugate()).real) + 1e-30
            wander[j] = min(variances[j] / (2 * both * _TURN**2), 1.0)
        information = mass[j] * power + 1e-6
        seen[j] = (phase + (pull * value.conjugate()).imag / information) / _TURN
        errors[j] = 1 / (2 * information * _TURN**2)
    return seen, errors, wander


@inner
def _at_true_noise(
    knots: np.ndarray, errors: np.ndarray, wander: np.ndarray, mass: np.ndarray
) -> None:
    """Correct the frequencies' variances for weights that understate how exact a mode is."""
    for j in range(len(knots)):
        share = min(knots[j, NOISE] * mass[j] / interval(knots, j), 1.0) if mass[j] > 0 else 1.0
        own = wander[min(j, len(knots) - 2)]
        knots[j, FREQ_VARIANCE] *= (share * errors[j] + own) / (errors[j] + own)

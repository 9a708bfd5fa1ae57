"""One sweep of the fit of a group of partials, and the length of the description that it gives."""

import numpy as np

from ..._numerics import skyline
from ..._numerics.arrays import complexes, floats, integers, singles
from ..._numerics.jit import inner, kernel
from ..._numerics.phasor import turned
from ..model.knots import CARRIER_COST, CLOSEST, ENVELOPE_COST, IMAG, REAL, TIME, VOICE
from ..model.waveform import carrier_turns, demodulate, split, subdivided, subtract
from .carrier import refit_carrier
from .envelopes import add_products, order_by_time, solve_envelopes
from .noise import note_noise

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
) -> float:
    """Fit the envelopes; unless ``final``, go on to the noise and the carriers.

    Returns minus the log evidence, which needs the carriers' costs from a sweep before.
    """
    count = len(bounds) - 1
    places = integers(count + 1)
    for k in range(count):
        places[k + 1] = places[k] + int(knots[bounds[k + 1] - 1, TIME] - knots[bounds[k], TIME])
    cos, sin = singles(places[-1]), singles(places[-1])
    rows, first = order_by_time(knots, bounds)
    sides = [
        (
            knots[bounds[k] : bounds[k + 1]],
            rows[bounds[k] : bounds[k + 1]],
            cos[places[k] : places[k + 1]],
            sin[places[k] : places[k + 1]],
        )
        for k in range(count)
    ]
    residual, envelope = target.copy(), complexes(len(knots))
    for k in range(count):
        own, _, c, s = sides[k]
        values = split(own, c, s)
        subtract(residual, origin, own, c, s, values)
        for j in range(len(own)):
            envelope[bounds[k] + j] = values[j]

    offset, entries = skyline.layout(first)
    gram = complexes(entries)
    gradient, mass = complexes(len(knots)), floats(len(knots))
    for k in range(count):
        own, _, c, s = sides[k]
        sums, counts = demodulate(residual, weights, origin, subdivided(own, np.int64(1)), c, s)
        for j in range(len(own)):
            gradient[bounds[k] + j], mass[bounds[k] + j] = sums[j], counts[j]
        for other in range(k + 1):
            add_products(gram, offset, sides[k], sides[other], weights, origin)
    fitted, variances, freedom = solve_envelopes(
        knots, bounds, (rows, first, offset), gram, gradient, envelope
    )

    cost = 0.0
    for j in range(len(knots)):
        envelope[j] = fitted[j] - envelope[j]
        cost += knots[j, CARRIER_COST] + knots[j, ENVELOPE_COST]
    for k in range(count):
        own, _, c, s = sides[k]
        subtract(residual, origin, own, c, s, envelope[bounds[k] : bounds[k + 1]])
    for part in residual:
        misfit = 0.0
        for n in range(len(part)):
            misfit += weights[n] * part[n] * part[n]
        cost += misfit * 2 / len(residual)

    for k in range(count):
        own, _, c, s = sides[k]
        mine = slice(bounds[k], bounds[k + 1])
        seen, errors, wander = _phases(own, fitted[mine], variances[mine], mass[mine])
        if not final:
            edges = subdivided(own, np.int64(CLOSEST))
            sums, counts = demodulate(residual, present, origin, edges, c, s)
            note_noise(own, sums, counts, freedom[mine])
        if not final and not own[0, VOICE]:  # A voice's carrier is fitted to all of its orders.
            refit_carrier(own, seen, errors, wander, len(target) == 1)
    return cost


@inner
def _phases(
    knots: np.ndarray, envelope: np.ndarray, variances: np.ndarray, mass: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Put an envelope into its knots, and return what `refit_carrier` needs to know of it."""
    size = len(knots)
    seen, errors, wander = carrier_turns(knots), floats(size), floats(size)
    angle = 0.0
    for j in range(size):
        value, power = envelope[j], envelope[j].real ** 2 + envelope[j].imag ** 2 + 1e-30
        slip = value * envelope[j - 1].conjugate() if j else value
        angle += np.arctan2(slip.imag, slip.real)
        phase, own = angle + _TURN * seen[j], value * turned(seen[j])
        knots[j, REAL], knots[j, IMAG] = own.real, own.imag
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

"""A carrier's fit to the phases that its mode shows, and what its course costs.

The chirprate is a random walk. The phase is the carrier's plus the envelope's wander, seen in
noise. That is a linear system of three states, so a Kalman smoother gives the fit and its evidence.
"""

import numpy as np

from ..._numerics.arrays import floats, table
from ..._numerics.jit import inner, strict
from ..model.knots import BEND, CARRIER_COST, FREQ, FREQ_VARIANCE, TIME
from ..model.waveform import carrier_turns
from .priors import WalkPriors
from .variances import learn_variances

_BENDS = (1e-16, 1.0)  # Least and most per interval, in turns per interval squared.


@strict
def refit_carrier(
    knots: np.ndarray,
    seen: np.ndarray,
    errors: np.ndarray,
    wander: np.ndarray,
    real: bool,
    priors: WalkPriors,
) -> np.ndarray:
    """Move the carrier towards the phases ``seen``, which have the variances ``errors``.

    ``wander`` is the variance that the envelope adds in each interval. Returns the mode's smoothed
    phases. All are in turns.
    """
    size = len(knots)
    steps, bends = floats(size), floats(size - 1)
    for j in range(size):
        k = min(j, size - 2)
        steps[j] = knots[k + 1, TIME] - knots[k, TIME]
        bends[k] = knots[k + 1, BEND]
    squares, freedom = floats(size - 1), floats(size - 1)
    results, costs = table(size, 3), floats(size)
    for last in (False, True):
        for j in range(size - 1):
            scale = steps[j] ** 5
            most = min(priors.bend_by_wander / (wander[j] + 1e-12), _BENDS[1])
            bends[j] = min(max(bends[j], _BENDS[0] / scale), most / scale)
        _smooth(knots, steps, seen, errors, wander, bends, results, squares, freedom, costs)
        if not last:
            saying = learn_variances(bends, squares, freedom, 1.0, priors)
    phases = floats(size)
    for j in range(size):
        knots[j, FREQ] = min(max(results[j, 1], 0.0), 0.5) if real else results[j, 1]
        knots[j, BEND] = bends[max(j - 1, 0)]
        phases[j], knots[j, FREQ_VARIANCE] = results[j, 0], results[j, 2]

    # The envelope's own evidence counts the phases' misfit, so it is taken off here.
    turns = carrier_turns(knots)
    mean, variance = seen[0], 1.0
    for j in range(size):
        total, miss = variance + errors[j], seen[j] - turns[j] - mean
        costs[j] -= (np.log(total) + miss**2 / total) / 2
        mean, variance = mean + variance / total * miss, variance * errors[j] / total + wander[j]
        knots[j, CARRIER_COST] = costs[j] + (saying[j - 1] if j else 0.0)
    # The first frequency may be any, not only one within 1 / step of the last fit's.
    knots[0, CARRIER_COST] += np.log(
        (knots[-1, TIME] - knots[0, TIME] + steps[-1]) / size / np.sqrt(2 * np.pi)
    )
    return phases


@inner
def _smooth(
    knots: np.ndarray,
    steps: np.ndarray,
    seen: np.ndarray,
    errors: np.ndarray,
    wander: np.ndarray,
    bends: np.ndarray,
    results: np.ndarray,
    squares: np.ndarray,
    freedom: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Write the results, each bend's square and freedom, and each phase's surprise.

    Those results are the phase, the frequency and its variance.
    The states are 0: phase, 1: frequency, 2: chirprate; the backward pass is Durbin and Koopman's.
    """
    size = len(knots)
    length = knots[-1, TIME] - knots[0, TIME]
    usual_rate = 1 / length**2
    for j in range(size - 1):
        usual_rate += abs(knots[j + 1, FREQ] - knots[j, FREQ]) / length
    x0, x1, x2 = seen[0], knots[0, FREQ], 0.0
    p00, p01, p02, p11, p12, p22 = 1.0, 0.0, 0.0, (size / length) ** 2, 0.0, 4 * usual_rate**2
    kept = table(size, 9)
    for j in range(size):
        gain, miss = 1 / (p00 + errors[j]), seen[j] - x0
        costs[j] = (miss**2 * gain - np.log(gain)) / 2
        kept[j, 0], kept[j, 1], kept[j, 2], kept[j, 3] = x0, x1, miss, gain
        kept[j, 4], kept[j, 5], kept[j, 6], kept[j, 7], kept[j, 8] = p00, p01, p02, p11, p12
        k0, k1, k2 = p00 * gain, p01 * gain, p02 * gain
        x0, x1, x2 = x0 + k0 * miss, x1 + k1 * miss, x2 + k2 * miss
        p11, p12, p22 = p11 - k1 * p01, p12 - k1 * p02, p22 - k2 * p02
        p00, p01, p02 = k0 * errors[j], k1 * errors[j], k2 * errors[j]
        h = steps[j]
        g = h * h / 2
        x0, x1 = x0 + h * x1 + g * x2, x1 + h * x2
        a0, a1, a2 = p00 + h * p01 + g * p02, p01 + h * p11 + g * p12, p02 + h * p12 + g * p22
        p00, p01, p02 = a0 + h * a1 + g * a2 + wander[j], a1 + h * a2, a2
        p11, p12 = p11 + h * (2 * p12 + h * p22), p12 + h * p22
        p22 += bends[min(j, size - 2)] * h
    r0 = r1 = r2 = n00 = n01 = n02 = n11 = n12 = n22 = 0.0
    for j in range(size - 1, -1, -1):
        h = steps[j]
        g = h * h / 2
        if j < size - 1:
            squares[j], freedom[j] = (
                (bends[j] * r2) ** 2 * h,
                min(max(bends[j] * h * n22, 0.0), 1.0),
            )
        r1, r2 = h * r0 + r1, g * r0 + h * r1 + r2
        a0, a1, a2 = g * n00 + h * n01 + n02, g * n01 + h * n11 + n12, g * n02 + h * n12 + n22
        n11, n01 = n11 + h * (2 * n01 + h * n00), n01 + h * n00
        n02, n12, n22 = a0, h * a0 + a1, g * a0 + h * a1 + a2
        miss, gain = kept[j, 2], kept[j, 3]
        p00, p01, p02, p11, p12 = kept[j, 4], kept[j, 5], kept[j, 6], kept[j, 7], kept[j, 8]
        l0, l1, l2 = errors[j] * gain, -p01 * gain, -p02 * gain
        r0 = miss * gain + l0 * r0 + l1 * r1 + l2 * r2
        a0 = l0 * n00 + l1 * n01 + l2 * n02
        n01, n02 = l0 * n01 + l1 * n11 + l2 * n12, l0 * n02 + l1 * n12 + l2 * n22
        n00 = gain + l0 * a0 + l1 * n01 + l2 * n02
        results[j, 0] = kept[j, 0] + p00 * r0 + p01 * r1 + p02 * r2
        results[j, 1] = kept[j, 1] + p01 * r0 + p11 * r1 + p12 * r2
        known = p01 * (p01 * n00 + 2 * (p11 * n01 + p12 * n02)) + p11 * (p11 * n11 + 2 * p12 * n12)
        results[j, 2] = max(p11 - known - p12 * p12 * n22, 0.0)

"""The noise beside a partial, by which a trial weighs the samples.

It is read from the residual in a band four times as wide as the envelope can fill, knot by knot. So
it follows a coloured spectrum, gusts, clicks and a loud call's own breath alike.
"""

import numpy as np

from ..._numerics.arrays import complexes, floats
from ..._numerics.jit import inner, kernel
from ..model.knots import CLOSEST, NOISE, TIME, power_at
from .priors import WalkPriors
from .variances import pooled

_CLICK = 2.5  # Steady noise seldom rises this far above its mean at one knot.
_AFAR = 0.1  # The say that a partial has in the noise where it is far from the change.
_LOG_BIAS = 1.15  # The mean of a knot's power over its geometric mean, for Gaussian noise.


@inner
def from_place(
    sums: np.ndarray, counts: np.ndarray, places: np.ndarray, first: int
) -> tuple[np.ndarray, np.ndarray]:
    """What comes from a partial's place, of the channels' sums; its knots begin at ``first``.

    Noise that all channels share then counts once, and a sound from elsewhere hardly at all.
    """
    heard, lengths = complexes(sums.shape[1]), floats(sums.shape[1])
    for channel in range(len(sums)):
        for m in range(len(heard)):
            place = places[channel, first + (m + CLOSEST // 2) // CLOSEST]
            heard[m] += place.conjugate() * sums[channel, m]
            lengths[m] += (place.real**2 + place.imag**2) * counts[channel, m]
    return heard, lengths


@inner
def note_noise(
    knots: np.ndarray,
    sums: np.ndarray,
    counts: np.ndarray,
    envelope: np.ndarray,
    freedom: np.ndarray,
    priors: WalkPriors,
) -> None:
    """Set the knots' noise from the residual's sums, of which there are `CLOSEST` an interval."""
    size = len(knots)
    logs, known, local = floats(size), floats(size), floats(size)
    for j in range(size):
        power = count = 0.0
        for m in range(max(CLOSEST * j - 2, 0), min(CLOSEST * j + 3, len(sums))):
            share = 0.5 if abs(m - CLOSEST * j) == 2 else 1.0
            power += share * (sums[m].real ** 2 + sums[m].imag ** 2)
            count += share * counts[m]
        k = min(j, size - 2)
        length = knots[k + 1, TIME] - knots[k, TIME]
        # What a triangle passes of white noise, less what the envelope has taken.
        passed = (2 + min(CLOSEST / length, 1.0) ** 2) / 3 - freedom[k] / CLOSEST
        if count > 0:
            local[j], known[j] = power / (count * passed), count / length
            logs[j] = known[j] * np.log(local[j] + 1e-30)
    logs, known = pooled(logs, priors.pooled_knots), pooled(known, priors.pooled_knots)
    for j in range(size):
        usual = _LOG_BIAS * np.exp(logs[j] / known[j]) if known[j] > 0 else 1.0
        own = 0.0  # What the mode's own misfit could come to, which a move must be left to mend.
        for k in range(max(j - 1, 0), min(j + 2, size)):
            length = knots[min(j + 1, size - 1), TIME] - knots[min(j, size - 2), TIME]
            own = max(own, (envelope[k].real ** 2 + envelope[k].imag ** 2) * length / CLOSEST)
        knots[j, NOISE] = max(usual, (local[j] - own) / _CLICK)


@kernel
def noise_along(
    level: np.ndarray,
    loudest: np.ndarray,
    times: np.ndarray,
    knots: np.ndarray,
    bounds: np.ndarray,
    says: np.ndarray,
    masking: np.ndarray,
) -> None:
    """Write the noise that a group of partials sees at ascending times; infinite where none is.

    ``loudest`` is raised to their energy in one interval.
    """
    total, energy, count = floats(len(times)), floats(len(times)), floats(len(times))
    for k in range(len(bounds) - 1):
        m, after = 0, power_at(knots, bounds[k])
        for j in range(bounds[k], bounds[k + 1] - 1):
            length = knots[j + 1, TIME] - knots[j, TIME]
            # A point counts if the partial reaches into either of the intervals beside it.
            last, before, after = j + 2 == bounds[k + 1], after, power_at(knots, j + 1)
            while m < len(times) and times[max(m - last, 0)] < knots[j + 1, TIME]:
                if times[min(m + 1, len(times) - 1)] > knots[j, TIME]:
                    late = min(max((times[m] - knots[j, TIME]) / length, 0.0), 1.0)
                    power = (1 - late) * before + late * after
                    near = (1 - late) * says[j] + late * says[j + 1]
                    noise = (1 - late) * knots[j, NOISE] + late * knots[j + 1, NOISE]
                    total[m] += max(near, _AFAR) * (noise + masking[m] * length)
                    count[m] += max(near, _AFAR)
                    energy[m] += near * power * length
                m += 1
    for m in range(len(times)):
        level[m] = total[m] / count[m] if count[m] else np.inf
        loudest[m] = max(loudest[m], energy[m])


@kernel
def weigh(levels: np.ndarray, inexact: np.ndarray, stride: int, present: np.ndarray) -> np.ndarray:
    """Each sample's weight, from each rival's noise at every ``stride``-th, the present first."""
    weights, last = np.empty_like(present), 0.0
    for m in range(len(inexact)):
        level = np.inf
        for k in range(1, len(levels)):
            level = min(level, levels[k, m])
        level, higher = min(level, levels[0, m]), max(level, levels[0, m])
        # A quarter of the way to the higher, on a log scale: at the lower alone, taking in noise
        # would gain as much as finding a mode.
        if level < higher < np.inf:
            level = np.sqrt(level * np.sqrt(level * higher))
        weight = 1 / (level + inexact[m])
        for channel in range(len(present) if m else 0):
            span = slice((m - 1) * stride, m * stride)
            out, own = weights[channel, span], present[channel, span]
            first, slope = np.float32(last), np.float32((weight - last) / stride)
            for n in range(len(out)):
                out[n] = own[n] * (first + np.float32(np.int32(n)) * slope)
        last = weight
    return weights

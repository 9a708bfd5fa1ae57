"""What the residual holds along a course, which says whether a move is worth its trial."""

from functools import cache

import numpy as np

from ..._numerics.arrays import complexes, floats, singles
from ..._numerics.jit import kernel
from ..._numerics.phasor import turned
from ..model.channels import chance_factor
from ..model.knots import CLOSEST, FREQ, NOISE, TIME, VALUES, WANDER, power_at, set_value
from ..model.partial import Partial
from ..model.scene import Scene
from ..model.waveform import carrier_turns, demodulate, split, subdivided
from ..propose.paths import evidence
from ..score.noise import note_noise
from ..score.priors import WalkPriors

_HIDDEN = -2.0  # Nats per knot: a course may pass behind a louder partial, but not run along it.
_SMOOTHED = 0.35  # The freedom per knot that the window amounts to.


def listen(scene: Scene, course: Partial, width: float = 1) -> tuple[Partial, np.ndarray]:
    """The course with the residual's envelope and noise, and the evidence for it at each knot.

    ``width`` is that of the window which proposed the course, in intervals between knots.
    """
    knots = np.zeros((len(course.knots), VALUES + 2 * scene.n_channels))
    knots[:, :VALUES] = course.knots[:, :VALUES]
    lengths = _hear(scene.residual, scene.present, knots, _window(width), scene.priors.walks)
    lengths /= chance_factor(scene.n_channels)
    heard = Partial(knots)
    return heard, _gains(knots, lengths, scene.noise(heard), _shadows(scene, heard), scene.slight)


@cache
def _window(width: float) -> np.ndarray:
    reach = round(width * CLOSEST)
    return np.exp(-0.5 * (np.arange(-3 * reach, 3 * reach + 1) / reach) ** 2)


@kernel
def _gains(
    knots: np.ndarray, lengths: np.ndarray, noise: np.ndarray, cast: np.ndarray, slight: float
) -> np.ndarray:
    gains = floats(len(knots))
    for j in range(len(knots)):
        power, beside = power_at(knots, j), noise[j] + cast[0, j]
        gain = evidence(power * lengths[j] / beside, 1.0) if lengths[j] > 0 else 0.0
        # Where another partial has taken all there is, silence says little, as do its leavings.
        gain = gain if gain > 0 else gain * noise[j] / beside
        gains[j] = _HIDDEN if power < slight * cast[1, j] else gain
    return gains


def _shadows(scene: Scene, course: Partial) -> np.ndarray:
    """What other partials cast on each knot of a course.

    That is the noise that their roughness amounts to, and the power of those that the course's own
    window cannot tell from it.
    """
    cast = np.zeros((2, len(course.knots)))
    for other in scene.near(course.start, course.stop, *course.band_within(2 / course.step)):
        _cast(np.ascontiguousarray(other.knots), course.knots, scene.real, cast)
    return cast


@kernel
def _cast(other: np.ndarray, course: np.ndarray, real: bool, cast: np.ndarray) -> None:
    step, i = (course[-1, TIME] - course[0, TIME]) / (len(course) - 1), 0
    for j in range(len(course)):
        time = course[j, TIME]
        if other[0, TIME] <= time <= other[-1, TIME]:
            while other[i + 1, TIME] < time:
                i += 1
            late = (time - other[i, TIME]) / (other[i + 1, TIME] - other[i, TIME])
            gap, power, wander = course[j, FREQ], 0.0, 0.0
            for k in range(i, i + 2):
                share = late if k > i else 1 - late
                gap -= share * other[k, FREQ]
                power += share * power_at(other, k)
                wander += share * other[k, WANDER]
            square = (2 * np.pi * step * (gap if real else gap - np.rint(gap))) ** 2
            cast[0, j] += power * wander * step**2 / (square + 1)
            cast[1, j] += power * np.exp(-square / 8)


@kernel
def _hear(
    residual: np.ndarray,
    present: np.ndarray,
    knots: np.ndarray,
    window: np.ndarray,
    priors: WalkPriors,
) -> np.ndarray:
    """Fill in the knots; return the number of samples that each one's envelope averages."""
    edges = subdivided(knots, np.int64(CLOSEST))
    cos, sin = (
        singles(edges[-1] - edges[0]),
        singles(edges[-1] - edges[0]),
    )
    split(knots, cos, sin)
    sums, counts = demodulate(residual, present, np.int64(0), edges, cos, sin)
    size, half = len(knots), len(window) // 2
    turns, lengths, noises = carrier_turns(knots), floats(size), floats(size)
    envelope, freedom, spans, shares = complexes(size), floats(size), floats(size), floats(size)
    for channel in range(len(sums)):
        own, weights, rest = sums[channel], counts[channel], sums[channel].copy()
        for m in range(len(own)):
            total, count, square = 0j, 1e-30, 1e-30
            for k in range(max(m - half, 0), min(m + half + 1, len(own))):
                weight = window[k - m + half]
                total += weight * own[k]
                count, square = count + weight * weights[k], square + weight**2 * weights[k]
            total *= 1 / count
            rest[m] -= total * weights[m]
            if m % CLOSEST == 0:
                j = m // CLOSEST
                envelope[j], freedom[j] = total * turned(turns[j]), _SMOOTHED
                set_value(knots, j, channel, envelope[j])
                spans[j] = np.floor(count**2 / square)
        note_noise(knots, rest, weights, envelope, freedom, priors)
        for j in range(size):
            share = spans[j] + 1e-30  # A channel has no say in its own gaps.
            shares[j] += share
            noises[j] += (knots[j, NOISE] - noises[j]) * (share / shares[j])
            lengths[j] = max(lengths[j], spans[j])
    for j in range(size):
        knots[j, NOISE] = noises[j]
    return lengths

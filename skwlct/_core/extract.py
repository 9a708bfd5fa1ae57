"""The paper's ridge extraction: K curves through the maxima of a cube.

Inside, time is in window widths, and frequency and chirprate are in the window's resolutions. A
chirprate is then the plain slope of a frequency.
"""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.sparse.linalg import spsolve
from scipy.special import erf

from .._numerics.arrays import floats, integers
from .._numerics.jit import inner, kernel
from .._numerics.runs import runs
from .maxima import find_maxima, typical_width
from .ridge import Ridge
from .transform import Stage

_SPARE_MAXIMA = 12  # In a frame, beyond three for each ridge.
_LONGEST_STEP = 8.0  # Widths that a path may pass without a maximum.
_SHORTEST_STEP = 0.5  # Closer frames differ by the rounding to bins, and not by the mode's course.
_DRIFTS = (0.3, 0.5)  # How far a ridge's frequency and chirprate stray from a line in one width.
_STEEP = 2.0  # Beyond this chirprate, the drifts grow in proportion to it.
_JUMP = 40.0  # The cost of going on from anywhere, as a path must after a pause.
_MEETING = 3.5  # Within this gap in frequency, two ridges displace each other's maxima.
_DISPLACED = 0.01  # The weight of a maximum where two ridges coincide.
_ERRORS = (0.1, 0.25)  # Of a maximum's frequency and chirprate.
_BENDS = (1.0, 0.05)  # The usual second and third derivative of a ridge's frequency.
_FIRST_BEND = 5.0  # The first fit allows this many times as much, so that it finds sharp turns.
_REWEIGHTINGS = 6


def extract_ridges(stage: Stage, count: int, n_jobs: int = 1) -> list[Ridge]:
    """Up to ``count`` ridges, each from a little before its first maximum until after its last."""
    width, n_times = typical_width(stage), len(stage.source.signal)
    maxima = find_maxima(stage, 3 * count + _SPARE_MAXIMA, n_jobs)
    hop, period = stage.hop / width, 2 * np.pi * width
    times = hop * np.arange(stage.n_frames)
    axes = times[:, None], maxima.frequency * period, maxima.rate * period * width
    points, gains = np.stack(np.broadcast_arrays(*axes), -1), hop * np.log1p(maxima.prominence)

    paths: list[np.ndarray] = []  # Each has a point in every frame, or else NaN.
    while len(paths) < count and gains.any():
        frames, places = _best_path(points, gains, period)
        paths.append(np.full((len(times), 3), np.nan))
        paths[-1][frames], gains[frames, places] = points[frames, places], 0

    # A window that overhangs an end of the signal points beside the ridge.
    weights = hop * (erf(np.minimum(times, n_times / width - times) / 2) ** 4 + 1e-3)
    curves = [_smooth_curve(path, weights, period) for path in paths]
    courses = [np.stack([own(times, k, extrapolate=False) for k in (0, 1)], 1) for own in curves]
    _pair_tails(paths, courses, period)
    curves = [
        _smooth_curve(path, weights * _trust(course, courses, period), period)
        for path, course in zip(paths, courses, strict=True)
        if not np.isnan(path).all()
    ]
    return [_sampled(curve, width, stage.source.signal) for curve in curves]


def _sampled(curve: BSpline, width: float, signal: np.ndarray) -> Ridge:
    start, stop = np.clip(curve.t[[3, -4]] * width, 0, len(signal)).astype(int).tolist()
    times = np.arange(start, stop) / width
    frequency, rate = (curve(times, k) / (2 * np.pi * width ** (k + 1)) for k in (0, 1))
    return Ridge(start, np.clip(frequency, 0, 0.5) if np.isrealobj(signal) else frequency, rate)


@inner
def _step_cost(before: np.ndarray, after: np.ndarray, period: float) -> float:
    """How far two points of time, frequency and chirprate are from lying on one linear chirp."""
    lag = after[0] - before[0]
    miss = after[1] - before[1] - lag * (before[2] + after[2]) / 2
    miss -= period * np.rint(miss / period)
    lag = max(lag, _SHORTEST_STEP)
    steepness = 1 + ((before[2] + after[2]) / (2 * _STEEP)) ** 2
    cost = (miss / _DRIFTS[0]) ** 2 / (lag + lag**3 / 12)
    cost = (cost + ((after[2] - before[2]) / _DRIFTS[1]) ** 2 / lag) / steepness
    return float(min(cost / 2, _JUMP))


@kernel
def _best_path(
    points: np.ndarray, gains: np.ndarray, period: float
) -> tuple[np.ndarray, np.ndarray]:
    """The frames and places of the maxima whose gains most exceed their steps' costs."""
    n_frames, count = gains.shape
    scores, previous = floats(gains.size), integers(gains.size)
    leader, best = -1, 0.0
    for frame in range(n_frames):
        jump_from, jump_score = leader, best - _JUMP
        for place in range(count):
            if gains[frame, place] == 0:
                continue
            here = points[frame, place]
            source, score = (jump_from, jump_score) if jump_score > 0 else (-1, 0.0)
            for earlier in range(frame - 1, -1, -1):
                if earlier < frame - 1 and here[0] - points[earlier, 0, 0] > _LONGEST_STEP:
                    break
                for other in range(count):
                    node = earlier * count + other
                    if scores[node] > score:
                        offer = scores[node] - _step_cost(points[earlier, other], here, period)
                        if offer > score:
                            source, score = node, offer
            node = frame * count + place
            scores[node], previous[node] = score + gains[frame, place], source
            if scores[node] > best:
                leader, best = node, scores[node]
    nodes, first = integers(n_frames), n_frames
    while leader >= 0:
        first -= 1
        nodes[first], leader = leader, previous[leader]
    return nodes[first:] // count, nodes[first:] % count


def _trust(course: np.ndarray, courses: list[np.ndarray], period: float) -> np.ndarray:
    """How far a path's maxima count: less where another ridge is close enough to displace them."""
    trust = np.ones(len(course))
    for gaps, slopes in (_apart(course, other, period) for other in courses if other is not course):
        trust = np.fmin(trust, _DISPLACED + (np.hypot(gaps, slopes) / _MEETING) ** 4)
    return trust


def _apart(one: np.ndarray, other: np.ndarray, period: float) -> tuple[np.ndarray, np.ndarray]:
    """The differences in frequency and chirprate between two courses, frame by frame."""
    gaps, slopes = (one - other).T
    return gaps - period * np.rint(gaps / period), slopes


def _pair_tails(paths: list[np.ndarray], courses: list[np.ndarray], period: float) -> None:
    """Swap the tails of two paths that meet and leave with their chirprates in the other order.

    A path prefers high maxima, and so may have changed to the louder mode there.
    """
    # Where three meet, one swap can call for another.
    for i, j in 2 * list(combinations(range(len(paths)), 2)):
        gaps, slopes = _apart(courses[i], courses[j], period)
        swaps = np.zeros(len(gaps), int)
        for first, stop in runs(np.abs(gaps) < _MEETING):
            if first > 0 and stop < len(gaps) and slopes[first - 1] * slopes[stop] < 0:
                swaps[first + np.abs(gaps[first:stop]).argmin()] = 1
        swapped = np.cumsum(swaps) % 2 == 1
        for own in paths, courses:
            own[i][swapped], own[j][swapped] = own[j][swapped], own[i][swapped]


def _smooth_curve(path: np.ndarray, weights: np.ndarray, period: float) -> BSpline:
    """The frequency whose values and slopes best fit a path's maxima.

    Their errors and the curve's bends both have heavy tails, so the fit is reweighted.
    """
    known = ~np.isnan(path[:, 0])
    times, freqs, rates = path[known].T
    knots = np.arange(times[0] - _LONGEST_STEP - 3, times[-1] + _LONGEST_STEP + 4)
    size = len(knots) - 4
    values = BSpline.design_matrix(times, knots, 3) / _ERRORS[0]
    slopes = BSpline.design_matrix(times, knots[1:-1], 2) @ _differences(size, 1) / _ERRORS[1]
    bends = [_differences(size, order) / usual for order, usual in enumerate(_BENDS, 2)]
    design = sparse.vstack([values, slopes, *bends], format="csr")
    seen = np.r_[np.unwrap(freqs, period=period) / _ERRORS[0], rates / _ERRORS[1]]
    n_bends = design.shape[0] - len(seen)
    wanted = np.r_[seen, np.zeros(n_bends)]
    weights = np.r_[weights[known], weights[known], np.ones(n_bends)]
    misses = np.r_[np.zeros(len(seen)), np.full(n_bends, _FIRST_BEND)]
    for _ in range(_REWEIGHTINGS):
        weighted = design.T @ sparse.diags_array(weights / (1 + misses**2))
        coefs = spsolve((weighted @ design).tocsc(), weighted @ wanted)
        misses = design @ coefs - wanted
    return BSpline(knots, coefs, 3)


def _differences(size: int, order: int) -> sparse.csr_array:
    matrix = sparse.eye_array(size, format="csr")
    for _ in range(order):
        matrix = matrix[1:] - matrix[:-1]
    return matrix

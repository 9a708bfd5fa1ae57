"""Where a voice's comb leads.

It is given up at any doubt: pieces can be united by the score, whereas a course that has slipped on
to another voice hides that voice.
"""

import numpy as np

from ..._numerics.arrays import floats, integers, table
from ..._numerics.jit import kernel
from ..model.partial import Partial
from .comb import Comb
from .orders import Orders, Sound

FEWEST_CYCLES = 2  # Between knots; with fewer, one order's envelope would reach the next.
_USUAL = 6.0  # Cycles that resolve two voices and still follow most glides ...
_BETTER = 1.1  # ... and the factor in merit that pays for each octave away from that.
_MOST_CYCLES = 32  # For a rich comb, which needs no longer window to be seen.
_SPILT = 5.0  # Evidence that the windows gather past a voice's ends.
_AHEAD, _TAKEN = 32, 20  # Frames that are looked at in one go, and of those the ones that are kept.
_SIDE = 60  # Cells on either side of the expected course.
_FASTEST = 0.04  # The relative change of a fundamental in one cycle.
_TURN, _EASY = 2.0, 9.0  # The factor on the logarithm of a change of slope, and its usual square.
_SLOPE = 0.3  # What the slope itself costs beside that.
_TIMBRE = 2.5  # The cost of a frame whose orders' levels have nothing in common with those before.
_PRESENT = 1.0  # The contrast at which a voice is as likely there as not ...
_ALONE = 0.6  # ... and this much more if it has only one order.
_HIDDEN = 0.1  # What its absence counts behind another voice.
_MEMORY = 8.0  # Frames for which a slope is expected to last.
_LOST = 2.0  # Evidence against it, after which it is given up.


def followed(sound: Sound, seed: Partial, comb: Comb, cycles: int) -> tuple[Partial, int] | None:
    """The fundamental from the anchor both ways, and the cycles between its knots.

    It is expected to keep to the ``seed`` for as long as the two agree. Knots are set closer than
    ``cycles`` where that lets it be followed further.
    """
    last, found, best, worse = sound.n_times, None, 0.0, 0
    ways = [
        (sound, seed.times, seed.freqs, comb.anchor),
        (sound._replace(way=-1), last - seed.times[::-1], seed.freqs[::-1], last - comb.anchor),
    ]
    cycles = min(cycles, _MOST_CYCLES) if comb.is_rich else cycles
    while worse < 2:
        later, earlier = (_onward(*way, comb.weights, cycles) for way in ways)
        times = np.r_[last - earlier[0][:0:-1], later[0]]
        worse += 1
        evidence, energy = earlier[2] + later[2]
        merit = max(evidence - _SPILT, evidence / 4) * cycles * energy
        merit /= _BETTER ** abs(np.log2(cycles / _USUAL))
        if len(times) > 3 and merit > best:
            best, worse = merit, 0
            found = Partial.along(times, np.r_[earlier[1][:0:-1], later[1]]), cycles
        if cycles == FEWEST_CYCLES:
            break
        cycles = 2 ** ((cycles - 1).bit_length() - 1)
    return found


def _onward(
    sound: Sound,
    seed_times: np.ndarray,
    seed_freqs: np.ndarray,
    start: float,
    weights: np.ndarray,
    cycles: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The knots' times and frequencies from a start to where the comb is lost; and the evidence."""
    orders = np.flatnonzero(weights) + 1
    cell = 0.5 / (np.pi * cycles * np.sqrt(weights[orders - 1] @ orders**2))
    cell = min(cell, 0.5 / _SIDE)
    detunings = cell * np.arange(-_SIDE, _SIDE + 1)
    ratios, weights = orders[:, None] * np.exp(detunings), weights[orders - 1].astype(np.float32)
    times, freqs, gains = [np.floor(start)], [np.interp(start, seed_times, seed_freqs)], [0.0]
    timbre, energies = None, [0.0]
    while True:
        expected = _expected(times, freqs, seed_times, seed_freqs, cycles, cell)
        picture = Orders.of(sound, expected, cycles, ratios[-1, -1])
        bins = np.rint(ratios * picture.per_order).astype(int)
        scores = _scores(picture.contrast().take(bins, axis=1), orders, weights)
        shapes = np.sqrt(picture.power.take(bins, axis=1) + 1e-30)
        shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
        timbre = shapes[0, :, _SIDE] if timbre is None else timbre
        scores -= _TIMBRE * (1 - timbre @ shapes / np.linalg.norm(timbre))
        clear = weights @ picture.clear.take(bins, axis=1)
        scores *= np.where(scores < 0, _HIDDEN + (1 - _HIDDEN) * clear**2, 1)
        path, turns = _best_path(scores, min(int(_FASTEST * cycles / cell) + 1, _SIDE // 4))
        taken = slice(1, _TAKEN + 1)
        timbre = shapes[np.arange(len(path)), :, path][taken][-_TAKEN // 2 :].sum(axis=0)
        times += list(np.rint(picture.times[taken]))
        freqs += list((picture.freqs * np.exp(detunings[path]))[taken])
        along = picture.power[np.arange(len(path))[:, None], bins[:, path].T].sum(axis=1)
        energies += list((along * cycles / picture.freqs)[taken])
        gains += list((scores[np.arange(len(path)), path] - turns / 2)[taken])
        totals = np.cumsum(gains)
        lost = np.flatnonzero(
            (totals < np.maximum.accumulate(totals) - _LOST)
            | (np.array(times) >= sound.n_times)
            | (np.array(freqs) * orders[0] > 0.5)
        )
        if len(lost):
            count = min(int(totals[: lost[0] + 1].argmax()) + 2, lost[0]) + 1
            kept = np.array(times[:count]), np.array(freqs[:count])
            if kept[0][-1] >= sound.n_times:
                count -= count > 2 and sound.n_times - kept[0][-2] < cycles / kept[1][-1] / 2
                kept[0][count - 1] = sound.n_times
            return (
                kept[0][:count],
                kept[1][:count],
                np.array([totals[: lost[0] + 1].max(), sum(energies[:count])]),
            )


def _expected(
    times: list[float],
    freqs: list[float],
    seed_times: np.ndarray,
    seed_freqs: np.ndarray,
    cycles: int,
    cell: float,
) -> Partial:
    """The course ahead: beside the seed if it is on it, or else with its slope dying away."""
    step = cycles / freqs[-1]
    lags = np.arange(_AHEAD + 1)
    ahead = np.rint(times[-1] + step * lags)
    seeded = np.interp(ahead, seed_times, seed_freqs)
    if ahead[2] < seed_times[-1] and abs(np.log(seeded[0] / freqs[-1])) < 4 * cell:
        return Partial.bare(ahead, seeded * freqs[-1] / seeded[0])
    back = min(4, len(freqs) - 1)
    slope = np.log(freqs[-1] / freqs[-1 - back]) / max(back, 1)
    return Partial.bare(ahead, freqs[-1] * np.exp(slope * _MEMORY * -np.expm1(-lags / _MEMORY)))


def _scores(contrasts: np.ndarray, orders: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The evidence for a voice in each frame and cell, from its orders' contrasts there."""
    # Its even orders alone, or every third, would be another voice's.
    subsets = (weights * (orders % prime > 0) for prime in (2, 3))
    rows = np.array([weights, *(2 * own / own.sum() for own in subsets if own.any())])
    scores = (rows @ contrasts).min(axis=1).astype(float)
    # It saturates, so that a richer voice cannot draw the course away.
    scores -= _PRESENT + _ALONE * np.linalg.norm(weights)
    return np.minimum(scores, np.log1p(np.maximum(scores, 0)))


@kernel
def _best_path(scores: np.ndarray, reach: int) -> tuple[np.ndarray, np.ndarray]:
    """Viterbi from the middle cell of the first frame: the path, and what each of its turns costs.

    Each cell keeps the slope of its best arrival, so that it is a change of slope that costs.
    """
    count, size = scores.shape
    totals, slopes = table(count, size), table(count, size)
    costs = floats(4 * reach + 1)  # From the greatest fall to the greatest rise.
    for i in range(len(costs)):
        costs[i] = _TURN * np.log1p((i - 2 * reach) ** 2 / _EASY)
    for j in range(size):
        totals[0, j] = -float((j - size // 2) ** 2)
    last = 0
    for m in range(1, count):
        now = totals[m]
        for j in range(size):
            now[j] = -np.inf
        for i in range(size):
            lo, before = max(i - reach, 0), totals[m - 1, i]
            own = costs[2 * reach + lo - i :]
            turns = costs[2 * reach + lo - i - int(slopes[m - 1, i]) :]
            best, slope = now[lo : i + reach + 1], slopes[m, lo:]
            for k in range(len(best)):
                total, was, came = before - turns[k] - _SLOPE * own[k], best[k], slope[k]
                best[k] = total if total > was else was
                slope[k] = float(lo - i + k) if total > was else came
        for j in range(size):
            now[j] += scores[m, j]
            last = j if j == 0 or now[j] > now[last] else last
    path, paid = integers(count), floats(count)
    for m in range(count - 1, -1, -1):
        path[m], last = last, last - int(slopes[m, last])
        if m:
            paid[m] = totals[m - 1, last] + scores[m, path[m]] - totals[m, path[m]]
    return path, paid

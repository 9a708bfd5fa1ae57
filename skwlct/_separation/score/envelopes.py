"""The envelopes of partials that lie near one another, fitted together on given carriers.

An envelope is one of `walks`, with steps in proportion to its level.
"""

import numpy as np

from ..._numerics.arrays import complexes, floats, integers
from ..._numerics.jit import inlined, inner
from ..model.knots import ENVELOPE_COST, FREEDOM, FREQ, NOISE, TIME, WANDER
from .priors import WalkPriors
from .variances import learn_variances, pooled
from .walks import Layout, solve_walks

_WANDERS = (1e-8, 4.0)  # Least and most per interval.
_LEVEL_POOL = 1.0  # Knots on either side that make up an envelope's level.
_MANY_BEATS = 6.0  # Per interval. Beyond it, an inner product cancels to a few per cent or less.


@inner
def order_by_time(knots: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each knot's row, and each row's first column.

    In the order in which their reach ends, knots meet only their recent predecessors, which keeps
    the cost linear in length.
    """
    rows, first = integers(len(knots)), integers(len(knots))
    ends, taken, reach = floats(len(knots)), bounds[:-1].copy(), integers(len(bounds))
    for row in range(len(knots)):
        ends[row], own = np.inf, 0
        for k in range(len(taken)):
            if taken[k] < bounds[k + 1]:
                end = knots[min(taken[k] + 1, bounds[k + 1] - 1), TIME]
                if end < ends[row]:
                    ends[row], own = end, k
        while ends[reach[own]] <= knots[max(taken[own] - 1, bounds[own]), TIME]:
            reach[own] += 1
        rows[taken[own]], first[row] = row, reach[own]
        taken[own] += 1
    return rows, first


_Side = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # Knots, rows, cosine and sine.


@inlined
def _beats(left: np.ndarray, i: int, right: np.ndarray, j: int) -> float:
    """The least gap between two intervals' frequencies, in turns over the shorter interval."""
    one, other = (left[i, FREQ], left[i + 1, FREQ]), (right[j, FREQ], right[j + 1, FREQ])
    low, high = min(one) - max(other), max(one) - min(other)
    turn = np.floor(low)  # Frequencies that are a whole turn apart are the same.
    step = min(left[i + 1, TIME] - left[i, TIME], right[j + 1, TIME] - right[j, TIME])
    return float(min(low - turn, turn + 1 - high) * step)


@inlined
def add_products(
    gram: np.ndarray, offset: np.ndarray, one: _Side, other: _Side, weights: np.ndarray, origin: int
) -> None:
    """Add the inner products between two partials' knots where they are near, or among one's."""
    (left, left_rows, left_cos, left_sin), (right, right_rows, right_cos, right_sin) = one, other
    same = left_rows[0] == right_rows[0]
    i = j = 0
    while i + 1 < len(left) and j + 1 < len(right):
        lo = int(max(left[i, TIME], right[j, TIME]))
        hi = int(min(left[i + 1, TIME], right[j + 1, TIME]))
        if lo < hi and _beats(left, i, right, j) < _MANY_BEATS:
            a, b = lo - int(left[0, TIME]), lo - int(right[0, TIME])
            w = weights[lo - origin : hi - origin]
            c1, s1, c2, s2 = left_cos[a:], left_sin[a:], right_cos[b:], right_sin[b:]
            re0 = re1 = re2 = im0 = im1 = im2 = np.float32(0)
            for n in range(len(w) if same else 0):  # A carrier times its own conjugate is one.
                lag = np.float32(np.int32(n))
                re0, re1, re2 = re0 + w[n], re1 + lag * w[n], re2 + lag * lag * w[n]
            for n in range(0 if same else len(w)):
                lag = np.float32(np.int32(n))
                re, im = (
                    w[n] * (c1[n] * c2[n] + s1[n] * s2[n]),
                    w[n] * (c1[n] * s2[n] - s1[n] * c2[n]),
                )
                re0, re1, re2 = re0 + re, re1 + lag * re, re2 + lag * lag * re
                im0, im1, im2 = im0 + im, im1 + lag * im, im2 + lag * lag * im
            for p in range(2):
                slope = 1 / (left[i + p, TIME] - left[i + 1 - p, TIME])
                value = (lo - left[i + 1 - p, TIME]) * slope
                for q in range(p + 1 if same else 2):
                    their_slope = 1 / (right[j + q, TIME] - right[j + 1 - q, TIME])
                    their_value = (lo - right[j + 1 - q, TIME]) * their_slope
                    entry = (
                        complex(re0, im0) * (value * their_value)
                        + complex(re1, im1) * (value * their_slope + slope * their_value)
                        + complex(re2, im2) * (slope * their_slope)
                    )
                    row, column = left_rows[i + p], right_rows[j + q]
                    if row >= column:
                        gram[offset[row] + column] += entry
                    else:
                        gram[offset[column] + row] += entry.conjugate()
        if left[i + 1, TIME] <= right[j + 1, TIME]:
            i += 1
        else:
            j += 1


@inner
def step_scales(knots: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    """The variance of each of one envelope's steps at a wander of one; last, that of its start."""
    power, ones = floats(len(knots) - 1), floats(len(knots) - 1)
    for j in range(len(power)):
        # An envelope that has sunk into the noise must still be able to rise from it.
        faintest = 0.3 * knots[j, NOISE] / (knots[-1, TIME] - knots[0, TIME])
        ends = envelope[j].real ** 2 + envelope[j].imag ** 2
        ends += envelope[j + 1].real ** 2 + envelope[j + 1].imag ** 2
        power[j], ones[j] = ends / 2 + faintest, 1.0
    level, ones = pooled(power, _LEVEL_POOL), pooled(ones, _LEVEL_POOL)
    scales = floats(len(knots))
    for j in range(len(power)):
        scales[j] = level[j] / ones[j] * (knots[j + 1, TIME] - knots[j, TIME])
        scales[-1] += power[j] / len(power)
    return scales


@inner
def solve_envelopes(
    knots: np.ndarray,
    bounds: np.ndarray,
    layout: Layout,
    gram: np.ndarray,
    gradient: np.ndarray,
    envelope: np.ndarray,
    priors: WalkPriors,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The best envelopes, their steps' variances and each step's freedom; the costs are noted.

    ``gradient`` is that of the samples' log-likelihood at ``envelope``. The wander is learnt from
    a first solution and used for the second.
    """
    size = len(knots)
    fitted, variances, freedom = envelope, floats(size), floats(size)
    scales, turns = floats(size), complexes(size)
    for last in (False, True):
        for k in range(len(bounds) - 1):
            lo, hi = bounds[k], bounds[k + 1]
            own = step_scales(knots[lo:hi], fitted[lo:hi])
            for j in range(lo, hi - 1):
                length = knots[j + 1, TIME] - knots[j, TIME]
                knots[j, WANDER] = min(
                    max(knots[j, WANDER], _WANDERS[0] / length), _WANDERS[1] / length
                )
                scales[j], turns[j], variances[j] = own[j - lo], 1, knots[j, WANDER] * own[j - lo]
            knots[hi - 1, WANDER], variances[hi - 1] = knots[hi - 2, WANDER], own[-1]
        fitted, squares, notes = solve_walks(
            gram.copy(), gradient, envelope, (variances, turns), bounds, layout, last
        )
        for j in range(size if last else 0):
            knots[j, ENVELOPE_COST] += squares[j] / variances[j] + notes[j]
        for k in range(0 if last else len(bounds) - 1):
            lo, hi = bounds[k], bounds[k + 1]
            wander = floats(hi - lo - 1)
            for j in range(lo, hi - 1):
                freedom[j] = knots[j, FREEDOM] = knots[j + 1, FREEDOM] = notes[j]
                squares[j], wander[j - lo] = squares[j] / scales[j], knots[j, WANDER]
            costs = learn_variances(wander, squares[lo : hi - 1], notes[lo : hi - 1], 2.0, priors)
            knots[hi - 1, ENVELOPE_COST] = 0.0
            for j in range(lo, hi - 1):
                knots[j, WANDER], knots[j, ENVELOPE_COST] = wander[j - lo], costs[j - lo]
    return fitted, variances, freedom

"""One linear least-squares step for the envelopes of several modes at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ..._numerics import skyline
from ..._numerics.arrays import floats, integers, table
from ..._numerics.banded import STENCILS, difference
from ..._numerics.jit import inlined, kernel
from ..._numerics.smoothing import Smooth
from ..._numerics.spline import DEGREE, SUPPORT, basis
from .baseband import Baseband, coupling


@dataclass(frozen=True, eq=False)
class Envelope:
    """A change to a mode: its carrier times ``shift + d0 + 1j * lever * d1``.

    ``d0`` and ``d1`` are the unknown steps of the two curves, and ``shift`` and ``lever`` have
    a value per block. The lever is the amplitude if the second curve is a phase.
    """

    band: Baseband
    curves: tuple[Smooth, Smooth]
    lever: np.ndarray
    shift: np.ndarray


def solve_jointly(envelopes: Sequence[Envelope], real: bool) -> list[tuple[Smooth, Smooth]]:
    """The curves after the step that best explains the residual, penalties included."""
    curves = [curve for envelope in envelopes for curve in envelope.curves]
    knots = [curve.spline.knots for curve in curves]
    table = np.array([(k.origin, k.step, k.count) for k in knots])
    order, first = _order_by_time(table, 2.0 * envelopes[0].band.stride)
    rows = [order[lo:hi] for lo, hi in pairwise(accumulate((k.size for k in knots), initial=0))]
    offset, entries = skyline.layout(first)
    data, rhs = np.zeros(entries), np.zeros(len(first))
    sides = [
        (
            envelope.band.first,
            envelope.curves[0].spline.knots.places(envelope.band.times),
            envelope.curves[1].spline.knots.places(envelope.band.times),
            rows[2 * k],
            rows[2 * k + 1],
            envelope.lever,
        )
        for k, envelope in enumerate(envelopes)
    ]
    rests = [envelope.band.sums.copy() for envelope in envelopes]
    for k, one in enumerate(envelopes):
        for j, other in enumerate(envelopes[: k + 1]):
            if min(one.band.stop, other.band.stop) <= max(one.band.start, other.band.start):
                continue
            block, direct, mirror = coupling(one.band, other.band, real)
            _add_products(data, offset, sides[k], sides[j], block, direct, mirror)
            mine = slice(block - one.band.first, block - one.band.first + len(direct))
            theirs = slice(block - other.band.first, block - other.band.first + len(direct))
            rests[k][mine] -= direct * other.shift[theirs] + np.conj(mirror * other.shift[theirs])
            if j < k:
                rests[j][theirs] -= direct.conj() * one.shift[mine]
                rests[j][theirs] -= np.conj(mirror * one.shift[mine])
    for side, rest in zip(sides, rests, strict=True):
        _add_gradient(rhs, side, rest)
    data[offset + np.arange(len(first))] *= 1 + 1e-9  # For modes that coincide.
    for curve, own in zip(curves, rows, strict=True):
        _add_penalty(data, offset, rhs, own, curve.spline.coefs, curve.order, float(curve.strength))
    skyline.solve(data, first, offset, rhs)
    moved = [curve.moved(rhs[own]) for curve, own in zip(curves, rows, strict=True)]
    return list(zip(moved[::2], moved[1::2], strict=True))


@kernel
def _order_by_time(knots: np.ndarray, slack: float) -> tuple[np.ndarray, np.ndarray]:
    """Each basis function's row, and each row's first column; knots are (origin, step, count).

    In the order in which their supports end, basis functions meet only their recent predecessors,
    which keeps the cost linear in length.
    """
    bounds = integers(len(knots) + 1)
    for c in range(len(knots)):
        bounds[c + 1] = bounds[c] + int(knots[c, 2]) + DEGREE
    rows, first = integers(bounds[-1]), integers(bounds[-1])
    ends, taken, reach = (
        floats(bounds[-1]),
        integers(len(knots)),
        integers(len(knots)),
    )
    for row in range(len(rows)):
        ends[row], curve = np.inf, 0
        for c in range(len(knots)):
            end = knots[c, 0] + knots[c, 1] * min(taken[c] + 1, knots[c, 2])
            if bounds[c] + taken[c] < bounds[c + 1] and end < ends[row]:
                ends[row], curve = end, c
        begin = knots[curve, 0] + knots[curve, 1] * max(taken[curve] - DEGREE, 0)
        while ends[reach[curve]] < begin - slack:
            reach[curve] += 1
        rows[bounds[curve] + taken[curve]], first[row] = row, reach[curve]
        taken[curve] += 1
    return rows, first


_Side = tuple[int, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@inlined
def _design(side: _Side, block: int, rows: np.ndarray, values: np.ndarray) -> None:
    """The unknowns that act on a block: the first curve's, then the second's."""
    first, places0, places1, rows0, rows1, lever = side
    m = block - first
    index0 = basis(places0[m], len(rows0) - DEGREE, values[:SUPPORT])
    index1 = basis(places1[m], len(rows1) - DEGREE, values[SUPPORT:])
    for j in range(SUPPORT):
        rows[j], rows[SUPPORT + j] = rows0[index0 + j], rows1[index1 + j]
        values[SUPPORT + j] *= lever[m]


@kernel
def _add_gradient(rhs: np.ndarray, side: _Side, sums: np.ndarray) -> None:
    rows, values = integers(2 * SUPPORT), floats(2 * SUPPORT)
    for m in range(len(sums)):
        _design(side, side[0] + m, rows, values)
        for j in range(2 * SUPPORT):
            rhs[rows[j]] += values[j] * (sums[m].real if j < SUPPORT else sums[m].imag)


@kernel
def _add_products(
    data: np.ndarray,
    offset: np.ndarray,
    one: _Side,
    other: _Side,
    block: int,
    direct: np.ndarray,
    mirror: np.ndarray,
) -> None:
    """Add the inner products between two modes' unknowns, or among one mode's."""
    size = 2 * SUPPORT
    rows, left = integers(size), floats(size)
    columns, right = integers(size), floats(size)
    local = table(size, size)
    same = one[3][0] == other[3][0]
    new_rows, new_columns = integers(size), integers(size)
    pending = False
    for m in range(len(direct) + 1):
        if m < len(direct):
            _design(one, block + m, new_rows, left)
            _design(other, block + m, new_columns, right)
        # Blocks between the same knots are summed in a small table before it is scattered.
        moved = m == len(direct)
        for j in (0, SUPPORT):
            moved |= new_rows[j] != rows[j] or new_columns[j] != columns[j]
        if moved and pending:
            for i in range(size):
                for j in range(i + 1 if same else size):
                    data[offset[max(rows[i], columns[j])] + min(rows[i], columns[j])] += local[i, j]
                for j in range(size):
                    local[i, j] = 0.0
        if m < len(direct):
            pending = True
            plus, minus = direct[m] + mirror[m], direct[m] - mirror[m]
            for i in range(SUPPORT):
                rows[i], rows[i + SUPPORT] = new_rows[i], new_rows[i + SUPPORT]
                columns[i], columns[i + SUPPORT] = new_columns[i], new_columns[i + SUPPORT]
                first, second = left[i], left[i + SUPPORT]
                for j in range(SUPPORT):
                    local[i, j] += first * plus.real * right[j]
                    local[i, j + SUPPORT] -= first * plus.imag * right[j + SUPPORT]
                    local[i + SUPPORT, j] += second * minus.imag * right[j]
                    local[i + SUPPORT, j + SUPPORT] += second * minus.real * right[j + SUPPORT]


@kernel
def _add_penalty(
    data: np.ndarray,
    offset: np.ndarray,
    rhs: np.ndarray,
    rows: np.ndarray,
    coefs: np.ndarray,
    order: int,
    strength: float,
) -> None:
    for i in range(len(coefs) - order):
        bend = difference(coefs, i, order)
        for j in range(order + 1):
            weight = strength * STENCILS[order, j]
            rhs[rows[i + j]] -= weight * bend
            for k in range(j + 1):
                data[offset[rows[i + j]] + rows[i + k]] += weight * STENCILS[order, k]

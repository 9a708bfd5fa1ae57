"""One linear least-squares step for the envelopes of several modes at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from . import skyline
from .baseband import Baseband, coupling
from .jit import kernel
from .smoothing import Smooth, add_penalty
from .spline import DEGREE, SUPPORT, basis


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


def solve_jointly(
    envelopes: Sequence[Envelope], real: bool, damping: float
) -> list[tuple[Smooth, Smooth]]:
    """The curves after the step that best explains the residual, penalties included."""
    curves = [curve for envelope in envelopes for curve in envelope.curves]
    rows, first = _order_by_time(curves, envelopes[0].band.stride)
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
    data[offset + np.arange(len(first))] *= 1 + damping
    for curve, own in zip(curves, rows, strict=True):
        add_penalty(data, offset, rhs, own, curve.spline.coefs, curve.order, curve.strength)
    skyline.solve(data, first, offset, rhs)
    moved = [
        replace(curve, spline=replace(curve.spline, coefs=curve.spline.coefs + rhs[own]))
        for curve, own in zip(curves, rows, strict=True)
    ]
    return list(zip(moved[::2], moved[1::2], strict=True))


def _order_by_time(curves: Sequence[Smooth], stride: int) -> tuple[list[np.ndarray], np.ndarray]:
    """Each curve's rows, and each row's first column.

    Sorted by where their support ends, basis functions meet only their recent predecessors,
    which keeps the cost linear in length.
    """
    begins, ends = [], []
    for curve in curves:
        knots = curve.spline.knots
        index = np.arange(knots.size)
        begins.append(knots.origin + knots.step * np.maximum(index - DEGREE, 0))
        ends.append(knots.origin + knots.step * np.minimum(index + 1, knots.count))
    end = np.concatenate(ends)
    order = np.argsort(end, kind="stable")
    first = np.searchsorted(end[order], np.concatenate(begins)[order] - 2 * stride)
    rows = np.empty_like(order)
    rows[order] = np.arange(len(order))
    return np.split(rows, np.cumsum([len(e) for e in ends[:-1]])), first


_Side = tuple[int, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@kernel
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
    rows, values = np.empty(2 * SUPPORT, np.int64), np.empty(2 * SUPPORT)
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
    rows, left = np.empty(size, np.int64), np.empty(size)
    columns, right = np.empty(size, np.int64), np.empty(size)
    same = one[3][0] == other[3][0]
    for m in range(len(direct)):
        _design(one, block + m, rows, left)
        _design(other, block + m, columns, right)
        plus, minus = direct[m] + mirror[m], direct[m] - mirror[m]
        for i in range(size):
            in_phase, quadrature = (
                (plus.real, -plus.imag) if i < SUPPORT else (minus.imag, minus.real)
            )
            for j in range(i + 1 if same else size):
                entry = offset[max(rows[i], columns[j])] + min(rows[i], columns[j])
                data[entry] += left[i] * right[j] * (in_phase if j < SUPPORT else quadrature)

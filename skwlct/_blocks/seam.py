"""Where one block hands over to the next, and which of their modes are the same."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._decomposition import Mode
from .._separation.fit.curves import fade_in

_CELLS = 32  # Of an overlap. A seam is one of them, so a fade takes 0.13 s at 44.1 kHz by default.
_INNER = range(_CELLS // 4, 3 * _CELLS // 4)  # Nearer to its edge a block knows too little.
_ALIKE = 0.5  # The correlation above which two waveforms are one mode.


class Seam(NamedTuple):
    """Its pairs map positions among the right block's modes to those among the left one's."""

    span: range
    joined: dict[int, int]  # One mode, which runs through the seam.
    twins: dict[int, int]  # These and all others that both blocks have found.


class _Likeness(NamedTuple):
    """The energies of each side's modes over some samples, and their inner products."""

    left: np.ndarray
    right: np.ndarray
    products: np.ndarray  # Of shape (n_right, n_left).

    def pairs(self) -> dict[int, int]:
        """The pairing that leaves the least difference."""
        alike = 2 * self.products > _ALIKE * np.add.outer(self.right, self.left)
        rows, columns = linear_sum_assignment(self.products * alike, maximize=True)
        return {int(r): int(c) for r, c in zip(rows, columns, strict=True) if alike[r, c]}

    def difference(self, pairs: dict[int, int]) -> float:
        """The sum of each pair's distance and each other mode's size."""
        rows, columns = list(pairs), list(pairs.values())
        apart = self.right[rows] + self.left[columns] - 2 * self.products[rows, columns]
        energies = np.r_[apart.clip(0), np.delete(self.right, rows), np.delete(self.left, columns)]
        return float(np.sqrt(energies).sum())


def find_seam(
    left: Sequence[Mode],
    right: Sequence[Mode],
    overlap: range,
    known: dict[int, int],
    noise: np.ndarray,
) -> Seam:
    """The cell that tears the fewest modes and, of such, the one where the blocks differ least.

    The ``known`` pairs are twins however they sound. ``noise`` is each channel's level.
    """
    edges = np.linspace(overlap.start, overlap.stop, _CELLS + 1, dtype=int)
    cells = [range(*ends) for ends in pairwise(edges)]
    # Channels differ in unit, and one that hears only noise must not weigh as much as the others.
    peaks = (np.atleast_2d(mode.amplitude).max(axis=1) for mode in (*left, *right))
    level = np.max([noise, *peaks], axis=0)
    level[level == 0] = 1
    likenesses = [_likeness(left, right, cell, level) for cell in cells]
    twins = _Likeness(*(np.sum(each, axis=0) for each in zip(*likenesses, strict=True))).pairs()
    twins = _others(twins, known) | known

    def judged(position: int) -> tuple[tuple[int, float, float], Seam]:
        cell, likeness = cells[position], likenesses[position]
        joined, torn = _others(likeness.pairs(), known), 0
        for r, own in _others(twins, joined).items():
            if shared(span_of(left[own]), span_of(right[r]), cell):
                joined[r] = own  # It is too faint here to be recognised.
            else:
                torn += left[own].start < cell.stop and right[r].stop > cell.start
        cost = torn, likeness.difference(joined), abs(position - _CELLS / 2)
        return cost, Seam(cell, joined, _others(twins, joined) | joined)

    return min(map(judged, _INNER), key=lambda each: each[0])[1]


def faded(left: Mode | None, right: Mode | None, seam: range) -> Mode:
    """A mode over the seam, passing from the left block's version to the right one's."""
    rise = fade_in(len(seam))
    sides = [(cut(m, seam), fade) for m, fade in ((left, 1 - rise), (right, rise)) if m is not None]
    analytic = np.zeros((*sides[0][0].signal.shape[:-1], len(seam)), complex)
    weight, frequency, chirprate, errors = np.zeros((4, len(seam)))
    for mode, fade in sides:
        own = _within(mode, seam)
        analytic[..., own] += fade[own] * _analytic(mode)
        weight[own] += fade[own]
        frequency[own] += fade[own] * mode.frequency
        chirprate[own] += fade[own] * mode.chirprate
        errors[own] += fade[own] * mode.frequency_std

    model, alive = sides[0][0], np.flatnonzero(weight)
    analytic, frequency = analytic[..., alive], frequency[alive] / weight[alive]
    carrier = 2 * np.pi * np.cumsum(frequency) / model.fs
    return replace(
        model,
        start=seam.start + int(alive[0]),
        signal=(analytic if np.iscomplexobj(model.signal) else analytic.real).astype(
            model.signal.dtype
        ),
        amplitude=abs(analytic),
        phase=carrier + np.unwrap(np.angle(analytic * np.exp(-1j * carrier))),
        frequency=frequency,
        chirprate=chirprate[alive] / weight[alive],
        _errors=np.array([alive - alive[0], errors[alive] / weight[alive]]),
    )


def cut(mode: Mode, span: range) -> Mode:
    """The part of a mode within a span that it touches."""
    return mode._between(span.start, span.stop)


def span_of(mode: Mode) -> range:
    return range(mode.start, mode.stop)


def shared(*spans: range) -> range:
    """The samples that all spans hold; false if there are none."""
    return range(max(span.start for span in spans), min(span.stop for span in spans))


def _others(pairs: dict[int, int], taken: dict[int, int]) -> dict[int, int]:
    return {r: own for r, own in pairs.items() if r not in taken and own not in taken.values()}


def _likeness(
    left: Sequence[Mode], right: Sequence[Mode], cell: range, level: np.ndarray
) -> _Likeness:
    (columns, before), (rows, after) = (_waveforms(side, cell, level) for side in (left, right))
    likeness = _Likeness(
        np.zeros(len(left)), np.zeros(len(right)), np.zeros((len(right), len(left)))
    )
    likeness.left[columns] = np.sum(abs(before) ** 2, axis=1)
    likeness.right[rows] = np.sum(abs(after) ** 2, axis=1)
    likeness.products[np.ix_(rows, columns)] = (after @ before.conj().T).real
    return likeness


def _waveforms(
    modes: Sequence[Mode], cell: range, level: np.ndarray
) -> tuple[list[int], np.ndarray]:
    """The modes that touch a cell, and their analytic signals there at unit level."""
    alive = [index for index, mode in enumerate(modes) if shared(span_of(mode), cell)]
    rows = np.zeros((len(alive), len(level), len(cell)), complex)
    for row, index in zip(rows, alive, strict=True):
        part = cut(modes[index], cell)
        row[:, _within(part, cell)] = _analytic(part) / level[:, None]
    return alive, rows.reshape(len(alive), len(level) * len(cell))


def _analytic(mode: Mode) -> np.ndarray:
    return mode.amplitude * np.exp(1j * mode.phase)


def _within(mode: Mode, span: range) -> slice:
    return slice(mode.start - span.start, mode.stop - span.start)

"""The evidence that two pieces have one source, from how they lie to each other."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from .pieces import Pieces
from .priors import Priors

_REPEATS = 4  # Voices that each is bound to, the most alike first.
_IN_TUNE = 0.02  # How far a ratio of frequencies may lie from a whole number.
_WAVERING = 30  # What a pitch's variance within two pieces counts, beside the step between them.


class Bonds:
    """A symmetric (n_pieces, n_pieces), negative where two are likely to be different callers'."""

    def __init__(self, pieces: Pieces, weights: np.ndarray, priors: Priors) -> None:
        firm, succession = _in_time(pieces, weights, priors)
        likeness = succession + priors.repetition * _repeats(pieces, weights)
        self._matrix = firm + firm.T + likeness + likeness.T
        degrees = likeness.sum(axis=0) + likeness.sum(axis=1)
        self._chance = degrees / np.sqrt(degrees.sum() or 1)

    def __matmul__(self, shares: np.ndarray) -> np.ndarray:
        # Likeness counts beyond chance only, or it would draw all voices into one source.
        return self._matrix @ shares - np.outer(self._chance, self._chance @ shares)


def _in_time(pieces: Pieces, weights: np.ndarray, priors: Priors) -> tuple[csr_array, csr_array]:
    """The bonds of continuity and exclusion, and those of succession."""
    count = len(weights)
    i, j = pieces.near_in_time()
    first, second = pieces.table[i], pieces.table[j]
    gap = (second["start"] - np.minimum(first["stop"], second["stop"])) / pieces.frame
    step = abs(pieces.octaves(first["fundamental"]) - pieces.octaves(second["fundamental"]))
    contrast, is_one = abs(first["level"] - second["level"]), first["voice"] == second["voice"]

    spread = pieces.relative(pieces.table["spread"])
    change = (step**2 + _WAVERING * spread[i] * spread[j]) / priors.step**2
    continuity = is_one * (gap == 0) * np.exp(-0.1 * contrast) / (1 + change)
    succession = ~is_one * (gap > -0.5) * np.exp(-gap.clip(0) / priors.pause)
    # A sound in tune with another may be its stray harmonic.
    in_tune = np.exp(-0.5 * ((1 - np.round(2**step) / 2**step) / _IN_TUNE) ** 2)
    exclusion = (-gap).clip(0) * np.exp(-priors.contrast * contrast) * (1 - 0.9 * in_tune)

    def matrix(evidence: np.ndarray) -> csr_array:
        return csr_array((evidence * np.minimum(weights[i], weights[j]), (i, j)), (count, count))

    firm = priors.continuity * continuity - priors.exclusion * exclusion
    return matrix(firm), matrix(priors.succession * succession)


def _repeats(pieces: Pieces, weights: np.ndarray) -> csr_array:
    """Binds voices that are alike in pitch, length, course and level."""
    voice = np.unique(pieces.table["voice"], return_inverse=True)[1]
    notes, totals = _note_types(pieces, voice), np.bincount(voice, weights)
    count = min(_REPEATS, len(notes) - 1)
    if not count:
        return csr_array((len(voice), len(voice)))
    distances, nearest = KDTree(notes).query(notes, range(2, count + 2))
    i, j = np.repeat(np.arange(len(notes)), count), nearest.ravel()
    likeness = np.exp(-0.5 * distances.ravel() ** 2) * np.minimum(totals[i], totals[j])
    members = csr_array((weights / totals[voice], (np.arange(len(voice)), voice)))
    return members @ csr_array((likeness, (i, j)), (len(notes), len(notes))) @ members.T


def _note_types(pieces: Pieces, voice: np.ndarray) -> np.ndarray:
    """A point for each voice, on axes along which repeats of one note lie about 1 apart."""
    table, energy = pieces.table, pieces.energy + 1e-300
    total = np.bincount(voice, energy)

    def mean(values: np.ndarray) -> np.ndarray:
        return np.bincount(voice, energy * values) / total

    def spread(values: np.ndarray, within: np.ndarray) -> np.ndarray:
        return np.sqrt(mean((values - mean(values)[voice]) ** 2 + within**2))

    pitch, size = pieces.octaves(table["fundamental"]), table["stop"] - table["start"]
    length = spread(table["start"] + size / 2, size / np.sqrt(12))
    band = spread(pitch, pieces.relative(table["spread"])) + 0.01
    level = np.log(total / length)
    return np.c_[
        5 * mean(pitch), np.log(length), np.log(band) / 1.4, mean(pieces.sweep) / 3, level / 6
    ]

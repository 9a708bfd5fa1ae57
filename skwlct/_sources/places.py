"""Where pieces come from, as the phases between the channels show it."""

import numpy as np
import scipy.fft
from scipy.sparse import csr_array

from .pieces import Pieces

_BINS = 512  # So delays up to half as many samples are told apart.


def phases(pieces: Pieces, weights: np.ndarray) -> list[csr_array]:
    """For each further channel (n_pieces, n_bins): its lead over the first, as weighted phasors."""
    cells = pieces.piece, np.round(pieces.frequency * _BINS).astype(int) % _BINS
    say = pieces.say * weights[pieces.piece]
    return [
        csr_array((say * np.sign(cross), cells), (len(weights), _BINS))
        for cross in pieces.place.T[1:]
    ]


def agreement(phasors: csr_array, shares: np.ndarray) -> np.ndarray:
    """How well each piece fits the delay and phase that fit each column of ``shares`` best.

    The phase is free, because a sensor may be inverted and a receiver has one of its own.
    """
    correlation = scipy.fft.fft(phasors.T @ shares, axis=0)
    lags = abs(correlation).argmax(axis=0)
    phase = np.sign(correlation[lags, np.arange(len(lags))]).conj()
    turns = np.exp(-2j * np.pi * np.arange(_BINS) / _BINS)
    return (phasors @ (turns[np.outer(np.arange(_BINS), lags) % _BINS] * phase)).real

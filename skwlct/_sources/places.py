"""Where pieces come from, as the phases between the channels show it."""

import numpy as np
import scipy.fft
from scipy.sparse import csr_array

from .pieces import Pieces

_BINS = 512  # So delays up to half as many samples are told apart.
_SIZE = 4 * _BINS  # Lags are a quarter of a sample apart.
_TURNS = np.exp(-2j * np.pi * np.arange(_SIZE) / _SIZE)
# A narrow band fits many delays alike, and the shortest is then the likeliest.
_PREFERENCE = 1 - 0.03 * np.log1p(abs(np.fft.fftfreq(_SIZE, 1 / _BINS)))[:, None]


def phases(pieces: Pieces, weights: np.ndarray) -> list[csr_array]:
    """For each further channel (n_pieces, n_bins): its lead over the first, as weighted phasors."""
    cells = pieces.piece, np.round(pieces.frequency * _BINS).astype(int) % _SIZE
    say, shape = pieces.say * weights[pieces.piece], (len(weights), _SIZE)
    return [csr_array((say * np.sign(cross), cells), shape) for cross in pieces.place.T[1:]]


def agreement(phasors: csr_array, shares: np.ndarray, is_complex: bool) -> np.ndarray:
    """How well each piece fits the delay that fits each column of ``shares`` best.

    For a complex signal the phase is free as well, because each receiver has one of its own.
    """
    correlation = scipy.fft.fft(phasors.T @ shares, axis=0)
    lags = ((abs(correlation) if is_complex else correlation.real) * _PREFERENCE).argmax(axis=0)
    fit = phasors @ _TURNS[np.outer(np.arange(_SIZE), lags) % _SIZE]
    phase = np.sign(correlation[lags, np.arange(len(lags))]).conj() if is_complex else 1
    return (fit * phase).real

"""What pieces sound like, as rows of histograms. A source's model is the sum of its rows."""

import numpy as np
from scipy.special import softmax

from .pieces import Pieces
from .priors import Priors

_FINE, _COARSE = 0.35, 0.75  # The widths of bins, in standard deviations.
_LEAST_SPREAD = 0.01  # Below this a trait's differences are errors of measurement.
_APART = 0.1  # Octaves at which one piece is plainly above another.
_ALONE = 0.2  # The weight of company at which a piece's register is half known.


def traits(pieces: Pieces, weights: np.ndarray, priors: Priors) -> list[tuple[float, np.ndarray]]:
    """For each trait how much it counts, and (n_pieces, n_bins) in which each row adds up to 1."""
    table, say = pieces.table, pieces.say
    pitch = pieces.octaves(table["fundamental"])
    sweep = _binned(pieces.sweep, weights, _COARSE)
    partials = say * weights[pieces.piece]
    band = _binned(pieces.octaves(pieces.frequency), partials, _FINE)
    envelope = _joint(band, _binned(np.log(pieces.share), partials, 1))
    brightness, level = pieces.octaves(table["centroid"]), table["level"]
    bright_and_loud = _joint(_binned(brightness, weights, 0.5), _binned(level, weights, _COARSE))
    return [
        (priors.pitch, _binned(pitch, weights, _FINE)),
        (priors.brightness, _binned(brightness, weights, _FINE)),
        (priors.level, _binned(level, weights, _FINE)),
        (priors.level_at_brightness, bright_and_loud),
        (priors.sweep, _joint(sweep, _binned(pitch, weights, _COARSE))),
        (priors.flutter, _binned(table["flutter"], weights, _FINE)),
        (priors.timbre, pieces.pooling(say) @ envelope),
    ]


def register(pieces: Pieces, weights: np.ndarray, priors: Priors) -> np.ndarray:
    """(n_pieces, 2): how far each lies above those that sound with it, and how far below."""
    i, j = pieces.near_in_time()
    i, j = np.r_[i, j], np.r_[j, i]
    own, other = pieces.table[i], pieces.table[j]
    shared = np.minimum(own["stop"], other["stop"]) - np.maximum(own["start"], other["start"])
    company = weights[j] * shared.clip(0) / (own["stop"] - own["start"])
    company *= np.exp(-priors.contrast * abs(own["level"] - other["level"]))
    pitch = pieces.octaves(pieces.table["fundamental"])
    votes = np.bincount(i, company * np.tanh((pitch[i] - pitch[j]) / _APART), len(weights))
    above = votes / (np.bincount(i, company, len(weights)) + _ALONE)
    return np.asarray(np.c_[1 + above, 1 - above] / 2)


def _binned(values: np.ndarray, weights: np.ndarray, width: float) -> np.ndarray:
    """Each value spread over the bins near it, which span three standard deviations each way."""
    centred = values - np.average(values, weights=weights)
    spread = np.sqrt(np.average(centred**2, weights=weights)) + _LEAST_SPREAD
    distances = (centred / spread).clip(-3, 3)[:, None] - np.linspace(-3, 3, int(6 / width) + 1)
    return softmax(-0.5 * (distances / width) ** 2, axis=1)


def _joint(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first[:, :, None] * second[:, None]).reshape(len(first), -1)

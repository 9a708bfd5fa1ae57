"""How well each source's resonances predict the levels of a piece's orders.

As in the source-filter model, an order's level in decibels is the piece's own, plus a term for its
number, plus a curve over frequency. The last two are regressed on each source's examples.
"""

from collections.abc import Sequence

import numpy as np

from .pieces import Pieces

_ORDERS = 6  # Higher ones share the last one's term.
_BANDS = 24  # Points of the curve, evenly spread over the frequencies that sound.
_RIDGE = 5.0  # In partials of full weight.


def formant_evidence(pieces: Pieces, examples: Sequence[Pieces], loudness: float) -> np.ndarray:
    """(n_pieces, n_sources), in nats. A piece of one order gives none."""
    known = np.concatenate([own.frequency for own in examples])
    points = np.linspace(known.min(), known.max() + 1 / pieces.frame, _BANDS)
    curves = []
    for own in examples:
        terms, levels = _regression(own, points)
        weighted = terms.T * _trust(own) * own.weights(loudness)[own.piece]
        gram = weighted @ terms + _RIDGE * np.eye(len(weighted))
        curves.append(np.linalg.solve(gram, weighted @ levels))
    (terms, levels), pooling = _regression(pieces, points), pieces.pooling(_trust(pieces))
    # The tails are heavy, as another caller may have raised or hidden an order.
    surprises = np.log1p((levels[:, None] - terms @ np.transpose(curves)) ** 2)
    # Neighbouring orders err alike, so their number counts by its root.
    return -(pooling @ surprises) / np.sqrt(pooling.sum(axis=1) + 1e-30)[:, None]


def _regression(pieces: Pieces, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each partial's terms and its log amplitude, both less their means in its piece."""
    ratios = pieces.frequency / (pieces.table["fundamental"][pieces.piece] + 1e-30)
    orders = np.equal.outer(np.rint(ratios).clip(1, _ORDERS), np.arange(_ORDERS) + 1)
    distances = np.subtract.outer(pieces.frequency.clip(*points[[0, -1]]), points)
    bands = np.exp(-0.5 * (distances / (points[1] - points[0])) ** 2)
    columns, pooling = (
        np.c_[orders, bands, np.log(pieces.share) / 2],
        pieces.pooling(_trust(pieces)),
    )
    columns -= ((pooling @ columns) / (pooling.sum(axis=1) + 1e-30)[:, None])[pieces.piece]
    return columns[:, :-1], columns[:, -1]


def _trust(pieces: Pieces) -> np.ndarray:
    """A faint order's level is less sure, but only a little."""
    return pieces.share**0.1

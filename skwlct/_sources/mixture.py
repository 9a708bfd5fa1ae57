"""A mixture of sources over bonded pieces, fitted by mean-field expectation-maximisation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.special import softmax, xlogy

from .bonds import Bonds
from .pieces import Pieces, joined
from .places import agreement, phases
from .priors import Priors
from .traits import register, traits

_STARTS, _ITERATIONS = 12, 25


class Solution(NamedTuple):
    shares: np.ndarray  # (n_pieces, n_sources) The probability of each source.
    score: float  # In nats for each piece of full weight.


class Mixture:
    """The evidence about some pieces. ``examples`` has those known of each source, if any are."""

    def __init__(self, pieces: Pieces, priors: Priors, examples: Sequence[Pieces] = ()) -> None:
        self.pieces, self.priors = pieces, priors
        self.weights, *known = (own.weights(priors.loudness) for own in (pieces, *examples))
        everything = joined([own.levelled() for own in (pieces, *examples)], pieces.frame)
        weights = np.concatenate([self.weights, *known])
        # An example sounds alone, and so is neither above nor below.
        alone = np.full((sum(map(len, known)), 2), 0.5)
        sides = priors.register, np.vstack([register(pieces, self.weights, priors), alone])
        counts, rows = zip(*traits(everything, weights, priors), sides, strict=True)
        sizes = [own.shape[1] for own in rows]
        histograms = np.hstack(rows) * weights[:, None]
        self._rows, *taught = np.split(histograms, np.cumsum([len(self.weights), *map(len, known)]))
        self._counts, self._n_traits = np.repeat(counts, sizes)[:, None], len(sizes)
        common = self._rows.sum(axis=0) + self.weights.sum() / np.repeat(sizes, sizes)
        self._prior = priors.shrinkage / 2 * common[:, None]
        if examples:
            sums = np.transpose([own.sum(axis=0) for own in taught[:-1]])
            self._prior = self._prior + priors.example * sums
        self._bonds, self._phases = (
            Bonds(pieces, self.weights, priors),
            phases(pieces, self.weights),
        )

    def blind(self, count: int) -> Solution:
        """From several starts. Those that end about as well as the best are averaged with it."""
        shares, scores = self._fitted(self._starts(count))
        best = shares[:, scores.argmax()] * self.pieces.energy[:, None]
        aligned = [
            own[:, linear_sum_assignment(best.T @ own, maximize=True)[1]]
            for own in shares.swapaxes(0, 1)
        ]
        mean = np.average(aligned, axis=0, weights=self._odds(scores))
        # Beforehand a piece is as likely to be any source's, which is what more sources cost.
        return Solution(mean, scores.max() - np.log(count))

    def taught(self, evidence: np.ndarray) -> np.ndarray:
        """The shares of the examples' sources, given further evidence of (n_pieces, n_sources)."""
        count = evidence.shape[1]
        starts = np.hstack([np.full((len(evidence), 1, count), 1 / count), self._starts(count)])
        evidence = evidence * self.weights[:, None]
        shares, scores = self._fitted(starts, np.tile(evidence, starts.shape[1]))
        return np.average(shares, axis=1, weights=self._odds(scores))

    def _odds(self, scores: np.ndarray) -> np.ndarray:
        return softmax(scores / self.priors.solution_temperature)

    def _starts(self, count: int) -> np.ndarray:
        voice = np.unique(self.pieces.table["voice"], return_inverse=True)[1]
        rng, n_starts = np.random.default_rng(0), _STARTS if count > 1 else 1
        if not self._phases or count > voice.max() + 1:
            draws = rng.standard_normal((voice.max() + 1, n_starts, count))
            return softmax(3 * draws, axis=2)[voice]
        # Any random group has the loudest caller's place, so each source starts from one voice.
        odds = np.bincount(voice, self.weights**2)
        keys = rng.exponential(size=(n_starts, len(odds))) / odds
        return np.equal.outer(voice, np.argsort(keys)[:, :count]).astype(float)

    def _fitted(
        self, start: np.ndarray, evidence: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """From (n_pieces, n_starts, n_sources) to the same, and each start's score."""
        shares, weights = start.reshape(len(start), -1), self.weights[:, None]
        prior = np.tile(self._prior, shares.shape[1] // self._prior.shape[1])
        for _ in range(_ITERATIONS):
            own, bound = self._likelihoods(shares, prior) + evidence, self._bonds @ shares
            field = ((own + bound) / weights).reshape(start.shape)
            # Half steps, because pieces that exclude each other would otherwise swap for ever.
            shares = (shares + softmax(field, axis=2).reshape(shares.shape)) / 2
        scores = shares * (own + bound / 2) - weights * xlogy(shares, shares)
        scores = scores.reshape(start.shape).sum(axis=(0, 2)) / weights.sum()
        return softmax(field / self.priors.piece_temperature, axis=2), scores

    def _likelihoods(self, shares: np.ndarray, prior: np.ndarray) -> np.ndarray:
        """Of each piece, under the model that each column of ``shares`` gives."""
        histograms = self._rows.T @ shares + prior
        histograms *= self._n_traits / histograms.sum(axis=0)
        is_complex = self.pieces.is_complex
        placed = sum(agreement(phasors, shares, is_complex) for phasors in self._phases)
        return self._rows @ (self._counts * np.log(histograms)) + self.priors.place * placed

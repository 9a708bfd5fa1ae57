"""Scoring a decomposer against modes that are known."""

import math
from typing import Any

import numpy as np
from scipy.linalg import norm
from scipy.optimize import linear_sum_assignment

from ._checks.validation import check_modes, naming_row

_EXACT = 1e-10  # A smaller relative error is rounding, which must not decide a search.


def sdr_scorer(estimator: Any, X: Any, y: Any) -> float:
    """Score a decomposer by how well it recovers modes that are known.

    Each true mode is paired with a found one of its own, and scores its signal-to-distortion
    ratio over the whole signal. One that is missed scores 0 dB, and an exact one 200 dB.

    Parameters
    ----------
    estimator : ModeDecomposer, VoiceDecomposer, SourceSeparator or Pipeline that ends in one
        Fitted.
    X : array-like of shape (n_signals, [n_channels,] n_times), or list of signals
        The estimator's input.
    y : array-like of shape (n_signals, n_modes, [n_channels,] n_times), or list of arrays
        Each signal's true modes, voices or sources, in any order. Rows of zeros are left out.

    Returns
    -------
    float
        The mean ratio in dB, over each signal's modes and then over the signals.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from skwlct import ModeDecomposer, NoSplit, datasets, sdr_scorer
    >>> known = datasets.paper_signal("x")
    >>> step = ModeDecomposer(2, fs=128, method="ridges", alpha=6, refine=False)
    >>> search = GridSearchCV(step, {"max_chirprate": [2, 30]}, scoring=sdr_scorer, cv=NoSplit())
    >>> search.fit([known.signal], [known.modes]).best_params_
    {'max_chirprate': 30}
    """
    if y is None:
        raise ValueError(
            "sdr_scorer needs the true modes as y, of shape (n_signals, n_modes, n_times). Without "
            "them, use matched_entropy_scorer."
        )
    found = estimator.transform(X)
    if np.ndim(found) < 3:
        raise TypeError(
            "sdr_scorer needs an estimator that returns modes. End the Pipeline in a "
            "ModeDecomposer or a VoiceDecomposer."
        )
    if len(y) != len(found):
        raise ValueError(
            f"y has the modes of {len(y)} signals, but X has {len(found)}. For one signal pass "
            "modes[None]."
        )
    ratios = []
    for row, (true, own) in enumerate(zip(y, found, strict=True)):
        with naming_row(row):
            ratios.append(_paired_ratios(*_aligned(true, np.asarray(own))))
    if not any(map(len, ratios)):
        raise ValueError("Every mode in y is zero, so there is nothing to recover. Check y.")
    return float(np.mean([own.mean() for own in ratios if len(own)]))


def _aligned(modes: Any, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One signal's true modes that are not silent and its found ones, without their padding."""
    if np.ndim(modes) != found.ndim or np.shape(modes)[1:-1] != found.shape[1:-1]:
        shape = ", ".join(["n_modes", *map(str, found.shape[1:-1]), "n_times"])
        raise ValueError(
            f"y must hold modes of shape ({shape}) for each signal, got {np.shape(modes)}."
        )
    true = check_modes(np.asarray(modes)[None])[0]
    n_times = min(true.shape[-1], found.shape[-1])
    if true[..., n_times:].any() or found[..., n_times:].any():
        raise ValueError(
            f"The modes in y have {true.shape[-1]} samples, which is not their signal's length. "
            "Give each mode a value for every sample, and zero where it is silent."
        )
    size = math.prod(found.shape[1:-1]) * n_times
    true, found = (own[..., :n_times].reshape(len(own), size) for own in (true, found))
    return true[true.any(axis=1)], found


def _paired_ratios(true: np.ndarray, found: np.ndarray) -> np.ndarray:
    """Each true mode's ratio in dB, under the pairing that makes their sum greatest."""
    if np.iscomplexobj(true) and np.isrealobj(found):
        raise ValueError("The signal is real, but its modes in y are complex. Pass y.real.")
    missing = np.zeros((max(len(true) - len(found), 0), true.shape[1]))
    errors = [[norm(mode - own) / norm(mode) for own in [*found, *missing]] for mode in true]
    ratios = -20 * np.log10(np.maximum(errors, _EXACT)).reshape(
        len(true), len(found) + len(missing)
    )
    return ratios[linear_sum_assignment(ratios, maximize=True)]

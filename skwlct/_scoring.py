"""Searching for a window with scikit-learn: scorers that need no labels, and their splitter."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from ._core.tuning import sweep_range
from ._cube import Cube
from ._entropy import mean_entropy
from ._run.warnings import warn
from ._transformer import WLCTTransformer

_SLACK = 0.85  # Measured chirprates scatter, so a grid must fall short by more than this.


def entropy_scorer(estimator: Any, X: Any, y: Any = None) -> float:
    """Score a window by the paper's Rényi entropy: which ``alpha`` is best on this grid?

    It cannot compare values of ``max_chirprate``, as it favours the smallest even if that misses
    the modes: use `matched_entropy_scorer`. It warns when the grid misses the signals' chirprates.

    Parameters
    ----------
    estimator : WLCTTransformer, ModeDecomposer or Pipeline
        Fitted. What is scored is the WLCT of the first such step, so the steps after it make no
        difference; to compare those, call `renyi_entropy` on their cubes.
    X : array-like of shape (n_signals, n_times)
        The estimator's input.
    y : None
        Ignored.

    Returns
    -------
    float
        Minus the mean entropy in bits, so that greater is better. Silent signals are left out.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.model_selection import GridSearchCV
    >>> from skwlct import NoSplit, WLCTTransformer, entropy_scorer
    >>> t = np.arange(512) / 128
    >>> X = np.exp(2j * np.pi * (10 * t + 6 * t**2))[None]
    >>> step = WLCTTransformer(fs=128, max_chirprate=30)
    >>> search = GridSearchCV(step, {"alpha": [0.4, 4, 40]}, scoring=entropy_scorer, cv=NoSplit())
    >>> search.fit(X).best_params_
    {'alpha': 4}
    """
    cube = _wlct_of(estimator, X)
    _warn_if_missed(cube)
    return -mean_entropy(cube, matched=False)


def matched_entropy_scorer(estimator: Any, X: Any, y: Any = None) -> float:
    """Score a window and its grid by the matched entropy: which ``alpha`` and ``max_chirprate``?

    Only each frame's best chirprate counts, so the score falls both when the range misses the
    strongest mode and when the grid is too coarse for the window. It does not notice a weaker
    mode beyond the range, and on straight modes it favours long windows.

    Parameters
    ----------
    estimator : WLCTTransformer, ModeDecomposer or Pipeline
        Fitted, and scored as in `entropy_scorer`.
    X : array-like of shape (n_signals, n_times)
        The estimator's input.
    y : None
        Ignored.

    Returns
    -------
    float
        Minus the mean matched entropy in bits, so that greater is better.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.model_selection import GridSearchCV
    >>> from skwlct import NoSplit, WLCTTransformer, matched_entropy_scorer
    >>> t = np.arange(512) / 128
    >>> X = np.exp(2j * np.pi * (10 * t + 6 * t**2))[None]
    >>> step, grid = WLCTTransformer(fs=128), {"alpha": [1, 4], "max_chirprate": [2, 6, 15]}
    >>> GridSearchCV(step, grid, scoring=matched_entropy_scorer, cv=NoSplit()).fit(X).best_params_
    {'alpha': 1, 'max_chirprate': 15}
    """
    return -mean_entropy(_wlct_of(estimator, X), matched=True)


class NoSplit(BaseCrossValidator):
    """A single "fold" that fits and scores on every row, so that one signal is enough.

    An entropy involves no labels that could leak, and a decomposer never sees the true modes, so
    nothing needs to be held out.

    Examples
    --------
    >>> import numpy as np
    >>> from skwlct import NoSplit
    >>> list(NoSplit().split(np.zeros((2, 100))))
    [(array([0, 1]), array([0, 1]))]
    """

    def split(
        self, X: Any, y: Any = None, groups: Any = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield all the rows of ``X`` as both the training and the test set."""
        rows = np.arange(len(X))
        yield rows, rows

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Return 1."""
        return 1


def _wlct_of(estimator: Any, X: Any) -> Cube:
    """The WLCT that the estimator works from."""
    for step in _steps(estimator):
        if isinstance(X, Cube):
            return X._with(X._recipe.chain.source)
        if isinstance(step, WLCTTransformer):
            return step.transform(X)
        if hasattr(step, "max_chirprate"):  # A ModeDecomposer, which builds its own transform.
            check_is_fitted(step, "alpha_")
            twin = WLCTTransformer(
                fs=step.fs,
                kind=step.kind,
                alpha=step.alpha_,
                max_chirprate=step.max_chirprate_,
                freq_range=step.freq_range,
                n_jobs=step.n_jobs,
            )
            return twin.fit(X).transform(X)
        if not hasattr(step, "transform"):
            break
        X = step.transform(X)
    raise TypeError(
        "An entropy scorer needs a WLCTTransformer, a ModeDecomposer, or a Pipeline with one of "
        f"them, got {estimator!r}."
    )


def _steps(estimator: Any) -> Iterator[Any]:
    if isinstance(estimator, Pipeline):
        for _, step in estimator.steps:
            yield from _steps(step)
    elif estimator is not None and not isinstance(estimator, str):  # Both mean "passthrough".
        yield estimator


def _warn_if_missed(cube: Cube) -> None:
    wlct, grid = cube._recipe.chain.source, cube.chirprates
    band = (wlct.bins.start - 0.5) / wlct.n_fft, (wlct.bins.stop - 0.5) / wlct.n_fft
    falling, rising = np.array(sweep_range(cube._recipe.signals, band)) * cube.fs**2
    if _SLACK * rising > max(grid[-1], 0) or _SLACK * falling < min(grid[0], 0):
        warn(
            f"The grid's chirprates run from {grid[0]:.3g} to {grid[-1]:.3g} Hz/s, but the "
            f"signals' run from about {falling:.3g} to {rising:.3g}, so this entropy is "
            "misleading. Raise max_chirprate, or search for it with matched_entropy_scorer."
        )

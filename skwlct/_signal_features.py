"""Signals of any lengths as a table with fixed, named columns."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ._checks.row_index import index_for_output
from ._checks.validation import check_input_features
from ._decompose import NanPolicy
from ._run.jobs import Job, batch_jobs
from ._run.recipe import Recipe
from ._run.warnings import warn_of_silence
from ._run.workers import Progress, run_batch
from ._sources.pooling import RESIDUAL_COLUMNS, VOICE_COLUMNS, pooled_voices, residual_levels


class SignalFeatures(TransformerMixin, BaseEstimator):
    """Describe each signal by its voices alone, so that its background does not matter.

    The signals may have any lengths. Six measures are pooled over all moments of all voices,
    weighted by amplitude. Each has five columns, such as ``pitch_q10``, for its 10th, 25th, 50th,
    75th and 90th percentile. None depends on the signal's gain.

    ``pitch``, ``brightness``
        The fundamental, and the mean frequency of its harmonics, in octaves above 1 Hz.
    ``sweep``, ``speed``
        The frequency's relative change in one cycle, as ``arcsinh(10000 * change)``, with and
        without its sign.
    ``length``
        The voice's duration, in doublings of 1 s.
    ``level``
        Decibels above the mean level.

    ``band0`` to ``band15`` are the voices' spectrum, of unit length, in half octaves up to half the
    sampling rate. ``sounding`` is about how many voices sound at a time.

    Parameters
    ----------
    fs : float, optional
        Sampling rate in Hz. By default it comes from a pandas time axis, or else time is in
        samples.
    residual : bool, default=False
        Add ``residual_band0`` to ``residual_band15``, the residual's level in dB in the same bands.
        Those do describe the background, and also sounds that have no pitch.
    references, freq_range, effort, nan_policy, n_jobs, verbose
        As in `ModeDecomposer`.

    Attributes
    ----------
    fs_, n_features_in_, feature_names_in_
        As in `ModeDecomposer`.

    See Also
    --------
    ModeFeatures : Columns for each mode, where all signals have the same ones.

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> clips = [np.cos(2 * np.pi * f * np.arange(n) / 1000) for f, n in [(64, 900), (256, 2000)]]
    >>> features = skwlct.SignalFeatures(fs=1000).set_output(transform="pandas")
    >>> (2 ** features.fit_transform(clips)["pitch_q50"]).round().tolist()
    [64.0, 256.0]
    """

    def __init__(
        self,
        *,
        fs: float | None = None,
        residual: bool = False,
        references: Sequence[int] | None = None,
        freq_range: tuple[float, float] | None = None,
        effort: float = 1.0,
        nan_policy: NanPolicy = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.fs = fs
        self.residual = residual
        self.references = references
        self.freq_range = freq_range
        self.effort = effort
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the signals and note their rate. Nothing else is learnt, or decomposed.

        Parameters
        ----------
        X : array-like of shape (n_signals, [n_channels,] n_times), or list of signals
        y : ignored

        Returns
        -------
        self
        """
        self._recipe()
        self.fs_ = batch_jobs(X, self.fs, self, True, self.nan_policy, self.references)[0].fs
        return self

    def transform(self, X: Any) -> Any:
        """Decompose each signal, and pool its voices.

        Parameters
        ----------
        X : array-like of shape (n_signals, [n_channels,] n_times), or list of signals

        Returns
        -------
        ndarray of shape (n_signals, n_features_out)
            The voices' columns are zero, with a warning, for a signal that has none.
        """
        check_is_fitted(self, "fs_")
        jobs = batch_jobs(X, self.fs_, self, False, self.nan_policy, self.references)
        work = partial(_row, self._recipe(), self.residual)
        rows = run_batch(work, jobs, self.n_jobs, self.verbose)
        table, index = np.array(rows, jobs[0].signal.real.dtype), index_for_output(self, X)
        warn_of_silence([not row[: len(VOICE_COLUMNS)].any() for row in table])
        return table if index is None else pd.DataFrame(table, index)  # set_output names them.

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the columns. ``input_features`` is only checked against those seen in `fit`."""
        check_is_fitted(self, "fs_")
        check_input_features(self, input_features)
        return np.array(VOICE_COLUMNS + RESIDUAL_COLUMNS * bool(self.residual), object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _recipe(self) -> Recipe:
        if not isinstance(self.residual, (bool, np.bool_)):
            raise ValueError(f"residual must be True or False, got {self.residual!r}.")
        window = "auto", "auto", self.freq_range
        return Recipe.checked("auto", 2, *window, True, self.nan_policy, effort=self.effort)


def _row(
    recipe: Recipe, has_residual: bool, job: Job, threads: int, progress: Progress | None
) -> np.ndarray:
    result = recipe.decompose(job, threads, progress)
    row = pooled_voices(result.voices, job.signal.shape[-1])
    return np.r_[row, residual_levels(result.residual)] if has_residual else row

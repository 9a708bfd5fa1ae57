"""Signals, or a cube of them, to modes."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ._batch import DecompositionList
from ._checks.memory import check_fits, check_room
from ._checks.row_index import index_for_output, with_row_index
from ._checks.validation import check_columns, check_input_features, check_modes
from ._cube import Cube
from ._decompose import Auto, Method, NanPolicy, warn_of_results
from ._decompose import decompose as decompose  # Released pickles look for it here.
from ._decomposition import strongest
from ._guide import Guide
from ._run.jobs import Job, batch_jobs, separate_jobs, with_guides
from ._run.recipe import Choice, Recipe, Waveforms, cube_jobs
from ._run.units import explained_share
from ._run.warnings import (
    warn_of_cancelling,
    warn_of_clipping,
    warn_of_failures,
    warn_of_lines,
    warn_of_shortfall,
    warn_of_surplus,
)
from ._run.workers import Failure, guarded, run_batch

# Older pickles lack these.
_LATER_PARAMETERS = {"nan_policy": "raise", "method": "search", "effort": 1.0, "references": None}


class ModeDecomposer(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Separate each signal into its modes, even where their frequencies cross.

    It takes real or complex signals, as an array of shape ``(n_signals, n_times)`` or as a list in
    which they may have any lengths. Those of shape ``(n_signals, n_channels, n_times)`` have their
    channels fitted together, and the output then has an axis of channels before that of time. In a
    Pipeline it also takes a `Cube` of any stage, and works in that cube's band and at its rate.

    Parameters
    ----------
    n_modes : int or "auto", default="auto"
        How many modes to keep, the strongest first. "auto" keeps all that stand out from the
        noise, each cut at its pauses. Give a number if you know it, or if every signal must give
        the same columns.
    fs : float, optional
        Sampling rate in Hz. By default it comes from a pandas time axis, or else time is in
        samples.
    references : sequence of int, optional
        The positions of those channels that hear only the interference, as in `decompose`. They
        are left out of the output.
    method : {"search", "ridges"}, default="search"
        "search" is this library's own: it looks through windows of every width, a given cube's
        first, and keeps what the samples bear out. "ridges" is the paper's: it reads ``n_modes``
        ridges off the cube and retrieves the modes on them, so the cube alone decides. On plain
        signals that cube is the SXWLCT. It needs a number of modes that last, and no gaps.
    kind : {1, 2, 5, 6}, default=2
        The family of windows, as in `WLCTTransformer`. Kind 2 is the fastest; another kind's
        cube proposes the first ridges.
    alpha : float or "auto", default="auto"
        The window's parameter. For kind 2 the window's standard deviation is
        ``1 / sqrt(2 * pi * alpha)`` seconds: lower alpha to split close modes or to reach into
        noise, and raise it for modes that bend quickly. "auto" chooses for each signal.
    max_chirprate : float or "auto", default="auto"
        The fastest sweep to look for, in Hz/s. Raise it if a warning says that it clips a mode.
    freq_range : (float, float), optional
        The band to search, in Hz; all else is residual. A narrow band is faster, and keeps hum
        and rumble from counting as modes.
    refine : bool, default=True
        Last, fit the amplitudes and phases of all modes together. False gives the paper's
        retrieval, which is less accurate where a mode bends or its amplitude changes. The paper's
        method alone is ``method="ridges", refine=False``.
    effort : float, default=1
        Scales the most work that the search may do around any one moment. Raise it for crowded
        sound, or if a warning says that it ran out. Simple signals take no longer for it.
    nan_policy : {"raise", "omit"}, default="raise"
        With "omit", NaN and masked samples carry no weight: the modes run through the gaps, and
        the residual is NaN there.
    n_jobs : int, optional
        Cores: worker processes over the signals of a batch, or shared within a single signal; -1 is
        all. The result does not depend on it.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    n_modes_ : int
        The number of modes that `transform` returns: ``n_modes``, or the most found in a
        training signal.
    alpha_, max_chirprate_ : float
        The median over the training signals. They are a report: with "auto", every signal gets
        its own choice when it is decomposed.
    fs_ : float
        The training signals' sampling rate, which `transform` assumes too.
    n_features_in_ : int
        The number of samples in a signal, unless their lengths differed. Only arrays and tables
        are held to it.
    feature_names_in_ : ndarray of str
        The column names, if the signals came in a DataFrame that has them.

    See Also
    --------
    decompose : The same for one signal.
    VoiceDecomposer : The same for voices, each with all its harmonics.
    ModeFeatures : Turns the modes into a table for a classifier or regressor.

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> t = np.arange(512) / 128
    >>> x = np.cos(2 * np.pi * (10 * t + 5 * t**2)) + np.cos(2 * np.pi * (50 * t - 5 * t**2))
    >>> decomposer = skwlct.ModeDecomposer(2, fs=128)
    >>> decomposer.fit_transform([x, -x, 2 * x]).shape
    (3, 2, 512)
    >>> decomposer.decompose([x, x[:400]]).summary()[["row", "mode", "stop_time"]].round(1)
       row  mode  stop_time
    0    0     0        4.0
    1    0     1        4.0
    2    1     0        3.1
    3    1     1        3.1
    """

    _PART = "mode"  # What is counted, and what a row of the output holds.

    def __init__(
        self,
        n_modes: int | Auto = "auto",
        *,
        fs: float | None = None,
        references: Sequence[int] | None = None,
        method: Method = "search",
        kind: int = 2,
        alpha: float | Auto = "auto",
        max_chirprate: float | Auto = "auto",
        freq_range: tuple[float, float] | None = None,
        refine: bool = True,
        effort: float = 1.0,
        nan_policy: NanPolicy = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_modes = n_modes
        self.fs = fs
        self.references = references
        self.method = method
        self.kind = kind
        self.alpha = alpha
        self.max_chirprate = max_chirprate
        self.freq_range = freq_range
        self.refine = refine
        self.effort = effort
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the number of modes and the typical window.

        With ``n_modes="auto"`` this decomposes every signal, so prefer `fit_transform`.

        Parameters
        ----------
        X : array-like of shape (n_signals, [n_channels,] n_times), list of signals, or Cube
        y : ignored

        Returns
        -------
        self
        """
        recipe, jobs = self._recipe(), self._jobs(X, reset=True)
        if recipe.count is None:
            self._learn_from(self._waveforms(recipe, jobs))
        else:
            self._learn(recipe.count, run_batch(recipe.choose, jobs, self.n_jobs, self.verbose))
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Decompose each signal.

        Parameters
        ----------
        X : array-like of shape (n_signals, [n_channels,] n_times), list of signals, or Cube

        Returns
        -------
        ndarray of shape ``(n_signals, n_modes_, [n_channels,] n_times)``
            The modes by onset, then by starting frequency, followed by rows of zeros if a signal
            has too few. Of a signal with too many the strongest are kept, with a warning.
            ``n_times`` is the longest signal's length, and zeros follow the modes of any other.
        """
        check_is_fitted(self, f"n_{self._PART}s_")
        return self._labelled(self._transform(self._jobs(X, reset=False)), X)

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """Do `fit` and `transform`, decomposing each signal once."""
        recipe, jobs = self._recipe(), self._jobs(X, reset=True)
        self._check_stack(jobs, recipe.count or 0)
        results = self._waveforms(recipe, jobs)
        self._learn_from(results)
        return self._labelled(self._stack(results, jobs), X)

    def inverse_transform(self, X: Any) -> np.ndarray:
        """Sum the modes, which gives the signals without their residuals.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_modes, [n_channels,] n_times)
            All of the modes, or any of them.

        Returns
        -------
        ndarray of shape (n_signals, [n_channels,] n_times)
        """
        check_is_fitted(self, f"n_{self._PART}s_")
        return check_modes(X).sum(axis=1)

    def score(self, X: Any, y: Any = None) -> float:
        """Return the share of a signal's variance that its modes explain, averaged over signals.

        More modes always explain more, so compare settings at a fixed ``n_modes``. Modes swapped
        at a crossing score as well as the right ones.

        Parameters
        ----------
        X : array-like of shape (n_signals, [n_channels,] n_times), list of signals, or Cube
        y : ignored

        Returns
        -------
        float
            At most 1; greater is better.
        """
        check_is_fitted(self, f"n_{self._PART}s_")
        jobs = self._jobs(X, reset=False)
        pairs = zip(jobs, self._transform(jobs), strict=True)
        sums = ((job.signal, own[..., : job.signal.shape[-1]].sum(axis=0)) for job, own in pairs)
        return float(np.mean([explained_share(*pair) for pair in sums]))

    def decompose(
        self,
        X: Any,
        *,
        guides: Sequence[Sequence[Guide]] | None = None,
        on_error: Literal["raise", "report"] = "raise",
    ) -> DecompositionList:
        """Return every signal's full `Decomposition`. This needs no fitting.

        Parameters
        ----------
        X : array-like of shape (n_signals, [n_channels,] n_times), list of signals, or Cube
            The signals of a list may differ in length and, through their time index, in rate.
        guides : list of lists of Guide, optional
            Each signal's guides, as in `skwlct.decompose`.
        on_error : {"raise", "report"}, default="raise"
            A bad signal raises an error that names its row, or gives None and a warning while
            the other results are kept.

        Returns
        -------
        list of Decomposition
            The list also has ``summary()``, ``to_frame()`` and ``crossings``, which join the
            tables of all signals with their position in a column ``row``, and ``failures``, a
            table of each bad signal's ``row``, ``error`` and ``message``.
        """
        if on_error not in ("raise", "report"):
            raise ValueError(f"on_error must be 'raise' or 'report', got {on_error!r}.")
        recipe, keep_going = self._recipe(), on_error == "report"
        jobs: Sequence[Job | Failure] = (
            self._cube_jobs(X, self.fs)
            if isinstance(X, Cube)
            else separate_jobs(X, self.fs, recipe.nan_policy, keep_going, self.references)
        )
        if guides is not None:
            jobs = _guided(jobs, guides, keep_going)
        signals = [job.signal for job in jobs if isinstance(job, Job)]
        check_room(
            sum(x.nbytes + x.real.nbytes for x in signals),  # The residuals and conditions.
            f"The results of {len(signals):,} signals need at least",
            "Decompose fewer at a time, or run 'skwlct decompose' on their files.",
        )
        results = DecompositionList(
            run_batch(recipe.decompose, jobs, self.n_jobs, self.verbose, keep_going)
        )
        warn_of_failures([each is None for each in results])
        warn_of_results(results, recipe)
        return results

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the output's second axis: ``mode0``, ``mode1``, ..., or ``voice0``, ...

        ``input_features`` is only checked against the columns seen in `fit`.
        """
        check_is_fitted(self, f"n_{self._PART}s_")
        check_input_features(self, input_features)
        return np.array([f"{self._PART}{index}" for index in range(self._n_rows)], object)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Accept a Pipeline's choice of table. The modes have three axes, so stay an array.

        With "pandas" the array hands the input's index on to the table of `ModeFeatures`.
        """
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}  # The name that clone copies.
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(_LATER_PARAMETERS | state)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _recipe(self) -> Recipe:
        return Recipe.checked(
            getattr(self, f"n_{self._PART}s"),
            self.kind,
            self.alpha,
            self.max_chirprate,
            self.freq_range,
            self.refine,
            self.nan_policy,
            self._PART,
            self.method,
            self.effort,
        )

    @property
    def _n_rows(self) -> int:
        return getattr(self, f"n_{self._PART}s_")

    def _jobs(self, X: Any, reset: bool) -> list[Job]:
        fs: float | None = self.fs if reset else self.fs_
        if isinstance(X, Cube):
            jobs = self._cube_jobs(X, fs)
            # The step that made the cube has already held its signals to their length.
            is_table = reset and isinstance(X._recipe.signals, np.ndarray)
            check_columns(self, X._recipe.signals if is_table else None, reset)
        else:
            jobs = batch_jobs(X, fs, self, reset, self.nan_policy, self.references)
        if reset:
            self.fs_: float = jobs[0].fs
        return jobs

    def _cube_jobs(self, cube: Cube, fs: float | None) -> list[Job]:
        if self.references is not None:
            raise ValueError(
                "A cube has one channel, and so no references. Pass the signals themselves, in "
                "shape (n_signals, n_channels, n_times)."
            )
        return cube_jobs(cube, fs, self._recipe())

    def _labelled(self, modes: np.ndarray, X: Any) -> np.ndarray:
        return with_row_index(modes, index_for_output(self, X), None if self.fs_ == 1 else self.fs_)

    def _transform(self, jobs: list[Job]) -> np.ndarray:
        self._check_stack(jobs, self._n_rows)
        return self._stack(self._waveforms(self._recipe(), jobs), jobs)

    def _waveforms(self, recipe: Recipe, jobs: list[Job]) -> list[Waveforms]:
        results = run_batch(recipe.waveforms, jobs, self.n_jobs, self.verbose)
        warn_of_clipping([result.clipped for result in results])
        warn_of_lines([result.line for result in results])
        warn_of_cancelling([sum(result.shares) for result in results], recipe.method)
        warn_of_shortfall([len(result.parts) for result in results], recipe.count, self._PART)
        return results

    def _learn_from(self, results: list[Waveforms]) -> None:
        count = self._recipe().count or max(len(result.parts) for result in results)
        self._learn(count, [result.choice for result in results])

    def _learn(self, count: int, choices: list[Choice]) -> None:
        setattr(self, f"n_{self._PART}s_", count)
        self.alpha_, self.max_chirprate_ = np.median(choices, axis=0).tolist()

    def _check_stack(self, jobs: list[Job], count: int) -> None:
        remedy = (
            f"Transform fewer signals at a time, lower n_{self._PART}s, or call decompose, which "
            f"keeps each {self._PART} over its own span alone."
        )
        check_fits(_stack_shape(jobs, count), jobs[0].signal.itemsize, remedy)

    def _empty_stack(self, jobs: list[Job], count: int) -> np.ndarray:
        self._check_stack(jobs, count)
        return np.zeros(_stack_shape(jobs, count), jobs[0].signal.dtype)

    def _stack(self, results: list[Waveforms], jobs: list[Job]) -> np.ndarray:
        count = self._n_rows
        stack = self._empty_stack(jobs, count)
        warn_of_surplus([len(result.parts) > count for result in results], count, self._PART)
        for rows, result in zip(stack, results, strict=True):
            for row, index in zip(rows, strongest(result.shares, count), strict=False):
                start, waveform = result.parts[index]
                row[..., start : start + waveform.shape[-1]] = waveform
        return stack


def _stack_shape(jobs: list[Job], count: int) -> tuple[int, ...]:
    longest = max(job.signal.shape[-1] for job in jobs)
    return len(jobs), count, *jobs[0].signal.shape[:-1], longest


def _guided(jobs: Sequence[Job | Failure], guides: Any, keep_going: bool) -> list[Job | Failure]:
    if not isinstance(guides, Sequence) or len(guides) != len(jobs):
        raise ValueError(
            f"guides must have a list of guides for each of the {len(jobs)} signal(s). "
            "Any of those lists may be empty."
        )
    return [
        guarded(partial(with_guides, job, own), row, keep_going) if isinstance(job, Job) else job
        for row, (job, own) in enumerate(zip(jobs, guides, strict=True))
    ]

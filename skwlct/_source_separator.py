"""Signals to their sources, which may be learnt from examples."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.base import BaseEstimator

from ._checks.validation import check_positive, is_auto, is_list_of_signals
from ._decompose import Auto, NanPolicy
from ._decomposer import ModeDecomposer
from ._decomposition import Line
from ._run.jobs import Job
from ._run.recipe import Recipe, is_clipped
from ._run.warnings import warn, warn_of_clipping, warn_of_few_voices, warn_of_lines
from ._run.workers import Progress, run_batch
from ._source import signals, surveyed
from ._sources.examples import Example, example, link_to, pooled
from ._sources.frames import sparsest_frame
from ._sources.linking import link


class SourceSeparator(ModeDecomposer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Separate each signal into its sources: callers, singers or machines, with all their notes.

    Fitted without labels, it does what `Decomposition.sources` does. Fitted on labelled solo
    examples it learns each source's pitch and timbre, gives a row for each of ``classes_``, and
    leaves that row silent if the source is absent. Any other caller goes to the one that it is most
    like. It has the methods of `ModeDecomposer`, with sources in place of modes.

    Parameters
    ----------
    n_sources : int or "auto", default="auto"
        How many sources a signal has. With labels there is one for each.
    fs, references, alpha, max_chirprate, freq_range, effort, nan_policy, n_jobs, verbose
        As in `ModeDecomposer`.

    Attributes
    ----------
    n_sources_ : int
        The number of rows that `transform` returns: one for each label, or ``n_sources``, or the
        most found in a training signal.
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted. Only if `fit` was given any.
    fs_, n_features_in_, feature_names_in_
        As in `ModeDecomposer`.

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> t = np.arange(8000) / 4000
    >>> frog = np.cos(2 * np.pi * 300 * t) * (t % 0.5 < 0.3)
    >>> bird = np.cos(2 * np.pi * 710 * t) * (t % 0.4 > 0.2)
    >>> separator = skwlct.SourceSeparator(fs=4000).fit([frog, bird], ["frog", "bird"])
    >>> separator.classes_.tolist()
    ['bird', 'frog']
    >>> separator.transform([frog + 2 * bird, frog]).std(axis=2).round(1)
    array([[1. , 0.5],
           [0. , 0.5]])
    """

    _PART = "source"

    def __init__(
        self,
        n_sources: int | Auto = "auto",
        *,
        fs: float | None = None,
        references: Sequence[int] | None = None,
        alpha: float | Auto = "auto",
        max_chirprate: float | Auto = "auto",
        freq_range: tuple[float, float] | None = None,
        effort: float = 1.0,
        nan_policy: NanPolicy = "raise",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_sources = n_sources
        self.fs = fs
        self.references = references
        self.alpha = alpha
        self.max_chirprate = max_chirprate
        self.freq_range = freq_range
        self.effort = effort
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn each source from its examples or, without labels, the number of sources.

        Parameters
        ----------
        X : array-like of shape (n_signals, [n_channels,] n_times), or list of signals
        y : array-like of shape (n_signals,), optional
            The one source that sounds in each signal. The true waveforms that `sdr_scorer` takes
            are no labels, and are ignored.

        Returns
        -------
        self
        """
        self._fit(X, y)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Separate each signal.

        Parameters
        ----------
        X : array-like of shape (n_signals, [n_channels,] n_times), or list of signals

        Returns
        -------
        ndarray of shape ``(n_signals, n_sources_, [n_channels,] n_times)``
            In the order of ``classes_``, or else the loudest first and then rows of zeros if a
            signal has too few. Zeros follow the sources of a signal that is not the longest.
        """
        return super().transform(X)

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """Do `fit` and `transform`; without labels, each signal is decomposed once."""
        jobs, found = self._fit(X, y)
        rows = self._transform(jobs) if found is None else self._padded(found, jobs)
        return self._labelled(rows, X)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the output's second axis: the labels as text, or ``source0``, ``source1``, ..."""
        names = super().get_feature_names_out(input_features)
        return np.array(list(map(str, getattr(self, "classes_", names))), object)

    def __setstate__(self, state: dict[str, Any]) -> None:
        BaseEstimator.__setstate__(self, state)  # It lacks some of the decomposer's parameters.

    def _recipe(self) -> Recipe:
        check_positive("n_sources", self.n_sources, auto=True, integer=True)
        window = self.alpha, self.max_chirprate, self.freq_range
        return Recipe.checked("auto", 2, *window, True, self.nan_policy, effort=self.effort)

    def _fit(self, X: Any, y: Any) -> tuple[list[Job], list[np.ndarray] | None]:
        """The jobs, and their sources if those had to be found."""
        recipe, jobs = self._recipe(), self._jobs(X, reset=True)
        labels, found = _labels(y, len(jobs)), None
        if hasattr(self, "classes_"):
            del self.classes_
        self._examples: list[Example] = []
        if labels is not None:
            self._learn_sources(recipe, jobs, labels)
        elif is_auto(self.n_sources):
            found = self._separated(jobs, None)
            self.n_sources_ = max(map(len, found))
        else:
            self.n_sources_ = int(self.n_sources)
        return jobs, found

    def _learn_sources(self, recipe: Recipe, jobs: list[Job], labels: np.ndarray) -> None:
        classes, codes = np.unique(labels, return_inverse=True)
        if not is_auto(self.n_sources) and self.n_sources != len(classes):
            warn(
                f"n_sources={self.n_sources} is ignored, because y names {len(classes)} source(s). "
                "Leave it on 'auto', or fit without y."
            )
        frames = sorted(sparsest_frame(np.atleast_2d(job.signal)) for job in jobs)
        work = partial(_example, recipe, frames[len(frames) // 2])
        examples = run_batch(work, jobs, self.n_jobs, self.verbose)
        self._examples = [
            pooled([examples[row] for row in np.flatnonzero(codes == k)])
            for k in range(len(classes))
        ]
        self.classes_, self.n_sources_ = classes, len(classes)
        self._is_complex = np.iscomplexobj(jobs[0].signal)
        if empty := [row for row, own in enumerate(examples) if not len(own.pieces.table)]:
            unheard = classes[[not len(own.pieces.table) for own in self._examples]].tolist()
            warn(
                f"No voice was found in {len(empty)} example(s), the first in row {empty[0]}. "
                + f"Nothing is known of {unheard}, whose rows will be silent. " * bool(unheard)
                + "Give examples in which the source stands out from the noise, within freq_range."
            )

    def _transform(self, jobs: list[Job]) -> np.ndarray:
        if self._examples and np.iscomplexobj(jobs[0].signal) != self._is_complex:
            raise ValueError(
                "The signals and the examples must be both real or both complex. Convert one with "
                "scipy.signal.hilbert, or take the other's real part."
            )
        self._check_stack(jobs, self.n_sources_)
        return self._padded(self._separated(jobs, self.n_sources_), jobs)

    def _separated(self, jobs: list[Job], most: int | None) -> list[np.ndarray]:
        count = None if self._examples or is_auto(self.n_sources) else most
        work = partial(_separate, self._recipe(), self._examples, count, most)
        found = run_batch(work, jobs, self.n_jobs, self.verbose)
        warn_of_clipping([own.clipped for own in found])
        warn_of_lines([own.line for own in found])
        warn_of_few_voices([len(own.sources) < (count or 0) for own in found], count)
        return [own.sources for own in found]

    def _padded(self, found: list[np.ndarray], jobs: list[Job]) -> np.ndarray:
        stack = self._empty_stack(jobs, self.n_sources_)
        for rows, own in zip(stack, found, strict=True):
            rows[: len(own), ..., : own.shape[-1]] = own
        return stack


class _Found(NamedTuple):
    sources: np.ndarray
    clipped: bool
    line: Line | None


def _labels(y: Any, n_signals: int) -> np.ndarray | None:
    """None for no labels, which true waveforms are too."""
    if y is None or (is_list_of_signals(y) and np.ndim(next(iter(y))) > 1):
        return None
    labels = np.asarray(y)
    if labels.ndim > 2:
        return None
    if labels.shape not in ((n_signals,), (n_signals, 1)) or any(
        k != k or k is None for k in labels.flat
    ):
        raise ValueError(
            f"y must have a label for each of the {n_signals} signal(s), and none missing; got "
            f"shape {labels.shape}. Name the one source that sounds in each, or leave y out."
        )
    return labels.ravel()


def _example(
    recipe: Recipe, frame: int, job: Job, threads: int, progress: Progress | None
) -> Example:
    result = recipe.decompose(job, threads, progress)
    return example(surveyed(result, frame)[1], np.atleast_2d(job.signal))


def _separate(
    recipe: Recipe,
    examples: list[Example],
    count: int | None,
    most: int | None,
    job: Job,
    threads: int,
    progress: Progress | None,
) -> _Found:
    result = recipe.decompose(job, threads, progress)
    signal = np.atleast_2d(job.signal)
    table, pieces = surveyed(result, examples[0].pieces.frame if examples else None)
    if examples:
        links = link_to(examples, pieces, table, signal)
    else:
        links = link(pieces, table, signal.shape[-1], count and min(count, len(table)))
        if most and links.n_sources > most:
            links = link(pieces, table, signal.shape[-1], most)
    sources = signals(result, links, [own.templates for own in examples])
    return _Found(sources[:most], is_clipped(result), result._line)

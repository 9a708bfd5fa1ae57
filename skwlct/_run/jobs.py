"""Checked signals, as self-contained pieces of work that can go to another process."""

from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks.channels import check_channels, check_references, has_channels, split_references
from .._checks.memory import check_decomposable
from .._checks.sampling import sampling_rate
from .._checks.validation import (
    as_samples,
    check_columns,
    check_layout,
    check_rate,
    check_signal,
    check_signals,
    is_list_of_signals,
)
from .._core.transform import Stage
from .guides import Guides, check_guides
from .workers import Failure, guarded


class Job(NamedTuple):
    """A checked signal and, if its ridges are to be those of a cube, its part of that cube."""

    signal: np.ndarray  # (n_times,) or (n_channels, n_times)
    fs: float
    stage: Stage | None = None
    references: np.ndarray | None = None  # (n_references, n_times)
    guides: Guides = ()


def separate_jobs(
    X: Any, fs: float | None, nan_policy: str, keep_going: bool, references: Any = None
) -> list[Job | Failure]:
    """Check each signal of a batch on its own, so that lengths may differ and one may fail."""
    check_rate(fs)
    rows: Iterable[Any] = X
    if has_channels(X) or references is not None:
        calls = (partial(_channels_job, x, fs, nan_policy, references) for x in rows)
        return [guarded(call, row, keep_going) for row, call in enumerate(calls)]
    if not is_list_of_signals(X):
        samples = as_samples(X, ndim=2)
        check_layout(samples.shape)
        if isinstance(X, pd.DataFrame):
            fs = sampling_rate(X.columns, fs)
        rows = np.ma.array(samples, mask=X.mask) if np.ma.isMaskedArray(X) else samples
    jobs = [
        guarded(partial(signal_job, x, fs, nan_policy), row, keep_going)
        for row, x in enumerate(rows)
    ]
    lengths = {len(job.signal) for job in jobs if isinstance(job, Job)}
    if len(lengths) == 1:  # Nested lists, too, may hold their signals in columns.
        check_layout((len(jobs), *lengths))
    return jobs


def batch_jobs(
    X: Any, fs: float | None, estimator: Any, reset: bool, nan_policy: str, references: Any
) -> list[Job]:
    """Check an estimator's input, and record its columns if ``reset`` or else hold it to them."""
    if has_channels(X) or references is not None:
        jobs = channel_jobs(X, fs, nan_policy, references)
        check_columns(estimator, None, reset)
        return jobs
    signals, fs = check_signals(X, fs, estimator, reset, nan_policy)
    return [Job(signal, fs) for signal in signals]


def channel_jobs(X: Any, fs: float | None, nan_policy: str, references: Any) -> list[Job]:
    """Check a batch whose results are stacked, and so must agree in their channels and type."""
    jobs = [
        job for job in separate_jobs(X, fs, nan_policy, False, references) if isinstance(job, Job)
    ]
    if len(counts := sorted({len(job.signal) for job in jobs})) != 1:
        raise ValueError(
            f"X must hold signals with one number of channels, got {counts or 'no signal'}. For a "
            "mixture call the estimator's decompose."
        )
    dtype = np.result_type(*{job.signal.dtype for job in jobs})
    return [job._replace(signal=job.signal.astype(dtype, copy=False)) for job in jobs]


def signal_job(
    x: Any,
    fs: float | None,
    nan_policy: str,
    channel_axis: int | None = None,
    references: Any = None,
) -> Job:
    """Check one signal."""
    if isinstance(x, np.ndarray):  # Before it is read, which takes minutes for a mapped file.
        check_decomposable(x)
    if channel_axis is None:
        signal, fs = check_signal(x, fs, nan_policy)
    else:
        signal, fs = check_channels(x, fs, channel_axis, nan_policy)
    if references is not None:
        references = check_references(references, signal, channel_axis, nan_policy)
    return Job(signal, fs, references=references)


def with_guides(job: Job, guides: Any) -> Job:
    signal = job.signal
    return job._replace(
        guides=check_guides(guides, signal.shape[-1], job.fs, np.iscomplexobj(signal))
    )


def _channels_job(x: Any, fs: float | None, nan_policy: str, references: Any) -> Job:
    """One signal of a batch that has channels, some of which may be references."""
    if np.ndim(x) != 2 or len(x) > np.shape(x)[1]:
        raise ValueError(
            f"Expected a signal of shape (n_channels, n_times), got {np.shape(x)}. With channels "
            "or references X is (n_signals, n_channels, n_times); if the channels come last, pass "
            "X.swapaxes(1, 2)."
        )
    job = signal_job(x, fs, nan_policy, 0)
    if references is None:
        return job
    signal, heard = split_references(job.signal, references)
    return Job(signal, job.fs, references=heard if len(heard) else None)

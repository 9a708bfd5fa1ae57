"""One signal to its modes, without an estimator."""

from collections.abc import Sequence
from typing import Any, Literal

from ._decomposition import Decomposition
from ._run.jobs import Recipe, is_clipped, signal_job
from ._run.warnings import warn_of_cancelling, warn_of_clipping, warn_of_lines, warn_of_shortfall
from ._run.workers import run_one

Auto = Literal["auto"]
Method = Literal["search", "ridges"]
NanPolicy = Literal["raise", "omit"]


def decompose(
    x: Any,
    fs: float | None = None,
    n_modes: int | Auto = "auto",
    *,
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
) -> Decomposition:
    """Separate one signal into its modes, even where their frequencies cross.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        Real or complex samples at an even pace, of any scale and offset. It is not modified.
    fs : float, optional
        Sampling rate in Hz. A Series supplies it if its index holds dates, durations or
        floating-point seconds; otherwise, by default, time is in samples.
    n_modes : int or "auto", default="auto"
        How many modes to keep, the strongest first. "auto" keeps all that stand out from the
        noise.
    method, kind, alpha, max_chirprate, freq_range, refine, effort, nan_policy, verbose
        As in `ModeDecomposer`. If the result is not what you see in the spectrogram, first narrow
        ``freq_range`` to the band of interest.
    n_jobs : int, optional
        Cores, for threads and worker processes; -1 is all. The result does not depend on it.

    Returns
    -------
    Decomposition
        In single precision if ``x`` is, and real if ``x`` is.

    Warns
    -----
    UserWarning
        If fewer than ``n_modes`` are found, if the residual plainly still holds a line, or if a
        mode is faster than ``max_chirprate``.

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> t = np.arange(512) / 128
    >>> x = np.cos(2 * np.pi * (10 * t + 5 * t**2)) + np.cos(2 * np.pi * (50 * t - 5 * t**2))
    >>> for mode in skwlct.decompose(x, fs=128).modes:
    ...     print(f"{np.median(mode.chirprate):+.1f} Hz/s")
    +10.0 Hz/s
    -10.0 Hz/s
    """
    recipe = Recipe.checked(
        n_modes,
        kind,
        alpha,
        max_chirprate,
        freq_range,
        refine,
        nan_policy,
        method=method,
        effort=effort,
    )
    result = run_one(recipe.decompose, signal_job(x, fs, nan_policy), n_jobs, verbose)
    warn_of_results([result], recipe)
    return result


def warn_of_results(results: Sequence[Decomposition | None], recipe: Recipe) -> None:
    warn_of_clipping([each is not None and is_clipped(each) for each in results])
    warn_of_lines([each._line if each else None for each in results])
    shares = [sum(mode.energy_share for mode in each.modes) if each else 0 for each in results]
    warn_of_cancelling(shares, recipe.method)
    counts = [None if each is None else len(recipe.parts_of(each)) for each in results]
    warn_of_shortfall(counts, recipe.count, recipe.part)

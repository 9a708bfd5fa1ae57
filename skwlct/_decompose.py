"""One signal to its modes, without an estimator."""

from collections.abc import Sequence
from typing import Any, Literal

from ._decomposition import Decomposition
from ._guide import Guide
from ._run.jobs import signal_job, with_guides
from ._run.recipe import Recipe, is_clipped
from ._run.warnings import (
    warn_of_cancelling,
    warn_of_clipping,
    warn_of_guides,
    warn_of_lines,
    warn_of_shortfall,
)
from ._run.workers import run_one

Auto = Literal["auto"]
Method = Literal["search", "ridges"]
NanPolicy = Literal["raise", "omit"]


def decompose(
    x: Any,
    fs: float | None = None,
    n_modes: int | Auto = "auto",
    *,
    channel_axis: int | None = None,
    references: Any = None,
    guides: Sequence[Guide] = (),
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
    x : array-like of shape (n_times,), or with two axes if ``channel_axis`` is given
        Real or complex samples at an even pace, of any scale and offset. It is not modified.
    fs : float, optional
        Sampling rate in Hz. A Series supplies it if its index holds dates, durations or
        floating-point seconds; otherwise, by default, time is in samples.
    n_modes : int or "auto", default="auto"
        How many modes to keep, the strongest first. "auto" keeps all that stand out from the
        noise.
    channel_axis : {0, 1, -1}, optional
        The axis of ``x`` that holds its channels, which are then fitted together: a mode has one
        frequency, and an amplitude and phase in each. They may differ in unit, gain and noise, and
        any may be dead or have gaps. In the result the channels come first.
    references : array-like, optional
        One channel or several that hear only the interference, laid out like ``x``. What they share
        with it is fitted and left in the residual.
    guides : sequence of Guide, default=()
        Where some voices are; ``guided`` in the result has them. Other voices are still sought.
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
        If fewer than ``n_modes`` are found, if nothing sounds on a guide, if the residual plainly
        still holds a line, or if a mode is faster than ``max_chirprate``.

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
    job = with_guides(signal_job(x, fs, nan_policy, channel_axis, references), guides)
    result = run_one(recipe.decompose, job, n_jobs, verbose)
    warn_of_results([result], recipe)
    return result


def warn_of_results(results: Sequence[Decomposition | None], recipe: Recipe) -> None:
    warn_of_clipping([each is not None and is_clipped(each) for each in results])
    warn_of_lines([each._line if each else None for each in results])
    warn_of_guides([[voice for _, voice in each._guides] if each else [] for each in results])
    shares = [sum(mode.energy_share for mode in each.modes) if each else 0 for each in results]
    warn_of_cancelling(shares, recipe.method)
    counts = [None if each is None else len(recipe.parts_of(each)) for each in results]
    warn_of_shortfall(counts, recipe.count, recipe.part)

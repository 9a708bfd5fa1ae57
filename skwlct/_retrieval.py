"""Modes from ridges that the user supplies."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._checks.validation import as_samples, check_signal, check_window, is_auto
from ._core.retrieve import condition_numbers, retrieve
from ._core.ridge import Ridge
from ._core.tuning import choose_alpha, choose_max_rate, pilot_rates
from ._core.window import Window
from ._numerics.level import to_unit_level, unit_level
from ._numerics.runs import runs
from ._numerics.threads import thread_count
from ._run.warnings import warn

_ILL = 1e3  # A condition number at which an error of a thousandth is as large as the modes.
_BOUND = 2.0  # The modes' combined amplitude over the signal's peak, unless they cancel.
_DAMPINGS = (1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)


class Retrieval(NamedTuple):
    """The modes on given ridges, and how hard they were to tell apart."""

    modes: np.ndarray
    condition: np.ndarray


def retrieve_modes(
    x: ArrayLike,
    frequency: ArrayLike,
    chirprate: ArrayLike | None = None,
    *,
    fs: float | None = None,
    kind: int = 2,
    alpha: float | Literal["auto"] = "auto",
    n_jobs: int | None = None,
) -> Retrieval:
    """Recover the modes of one signal from their known frequencies and chirprates.

    This is the paper's group retrieval: at each time it solves for the modes that together
    explain the WLCT on their ridges. It is exact for linear chirps, through crossings and right
    up to the ends. Give the ridges of all modes that come near one another, wanted or not.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        A real or complex signal.
    frequency : array-like of shape (n_modes, n_times)
        Each mode's frequency in Hz at every sample, and NaN where the mode is absent.
    chirprate : array-like of shape (n_modes, n_times), optional
        In Hz/s. By default the derivative of ``frequency``, which must then be smooth.
    fs : float, optional
        Sampling rate in Hz. By default that of a time index, or else 1.
    kind : {1, 2, 5, 6}, default=2
        The family of windows, as in `WLCTTransformer`. No window is made longer than twice the
        median along the ridges.
    alpha : float or "auto", default="auto"
        The window's parameter. A longer window lets in less noise and lowers the condition
        number, and a shorter one follows curved ridges better. With "auto", modes that would
        grow far beyond the signal as they cancel are damped until they do not.
    n_jobs : int, optional
        Threads; -1 is one per core.

    Returns
    -------
    modes : ndarray of shape (n_modes, n_times)
        Real for a real signal, and zero where a mode is absent.
    condition : ndarray of shape (n_times,)
        The condition number of the modes' system, which bounds how much it amplifies errors. It
        is 1 where the modes are far apart, and leaves out the effect of the signal's ends.

    Warns
    -----
    UserWarning
        If the ridges lie too close to tell their modes apart, or the result is not finite.

    Examples
    --------
    >>> import numpy as np
    >>> from skwlct import retrieve_modes
    >>> t = np.arange(512) / 128
    >>> true = np.cos(2 * np.pi * np.array([10 * t + 6 * t**2, 50 * t - 4 * t**2]))
    >>> modes, condition = retrieve_modes(true.sum(axis=0), [10 + 12 * t, 50 - 8 * t], fs=128)
    >>> np.allclose(modes, true, atol=1e-6)
    True
    >>> print(t[condition.argmax()].round(1))
    2.0
    """
    check_window(kind, alpha)
    n_threads = thread_count(n_jobs)
    signal, fs = check_signal(x, fs)
    rows, ridges = _ridges(frequency, chirprate, signal, fs)
    dampings = _DAMPINGS if is_auto(alpha) else ()
    if is_auto(alpha):
        fastest = max((np.abs(ridge.rate).max() for ridge in ridges), default=0)
        rates = pilot_rates(kind, max(2 * fastest, choose_max_rate(signal[None], None)))
        alpha = choose_alpha(signal[None], None, kind, fs, rates)
    window = Window(int(kind), float(alpha), fs)

    scale = unit_level(signal)
    samples = to_unit_level(signal, scale)
    found = retrieve(samples, ridges, window, n_threads)
    excess = first_excess = _peak(ridges, found, len(signal))
    for damping in dampings:
        if not excess <= _BOUND:
            found = retrieve(samples, ridges, window, n_threads, damping)
            excess = _peak(ridges, found, len(signal))
    modes = np.zeros((np.shape(frequency)[0], len(signal)), signal.dtype)
    with np.errstate(over="ignore", invalid="ignore"):  # What overflows is warned of.
        for row, ridge, mode in zip(rows, ridges, found, strict=True):
            own = mode.real if np.isrealobj(modes) else mode
            modes[row, ridge.start : ridge.stop] = scale * own
        condition = condition_numbers(ridges, window, len(signal)).astype(signal.real.dtype)
    _warn_of_doubts(Retrieval(modes, condition), first_excess, excess, fs)
    return Retrieval(modes, condition)


def _peak(ridges: list[Ridge], modes: list[np.ndarray], n_times: int) -> float:
    """Of the modes' combined amplitude."""
    power = np.zeros(n_times)
    for ridge, mode in zip(ridges, modes, strict=True):
        power[ridge.start : ridge.stop] += abs(mode) ** 2
    return float(np.sqrt(power.max()))


def _warn_of_doubts(found: Retrieval, undamped: float, peak: float, fs: float) -> None:
    if not np.isfinite(found.modes).all():
        warn("The modes are not finite. Use alpha='auto', and pass the signal in double precision.")
    elif undamped > _BOUND or found.condition.max() > _ILL:
        outcome = (
            "were damped to keep them bounded"
            if peak < undamped
            else f"reach {peak:.3g} times the signal's peak"
        )
        warn(
            "The ridges lie too close to one another, or to 0 Hz, for the window: their condition "
            f"number reaches {found.condition.max():.3g} at {found.condition.argmax() / fs:g} s, "
            f"and the modes {outcome}. Choose a longer window, or pass the ridges to decompose as "
            "guides."
        )


def _ridges(
    frequency: Any, chirprate: Any, signal: np.ndarray, fs: float
) -> tuple[list[int], list[Ridge]]:
    """A ridge in samples for each unbroken stretch of a mode, with that mode's row."""
    freqs = _check_curves("frequency", frequency, len(signal)) / fs
    present = ~np.isnan(freqs)
    if (np.abs(freqs[present]) > 0.5 + 1e-7).any():
        raise ValueError(
            f"frequency reaches {np.abs(freqs[present]).max() * fs:g} Hz, beyond half the sampling "
            f"rate fs={fs:g}. Give the true fs, and frequencies in Hz."
        )
    rates = None
    if chirprate is not None:
        rates = _check_curves("chirprate", chirprate, len(signal)) / fs**2
        if rates.shape != freqs.shape or not np.isfinite(rates[present]).all():
            raise ValueError(
                f"chirprate must have the shape of frequency, {freqs.shape}, and be finite "
                "wherever frequency is. Fill its gaps, or leave it out."
            )

    rows, ridges = [], []
    for row, mask in enumerate(present):
        for start, stop in runs(mask):
            curve = freqs[row, start:stop]
            rate = _derivative(curve) if rates is None else rates[row, start:stop]
            rows.append(row)
            ridges.append(Ridge(int(start), curve, rate))
    return rows, ridges


def _check_curves(name: str, curves: Any, n_times: int) -> np.ndarray:
    shape = np.shape(curves)
    if len(shape) != 2 or shape[1] != n_times or np.iscomplexobj(curves):
        raise ValueError(
            f"{name} must be real and of shape (n_modes, n_times={n_times}), got {shape}. Give "
            "each mode a row with a value for every sample, and NaN where it is absent."
        )
    values = as_samples(curves, ndim=2).astype(float)
    return np.where(curves.mask, np.nan, values) if np.ma.isMaskedArray(curves) else values


def _derivative(curve: np.ndarray) -> np.ndarray:
    if len(curve) == 1:
        return np.zeros(1)
    # A complex mode may leave at fs / 2 and come back at -fs / 2.
    return np.asarray(
        np.gradient(np.unwrap(curve, period=1), edge_order=2 if len(curve) > 2 else 1)
    )

"""The even grid behind times that are rounded, jittered or incomplete."""

from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ...._checks.sampling import sampling_rate
from ..channel import Clock

_NEIGHBOURS = 9  # A late stamp is caught up with within this many samples.
_MOST_STRAY = 0.05  # Of the duration; beyond it no one rate describes the times.
_MOST_SLOTS_PER_SAMPLE, _HARMLESS_SLOTS = 100, 10**7


def even_grid(times: np.ndarray, unit: float = 1.0) -> Clock:
    """The mean rate of times in a unit of so many seconds, and their places if some are missing."""
    seconds = _without_blanks(times * unit)
    with suppress(ValueError):
        return Clock(sampling_rate(pd.Index(seconds), None))
    steps = np.diff(seconds)
    usual, longest = _normal_steps(seconds, unit)
    _check_order(steps, usual, unit)
    gaps = _find_gaps(seconds, usual, longest)
    slots = _slots(np.where(gaps, np.rint(steps / steps[~gaps].mean()), 1))
    return _fit(seconds, slots)._replace(slots=slots if gaps.any() else None)


def counted_slots(counts: np.ndarray) -> np.ndarray | None:
    """The places of the samples, if their counter skips some."""
    steps = np.diff(counts.astype(float))
    return _slots(steps) if np.median(steps) == steps.min() == 1 < steps.max() else None


def _slots(strides: np.ndarray) -> np.ndarray:
    if strides.sum() > max(_MOST_SLOTS_PER_SAMPLE * len(strides), _HARMLESS_SLOTS):
        raise ValueError(
            f"The times are uneven: {strides.max() - 1:.3g} samples are missing after sample "
            f"{strides.argmax()}. Correct that time or split the file there, or give fs."
        )
    return np.r_[0, np.cumsum(strides)].astype(np.int64)


def _without_blanks(seconds: np.ndarray) -> np.ndarray:
    """Times from zero. A row without one lies between its neighbours."""
    known = np.flatnonzero(np.isfinite(seconds))
    if len(known) < 2 or not np.ptp(seconds[known]):
        raise ValueError("The times do not advance. Save them with more digits, or give fs.")
    rows = np.arange(len(seconds))
    beyond = (rows - rows.clip(known[0], known[-1])) * np.median(np.diff(seconds[known]))
    filled = np.interp(rows, known, seconds[known]) + beyond
    return filled - filled[0]


def _normal_steps(seconds: np.ndarray, unit: float) -> tuple[float, float]:
    """The usual step, and the longest that rounding or jitter explains."""
    steps = np.diff(seconds)
    usual = float(np.median(steps))
    lag = max(1, min(len(steps) // 4, 4096))
    overall = float(np.median(seconds[lag:] - seconds[:-lag]) / lag) or float(steps.mean())
    if overall > 0 and np.mean(abs(steps) < 0.25 * overall) > 0.1:  # Stamped in bursts.
        return overall, 1.75 * float(np.median(steps[steps > 0.5 * overall]))
    doubles = np.diff(np.flatnonzero(abs(steps - 2 * usual) < 0.1 * usual))
    if (
        len(doubles) > 2
        and _is_tick(usual / unit)
        and doubles.std() <= max(0.5, 0.3 * doubles.mean())
    ):
        return overall, 2.5 * usual  # Rounding doubles a step regularly; losses come at random.
    spread = 1.5 * float(np.median(abs(steps - usual)))
    return usual, max(1.75 * usual, usual + 6 * spread)


def _check_order(steps: np.ndarray, usual: float, unit: float) -> None:
    if usual <= 0 or steps.min() < -0.5 * usual:
        raise _uneven(steps, usual, "Sort the rows, and keep one run in a file", steps.argmin())
    repeats = np.diff(np.flatnonzero(steps))
    is_repeated = len(repeats) > 2 and repeats.min() == repeats.max() > 1
    if is_repeated and not _is_tick(np.median(steps[steps > 0]) / unit):
        raise ValueError(
            f"Each time stands in {repeats[0]} rows, so several signals seem to take turns. Give "
            "each a column of its own."
        )


def _is_tick(step: float) -> bool:
    """Whether times are ever rounded to this step; 1/64 s is the tick of Windows."""
    ticks = [1 / 64, 60, 3600, 86400, 10 ** np.rint(np.log10(step))]
    return bool(np.isclose(step, ticks, rtol=0.03, atol=0).any())


def _find_gaps(seconds: np.ndarray, usual: float, longest: float) -> np.ndarray:
    """The long steps whose delay lasts."""
    delay = seconds - usual * np.arange(len(seconds))
    before = maximum_filter1d(delay, _NEIGHBOURS, mode="nearest", origin=_NEIGHBOURS // 2)
    after = minimum_filter1d(delay, _NEIGHBOURS, mode="nearest", origin=-(_NEIGHBOURS // 2))
    return (np.diff(seconds) > longest) & (after[1:] - before[:-1] > 0.4 * usual)


def _fit(seconds: np.ndarray, slots: np.ndarray) -> Clock:
    steps = np.diff(seconds)
    fresh = np.flatnonzero(steps) + 1  # Of the samples that share a stamp, it fits the first.
    used = fresh if 1 < len(fresh) < 0.75 * len(steps) else slice(None)
    places, times = slots[used] - slots[used].mean(), seconds[used] - seconds[used].mean()
    step = np.sum(places * times) / np.sum(places**2)
    errors = (times - step * places) / step
    stray = abs(errors).max()
    if stray > max(2, _MOST_STRAY * slots[-1]):
        raise _uneven(steps, step, "Resample the signal to even times")
    drifts = stray > 1 or np.diff(errors).std() < 0.5 * errors.std()
    if drifts:  # Such errors do not average out.
        rate = float(np.ptp(places) / np.ptp(times))
    else:
        rate = _roundest(1 / step, 3 * errors.std() / np.sqrt(np.sum(places**2)) + 1e-14)
    unbroken = steps[np.diff(slots) == 1]
    low, high = unbroken.min(), unbroken.max()
    two_sizes = (np.minimum(unbroken - low, high - unbroken) <= 0.01 * step).all()
    only_rounded = two_sizes and high < 1.75 * low and stray * step <= 0.6 * (high - low)
    if only_rounded or (stray <= 0.1 and low > 0):
        return Clock(rate)
    doubt = (
        f"The times are coarse, jitter or drift: their steps range from {low:.3g} to {high:.3g} "
        f"s, and they stray up to {stray * step:.3g} s from an even grid. The samples are taken "
        f"as evenly spaced at the mean rate, {rate:g} Hz."
    )
    if low == 0:
        doubt += " If rows with the same time hold different signals, give each a column."
    return Clock(rate, (doubt,))


def _roundest(rate: float, tolerance: float) -> float:
    rounded = (float(f"{rate:.{digits}e}") for digits in range(17))
    return next(each for each in rounded if abs(each / rate - 1) <= tolerance)


def _uneven(steps: np.ndarray, usual: float, remedy: str, at: np.intp | None = None) -> ValueError:
    at = abs(steps - usual).argmax() if at is None else at
    return ValueError(
        f"The times are uneven: they move by {steps[at]:g} s after sample {at}, where the usual "
        f"step is {usual:g} s. {remedy}, or give fs."
    )

"""The sampling rate that a pandas time axis implies."""

import numpy as np
import pandas as pd

# How far a time stamp may stray from an even grid, in steps. Stamps rounded for a file stay
# within it; one missing sample puts its neighbours half a step off.
_JITTER = 0.1
# A step such as 1/44100 s is cut to whole clock ticks, so rates agree only this closely.
_RATE_TOLERANCE = 1e-3


def sampling_rate(axis: pd.Index | None, fs: float | None) -> float:
    """Reconcile ``fs`` with the labels along time; with neither, the rate is one."""
    seconds = None if axis is None else _elapsed_seconds(axis)
    if seconds is None:
        return 1.0 if fs is None else float(fs)
    rate, doubt = _regular_rate(seconds)
    if fs is None:
        return rate
    if abs(fs / rate - 1) > _RATE_TOLERANCE + doubt:
        raise ValueError(
            f"fs={fs:g} contradicts the time index, which gives {rate:g} Hz. Leave fs out to use "
            "the index, or pass the values alone, with .to_numpy(), to use fs."
        )
    return float(fs)


def _elapsed_seconds(axis: pd.Index) -> np.ndarray | None:
    """Seconds since the first label, or None if the labels only name or count the samples."""
    if len(axis) < 2:
        return None
    if isinstance(axis, pd.PeriodIndex):
        axis = axis.to_timestamp()
    if isinstance(axis, pd.DatetimeIndex) and axis.tz is not None:
        axis = axis.tz_convert(None)  # In UTC, a change of the clocks is no gap.
    if axis.dtype.kind not in "mMf":
        return None
    if axis.hasnans or (axis.dtype.kind == "f" and np.isinf(axis.to_numpy(float)).any()):
        raise ValueError(
            "The time index has missing or infinite stamps. Repair it, or pass the values alone, "
            "with .to_numpy(), and give fs."
        )
    if axis.dtype.kind in "mM":
        stamps = axis.to_numpy()
        return (stamps - stamps[0]) / np.timedelta64(1, "s")
    seconds = axis.to_numpy(float) - float(axis[0])
    return None if (np.diff(seconds) == 1).all() else seconds


def _regular_rate(seconds: np.ndarray) -> tuple[float, float]:
    """The roundest rate that the stamps allow, and its relative uncertainty."""
    position = np.arange(len(seconds)) - (len(seconds) - 1) / 2
    centred = seconds - seconds.mean()
    step = np.sum(position * centred) / np.sum(position**2)
    stray = np.abs(centred - step * position).max()
    if step <= 0 or stray > _JITTER * step:
        steps = np.diff(seconds)
        usual = np.median(steps)
        worst = int(np.argmax(np.abs(steps - usual)))
        raise ValueError(
            f"The time index is irregular or does not ascend: it moves by {steps[worst]:g} s after "
            f"sample {worst}, where the usual step is {usual:g} s. Sort it and resample to a "
            "regular grid, for example with .sort_index().resample(step).mean().interpolate()."
        )
    doubt = float(2 * stray / (step * (len(seconds) - 1))) + 1e-14
    candidates = (float(f"{1 / step:.{digits}e}") for digits in range(17))
    return next(rate for rate in candidates if abs(rate * step - 1) <= doubt), doubt

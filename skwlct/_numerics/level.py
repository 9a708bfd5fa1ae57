"""A signal's level, and bringing one of any scale to a peak of one."""

import numpy as np


def unit_level(x: np.ndarray) -> float:
    """The scale that brings a signal's peak to one; 1 for silence. NaN is passed over."""
    with np.errstate(over="ignore"):
        peak = float(
            np.nanmax(np.abs(x)) if np.iscomplexobj(x) else max(np.nanmax(x), -np.nanmin(x))
        )
    limits = np.finfo(x.dtype)  # Within them, neither the scale nor its inverse overflows.
    return min(max(peak, float(limits.tiny)), float(limits.max)) if peak else 1.0


def channel_levels(x: np.ndarray) -> np.ndarray:
    """The `unit_level` of each channel, in a shape that broadcasts; 1 for one that is missing."""
    levels = [1.0 if np.isnan(own).all() else unit_level(own) for own in np.atleast_2d(x)]
    return np.reshape(levels, (*x.shape[:-1], 1))


def to_unit_level(x: np.ndarray, scale: np.ndarray | float) -> np.ndarray:
    """``x / scale`` in double precision."""
    return np.divide(x, scale, dtype=np.promote_types(x.dtype, float))


def variance(x: np.ndarray) -> float:
    """Of samples whose mean is not far above their spread. numpy's own makes two copies."""
    return max(float(np.vdot(x, x).real / len(x) - abs(x.mean()) ** 2), 0.0)


def median(values: np.ndarray) -> float:
    """Of a short row without NaN. numpy's own takes ten times as long to be called."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def bridged(x: np.ndarray, present: np.ndarray) -> np.ndarray:
    """With a straight line across each gap; a complete signal is not copied."""
    if present.all():
        return x
    known = np.flatnonzero(present)
    return np.interp(np.arange(len(x)), known, x[known])


def filled(x: np.ndarray) -> np.ndarray:
    """With the mean in place of NaN; a complete signal is not copied."""
    missing = np.isnan(x)
    return (
        np.where(missing, x[~missing].mean() if not missing.all() else 0, x) if missing.any() else x
    )

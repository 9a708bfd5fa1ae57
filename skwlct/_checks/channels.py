"""Checks of signals that have several channels, and of their references."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .sampling import sampling_rate
from .validation import as_samples, check_rate, check_signal, naming_row


def check_channels(
    x: Any, fs: float | None, axis: Any, nan_policy: str, name: str = "x"
) -> tuple[np.ndarray, float]:
    """Return (n_channels, n_times) and the rate. With "omit" a whole channel may be missing."""
    check_rate(fs)
    if not isinstance(axis, Integral) or isinstance(axis, bool) or not -2 <= int(axis) < 2:
        raise ValueError(
            f"channel_axis must be None, 0 for (n_channels, n_times), or 1 for (n_times, "
            f"n_channels); got {axis!r}."
        )
    if (n_axes := _n_axes(x)) != 2:
        raise ValueError(
            f"With channel_axis, {name} must have two axes, but it has {n_axes}. For one channel "
            "leave channel_axis out, and for a batch use ModeDecomposer."
        )
    samples = as_samples(x, ndim=2)
    if np.ma.isMaskedArray(x):
        samples = np.ma.array(samples, mask=x.mask)
    samples = samples.T if int(axis) % 2 else samples
    if not 0 < len(samples) <= samples.shape[1]:
        raise ValueError(
            f"channel_axis={axis} gives {name} {len(samples)} channels of {samples.shape[1]} "
            f"sample(s). If they lie along the other axis, pass channel_axis={1 - int(axis) % 2}."
        )
    filled = np.ma.filled(samples, np.nan)
    is_missing = np.isnan(filled).all(axis=1)
    for channel, own in enumerate(samples):
        if nan_policy != "omit" or is_missing.all() or not is_missing[channel]:
            with naming_row(channel, f"{name}, channel"):
                check_signal(own, None, nan_policy)
    labels = x.axes[1 - int(axis) % 2] if isinstance(x, pd.DataFrame) else None
    return filled, sampling_rate(labels, fs)


def check_references(references: Any, signal: np.ndarray, axis: Any, nan_policy: str) -> np.ndarray:
    """Return (n_references, n_times), from one channel or from several that are laid out like x."""
    n_times = signal.shape[-1]
    if _n_axes(references) == 1:
        references, axis = np.asanyarray(references)[None], 0
    axis = 0 if axis is None else axis
    if _n_axes(references) != 2 or np.shape(references)[1 - axis % 2] != n_times:
        shape = f"({n_times}, n_references)" if axis % 2 else f"(n_references, {n_times})"
        raise ValueError(
            f"references must have the samples of x, in shape ({n_times},) or {shape}; got "
            f"{np.shape(references)}. Transpose them, or resample them to the times of x."
        )
    samples = check_channels(references, None, axis, nan_policy, "references")[0]
    if np.iscomplexobj(samples) and not np.iscomplexobj(signal):
        raise ValueError(
            "x is real, but its references are complex. Pass their real and imaginary parts as "
            "channels of their own."
        )
    return samples


def split_references(signal: np.ndarray, positions: Any) -> tuple[np.ndarray, np.ndarray]:
    """A signal's own channels, and those at some positions, which are its references."""
    listed = list(positions) if np.iterable(positions) else [positions]
    count = len(signal) if signal.ndim > 1 else 1
    is_valid = all(isinstance(k, Integral) and -count <= int(k) < count for k in listed)
    if not is_valid or len(chosen := sorted({k % count for k in listed})) >= count:
        raise ValueError(
            f"references must be positions among the {count} channel(s), and leave at least one; "
            f"got {positions!r}. Pass X of shape (n_signals, n_channels, n_times)."
        )
    return np.delete(signal, chosen, axis=0), signal[chosen]


def has_channels(X: Any) -> bool:
    """Whether a batch is (n_signals, n_channels, n_times), or a list of such signals."""
    is_list = isinstance(X, (list, tuple)) or (getattr(X, "ndim", 0) == 1 and X.dtype == object)
    if not is_list:
        return getattr(X, "ndim", 0) == 3
    return (
        len(X) > 0 and _n_axes(next(iter(X))) == 2 and not isinstance(next(iter(X)), pd.DataFrame)
    )


def _n_axes(x: Any) -> int:
    """Without converting it, which nested lists of unequal lengths would not survive."""
    if isinstance(x, (list, tuple)):
        return 1 + (_n_axes(x[0]) if x else 0)
    return int(getattr(x, "ndim", 0))

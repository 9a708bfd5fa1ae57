"""Signals from their WLCT, in the user's units, or the reason why that cannot be done."""

from functools import partial
from typing import Any

import numpy as np

from .._core.inverse import invert, is_invertible
from .._core.transform import Wlct, band_bins
from .._cube import Cube
from .._numerics.level import unit_level
from .._numerics.threads import thread_count


def invert_cube(cube: Cube) -> np.ndarray:
    """Synthesise the signals from blocks of coefficients."""
    chain, signals = cube._recipe.chain, cube._recipe.signals
    if not isinstance(chain, Wlct):
        raise ValueError(
            f"Only a WLCT can be inverted, and this cube is an {cube._name}. Call "
            "inverse_transform on the whole Pipeline."
        )
    for signal in {len(signal): signal for signal in signals}.values():
        _check_invertible(chain.on(signal))
    out = np.zeros((len(signals), cube._n_times), signals[0].dtype)
    for row, stage in enumerate(cube._stages()):
        wlct, n_threads = stage.source, cube._n_threads
        signal = invert(wlct, partial(wlct.block, n_jobs=n_threads), n_threads)
        out[row, : len(signal)] = wlct.level * signal
    return out


def invert_array(X: Any, fitted: Wlct, n_times: int, n_jobs: int | None) -> np.ndarray:
    """Synthesise signals of the length and type that ``fitted`` was set up for."""
    wlct = fitted.on(np.broadcast_to(np.zeros(1, fitted.signal.dtype), n_times))
    values = np.asarray(X)
    shape = len(wlct.rates), len(wlct.bins), wlct.n_frames
    if values.shape[1:] != shape or values.dtype.kind != "c":
        raise ValueError(
            f"Expected complex coefficients of shape (n_signals, {', '.join(map(str, shape))}), "
            f"got {values.dtype} of shape {values.shape}. Pass numpy.asarray(cube), edited or not."
        )
    _check_invertible(wlct)
    is_complex = np.iscomplexobj(wlct.signal)
    out = np.empty((len(values), n_times), values.dtype if is_complex else values.real.dtype)
    for row, cube in enumerate(values.swapaxes(2, 3)):
        if not np.isfinite(cube).all():
            raise ValueError(f"Row {row}: Some coefficients are NaN or infinite. Set them to zero.")
        level = unit_level(cube)
        signal = invert(wlct, partial(_unit_block, cube, level), thread_count(n_jobs))
        out[row] = signal * level * wlct.window.fs
    return out


def _unit_block(cube: np.ndarray, level: float, frames: slice) -> np.ndarray:
    return np.asarray(cube[:, frames] / np.float64(level))


def _check_invertible(wlct: Wlct) -> None:
    if len(wlct.bins) < len(band_bins(None, wlct.n_fft, np.iscomplexobj(wlct.signal))):
        raise ValueError(
            "The cube lacks the frequencies outside freq_range, so the signals cannot be restored. "
            "Transform with freq_range=None, and set the unwanted coefficients to zero instead."
        )
    if not is_invertible(wlct):
        raise ValueError(
            f"With hop={wlct.hop} the frames are too far apart for their windows, so the signals "
            "cannot be restored. Lower hop, or leave it 'auto'."
        )

"""From a WLCT's coefficients back to the signal."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator, cg

from .transform import Wlct, frame_blocks

Coefficients = Callable[[slice], np.ndarray]


def invert(wlct: Wlct, coefficients: Coefficients, n_jobs: int = 1) -> np.ndarray:
    """The signal whose transform is nearest to ``coefficients(frames)``, in least squares.

    ``wlct`` must cover the whole band; of its signal only the length and the type are used.
    """
    n_times = len(wlct.signal)
    coverage = _coverage(wlct)
    target = _synthesise(wlct, coefficients)
    signal = target / coverage
    # A real signal's negative frequencies are the positive ones of the opposite chirprate. With
    # those at hand, as for a complex signal, the normal equations are diagonal.
    if np.iscomplexobj(wlct.signal) or np.array_equal(wlct.rates, -wlct.rates[::-1]):
        return signal

    def normal(x: np.ndarray) -> np.ndarray:
        return _synthesise(wlct, partial(wlct.on(x).block, n_jobs=n_jobs))

    operator = partial(LinearOperator, (n_times, n_times), dtype=float)
    scaling = operator(lambda x: x / coverage)
    return np.asarray(cg(operator(normal), target, signal, rtol=1e-14, maxiter=100, M=scaling)[0])


def is_invertible(wlct: Wlct) -> bool:
    """Whether the frames lie close enough: white noise survives the round trip."""
    n_times = len(wlct.signal)
    # The frames repeat, so a few of them stand for all, provided that the signal ends alike.
    n_times -= max(n_times - 3 * wlct.n_fft - 2 * wlct.hop, 0) // wlct.hop * wlct.hop
    noise = np.random.default_rng(0).standard_normal(n_times)
    probe = wlct.on(noise.astype(complex) if np.iscomplexobj(wlct.signal) else noise)
    coverage = _coverage(probe)
    if coverage.min() <= 1e-10 * coverage.max():
        return False
    return bool(np.abs(invert(probe, probe.block) - noise).max() < 1e-9)


def _synthesise(wlct: Wlct, coefficients: Coefficients) -> np.ndarray:
    """The adjoint of the transform, over ``n_fft``."""
    is_complex = np.iscomplexobj(wlct.signal)
    # Each bin of a real signal also stands for its mirror image, unless it is its own.
    weights = np.where(is_complex | (2 * np.array(wlct.bins) % wlct.n_fft == 0), 1.0, 2.0)

    def windowed(frames: slice) -> np.ndarray:
        waves = scipy.fft.ifft(coefficients(frames) * weights, wlct.n_fft, overwrite_x=True)
        rows = np.einsum("rfn,rn->fn", waves, wlct.taps.conj())
        return rows if is_complex else rows.real

    return _overlap_add(wlct, windowed, complex if is_complex else float)


def _coverage(wlct: Wlct) -> np.ndarray:
    """The energy of all the windows on each sample."""
    energy = np.sum(np.abs(wlct.taps) ** 2, axis=0)
    return _overlap_add(wlct, lambda run: np.tile(energy, (run.stop - run.start, 1)), float)


def _overlap_add(wlct: Wlct, rows: Coefficients, dtype: type) -> np.ndarray:
    """Add up each frame's row, given at ``wlct.lags``."""
    padded: np.ndarray = np.zeros(len(wlct.signal) + wlct.n_fft, dtype)
    for frames in frame_blocks(wlct):
        for frame, row in enumerate(scipy.fft.fftshift(rows(frames), axes=1), frames.start):
            padded[frame * wlct.hop :][: wlct.n_fft] += row
    return padded[wlct.n_fft // 2 :][: len(wlct.signal)]

"""The linear canonical transform of a sampled signal, and of a Gaussian in closed form."""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike
from scipy.signal import zoom_fft
from scipy.special import cosdg, sindg

from ._checks.validation import check_positive, check_signal

_MAX_OUTPUT = 2**25  # Samples; the working arrays then take a few GB.


class Transformed(NamedTuple):
    """A transform's values, the points at which they stand, and the points per unit."""

    values: np.ndarray
    grid: np.ndarray
    fs: float


def lct(
    x: ArrayLike, matrix: ArrayLike, *, fs: float | None = None, grid: ArrayLike | None = None
) -> Transformed:
    r"""Compute the linear canonical transform of a sampled signal in O(N log N).

    .. math::
        X(u) = \frac{1}{\sqrt{ib}} \int x(t)\, e^{i \pi (a t^2 - 2 u t + d u^2) / b}\, dt

    and, for ``b = 0``, its limit from above, :math:`e^{i \pi c d u^2} x(d u) / \sqrt{a}`.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        Samples at ``t = (arange(n_times) - n_times // 2) / fs``: time zero is in the middle.
    matrix : array-like of shape (2, 2)
        The real matrix ``[[a, b], [c, d]]``, of determinant 1.
    fs : float, optional
        Sampling rate. By default ``sqrt(n_times)``, at which the signal spans as much in
        frequency as in time.
    grid : array-like of shape (n_points,), optional
        Evenly spaced, ascending values of ``u``. By default the grid is centred like the input,
        and just long and fine enough for the transform of any such input, so nothing aliases;
        a rotation then has up to twice as many points as ``x``. On a grid of your own each value
        is as accurate, but together they may undersample the transform or leave part of it out.

    Returns
    -------
    values : ndarray of shape (n_points,)
        The transform, complex.
    grid : ndarray of shape (n_points,)
        The values of ``u``.
    fs : float
        The rate of that grid, to pass on to a further transform.

    Notes
    -----
    The result is exact to rounding if the signal fades out towards its ends and towards
    ``fs / 2``. An abrupt end rings, as in any Fourier interpolation.

    Two transforms in a row equal that of the product of their matrices, up to a sign.

    Examples
    --------
    >>> import numpy as np
    >>> from skwlct import gaussian_lct, lct
    >>> t = np.arange(-128, 128) / 16
    >>> matrix = [[2, 1], [3, 2]]
    >>> values, u, _ = lct(np.exp(-np.pi * t**2), matrix, fs=16)
    >>> np.allclose(values, gaussian_lct(u, matrix))
    True
    """
    signal, rate = check_signal(x, fs)
    fs = float(np.sqrt(len(signal))) if fs is None else rate
    a, b, c, d = _check_matrix(matrix)
    duration = len(signal) / fs
    if grid is None:
        u, fs_out = _enclosing_grid(
            abs(a) * duration + abs(b) * fs, abs(c) * duration + abs(d) * fs
        )
    else:
        u, fs_out = _check_grid(grid)

    # Integrate over time or over frequency, whichever has the slower chirp. That chirp at most
    # doubles the bandwidth, so twice the samples are enough.
    samples = signal.astype(complex)
    if abs(b) * fs >= abs(a) * duration:
        finer = 2 * _centred_fft(_doubled(_centred_fft(samples)), inverse=True)
        integral = _chirped_integral(finer, 2 * fs, a / b, u / b)
        values = integral * np.exp(1j * np.pi * d / b * u**2) / np.sqrt(1j * b)
    else:
        spectrum = _centred_fft(_doubled(samples)) / fs
        integral = _chirped_integral(spectrum, 2 * duration, -b / a, -u / a)
        root = np.sqrt(complex(a, np.copysign(0, b)))  # The sign of b picks the branch for a < 0.
        values = integral * np.exp(1j * np.pi * c / a * u**2) / root
    return Transformed(values.astype(np.result_type(signal, np.complex64)), u, fs_out)


def frft(
    x: ArrayLike, order: float, *, fs: float | None = None, grid: ArrayLike | None = None
) -> Transformed:
    """Compute the fractional Fourier transform of a sampled signal.

    This is the :func:`lct` of a rotation by ``order * pi / 2``, with the constant phase that
    makes orders add: 0 is the signal, 1 its Fourier transform, 2 its mirror image.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        Samples, with time zero at ``n_times // 2``.
    order : float
        Any real number; the period is 4.
    fs, grid
        As in :func:`lct`.

    Returns
    -------
    values, grid, fs
        As in :func:`lct`.

    Examples
    --------
    >>> import numpy as np
    >>> from skwlct import frft
    >>> frft([1, 1, 1, 1], 1).values.real.round(6) + 0
    array([0., 0., 2., 0.])
    """
    if not np.isfinite(order):
        raise ValueError(f"order must be a finite number, got {order!r}.")
    cos, sin = cosdg(90 * order), sindg(90 * order) + 0.0  # Degrees keep whole orders exact.
    result = lct(x, [[cos, sin], [-sin, cos]], fs=fs, grid=grid)
    return result._replace(values=result.values * complex(cos, sin) ** 0.5)


def gaussian_lct(u: ArrayLike, matrix: ArrayLike, *, alpha: float = 1.0) -> np.ndarray:
    """Evaluate the linear canonical transform of ``exp(-pi * alpha * t**2)`` in closed form.

    It is ``C * exp(pi * P * u**2)`` with ``C = 1 / sqrt(a + 1j * alpha * b)`` and
    ``P = (1j * alpha * d + c) / (alpha * b - 1j * a)``: the window of the WLCT.

    Parameters
    ----------
    u : array-like
        Where to evaluate it.
    matrix : array-like of shape (2, 2)
        The real matrix ``[[a, b], [c, d]]``, of determinant 1.
    alpha : float, default=1.0
        The Gaussian's parameter, positive. A larger one is narrower.

    Returns
    -------
    ndarray
        Complex values in the shape of ``u``.

    Examples
    --------
    >>> from skwlct import gaussian_lct
    >>> abs(gaussian_lct([0, 1], [[0, 1], [-1, 0]], alpha=4)).round(3)
    array([0.5  , 0.228])
    """
    a, b, c, d = _check_matrix(matrix)
    check_positive("alpha", alpha)
    exponent = complex(c, alpha * d) / complex(alpha * b, -a)
    return np.exp(np.pi * exponent * np.asarray(u, float) ** 2) / np.sqrt(complex(a, alpha * b))


def _chirped_integral(samples: np.ndarray, fs: float, rate: float, freqs: np.ndarray) -> np.ndarray:
    """Fourier transform of ``samples * exp(1j * pi * rate * t**2)`` at evenly spaced ``freqs``."""
    t = _centred(len(samples), fs)
    step = (freqs[-1] - freqs[0]) / max(len(freqs) - 1, 1)
    band = [freqs[0], freqs[-1] + step]
    sums = zoom_fft(samples * np.exp(1j * np.pi * rate * t**2), band, len(freqs), fs=fs)
    # Beyond fs / 2 the sum repeats itself, whereas the integral is zero.
    return np.where(abs(freqs) <= fs / 2, sums * np.exp(-2j * np.pi * freqs * t[0]) / fs, 0)


def _centred(n: int, fs: float) -> np.ndarray:
    return (np.arange(n) - n // 2) / fs


def _centred_fft(samples: np.ndarray, *, inverse: bool = False) -> np.ndarray:
    transform = scipy.fft.ifft if inverse else scipy.fft.fft
    return scipy.fft.fftshift(transform(scipy.fft.ifftshift(samples)))


def _doubled(samples: np.ndarray) -> np.ndarray:
    """Pad with zeros to twice the length, keeping the origin in the middle."""
    half = len(samples) // 2
    return np.pad(samples, (len(samples) - half, half))


def _enclosing_grid(extent: float, bandwidth: float) -> tuple[np.ndarray, float]:
    needed = extent * bandwidth * (1 - 1e-12)  # Rounding must not add a point.
    if needed > _MAX_OUTPUT:
        raise ValueError(
            f"This transform needs {needed:.3g} samples not to alias. Pass the part that you need "
            "as grid, or check that fs is in the units that the matrix assumes."
        )
    return _centred(int(np.ceil(needed)), bandwidth), bandwidth


def _check_grid(grid: ArrayLike) -> tuple[np.ndarray, float]:
    u = np.array(grid, float)
    if u.ndim == 1 and len(u) > 1 and np.isfinite(u).all():
        even, step = np.linspace(u[0], u[-1], len(u), retstep=True)
        if step > 0 and abs(u - even).max() <= 1e-3 * step:
            return even, float(1 / step)
    raise ValueError("grid must be two or more evenly spaced, ascending points; use np.linspace.")


def _check_matrix(matrix: ArrayLike) -> tuple[float, float, float, float]:
    entries = np.asarray(matrix)
    if entries.shape != (2, 2) or entries.dtype.kind not in "iuf" or not np.isfinite(entries).all():
        raise ValueError(f"matrix must be [[a, b], [c, d]] with real entries, got {matrix!r}.")
    a, b, c, d = (entries.ravel() + 0.0).tolist()  # Adding zero turns -0.0 into 0.0.
    if abs(a * d - b * c - 1) > 1e-9 * max(1, abs(a * d)):
        raise ValueError(
            f"matrix must have determinant 1, got {a * d - b * c:.12g}. Compute one entry from "
            "the other three, such as d = (1 + b * c) / a."
        )
    return a, b, c, d

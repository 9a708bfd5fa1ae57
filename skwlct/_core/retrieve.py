"""Group retrieval: the modes that together explain the WLCT on their ridges.

At each time, every mode is taken for a linear chirp, and ``T_i = sum_j c_ij x_j`` is solved for
the modes' values ``x_j``. The windows are scaled so that ``c_ii`` is one.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline

from .._numerics.jit import kernel
from .._numerics.threads import share_out
from .ridge import Ridge
from .window import Window

_REACH = 6.0  # Standard deviations at which a window is cut: it has fallen to 1e-8.
_NODES_PER_WIDTH = 4  # An envelope is no rougher than the window that it is seen through.
_WIDEST = 2.0  # No window is longer than this many times the median along the ridges.
_BATCH_ENTRIES = 2**16
_DAMPING = 1e-13  # Turns the inverse into the pseudo-inverse where ridges coincide.
_RESTART = 256  # Samples after which a chirp's recurrence starts afresh, to shed rounding errors.


def retrieve(
    signal: np.ndarray,
    ridges: Sequence[Ridge],
    window: Window,
    n_jobs: int = 1,
    damping: float = 0.0,
) -> list[np.ndarray]:
    """Each mode over its ridge's span; for a real signal, the mode is the real part.

    The system is solved a few times per window width, and the envelopes are interpolated.
    ``damping`` is the weight of the modes' own energy in that solution (Tikhonov's).
    """
    if not ridges:
        return []
    narrowest, widest = _width_range(ridges, window, len(signal))
    stride = max(int(narrowest / _NODES_PER_WIDTH), 1)
    nodes = [_nodes(ridge, stride) for ridge in ridges]
    times = np.unique(np.concatenate(nodes))
    values = [np.empty(len(own), complex) for own in nodes]

    # A mode that has just ended, or is about to start, is still under the others' windows.
    batches = []
    for start, stop, members in _groups(ridges, margin=int(_REACH * widest)):
        inside = times[slice(*np.searchsorted(times, [start, stop]))]
        size = max(_BATCH_ENTRIES // len(members) ** 2, 1)
        batches += [(inside[i : i + size], members) for i in range(0, len(inside), size)]

    def solve(share: slice) -> None:
        for at, members in batches[share]:
            found = _solve(signal, [ridges[k] for k in members], at, window, widest, damping)
            for column, k in enumerate(members):
                own = slice(*np.searchsorted(nodes[k], [at[0], at[-1] + 1]))
                values[k][own] = found[np.searchsorted(at, nodes[k][own]), column]

    share_out(solve, len(batches), n_jobs)
    return [_interpolate(*parts) for parts in zip(ridges, nodes, values, strict=True)]


def condition_numbers(ridges: Sequence[Ridge], window: Window, n_times: int) -> np.ndarray:
    """The condition number of the modes' system at each sample, the signal's ends aside."""
    condition = np.ones(n_times)
    if len(ridges) < 2:
        return condition
    narrowest, widest = _width_range(ridges, window, n_times)
    stride = max(int(narrowest / 2), 1)
    for start, stop, members in _groups(ridges):
        if len(members) < 2:
            continue
        group = [ridges[k] for k in members]
        step = stride * max(_BATCH_ENTRIES // len(members) ** 2, 1)
        for first in range(start, stop, step):
            last = min(first + step, stop - 1)
            at = np.append(np.arange(first, last, stride), last)
            _, frequency, rate = _sample(group, at)
            coarse = _condition(frequency, rate, _exponent(window, rate, widest))
            condition[first : last + 1] = np.interp(np.arange(first, last + 1.0), at, coarse)
    return condition


def _condition(frequency: np.ndarray, rate: np.ndarray, exponent: np.ndarray) -> np.ndarray:
    """Condition numbers from the closed form of ``c_ij``; the arguments are (times, modes)."""
    spread = -exponent[:, :, None] - 1j * rate[:, None, :]
    gap = frequency[:, :, None] - frequency[:, None, :]
    decay = np.pi * (gap - np.round(gap)) ** 2 / spread
    near = (decay.real < _REACH**2 / 2) & ~np.eye(rate.shape[1], dtype=bool)
    condition = np.ones(len(rate))
    # Modes far from all others only add singular values of one, which lie between the extremes.
    times, modes = near.any(axis=(1, 2)), near.any(axis=(0, 1)) | near.any(axis=(0, 2))
    if times.any():
        spread, decay = (array[np.ix_(times, modes, modes)] for array in (spread, decay))
        own = np.diagonal(spread, axis1=1, axis2=2)[:, :, None]
        singular = np.linalg.svd(np.sqrt(own / spread) * np.exp(-decay), compute_uv=False)
        condition[times] = 1 / np.maximum(singular[:, -1] / singular[:, 0], np.finfo(float).eps)
    return condition


def _width_range(ridges: Sequence[Ridge], window: Window, n_times: int) -> tuple[float, float]:
    """The narrowest window on the ridges, and the widest allowed.

    Kinds 1, 5 and 6 widen without bound as a mode steadies, and no mode is a linear chirp for
    that long.
    """
    rates = np.concatenate([ridge.rate[:: len(ridge.rate) // 256 + 1] for ridge in ridges])
    widths = np.minimum(window.width(rates), n_times)
    return float(widths.min()), float(min(widths.max(), _WIDEST * np.median(widths)))


def _exponent(window: Window, rate: np.ndarray, widest: float) -> np.ndarray:
    exponent = window.exponent(rate)
    return np.minimum(exponent.real, -1 / (2 * np.pi * widest**2)) + 1j * exponent.imag


def _groups(ridges: Sequence[Ridge], margin: int = 0) -> Iterator[tuple[int, int, np.ndarray]]:
    """The stretches of time over which the same ridges are within ``margin``, and those ridges."""
    starts = np.array([ridge.start - margin for ridge in ridges])
    stops = np.array([ridge.stop + margin for ridge in ridges])
    for start, stop in pairwise(np.union1d(starts, stops)):
        members = np.flatnonzero((starts <= start) & (stop <= stops))
        if len(members):
            yield start, stop, members


def _nodes(ridge: Ridge, stride: int) -> np.ndarray:
    """A ridge's ends, and the multiples of ``stride`` that keep clear of them."""
    clear = (stride + 1) // 2
    first = -(-(ridge.start + clear) // stride) * stride
    return np.union1d([ridge.start, ridge.stop - 1], np.arange(first, ridge.stop - clear, stride))


def _sample(ridges: Sequence[Ridge], at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Time, frequency and chirprate of each ridge's point nearest each time: (times, modes)."""
    centre = np.empty((len(at), len(ridges)), np.int64)
    frequency, rate = np.empty(centre.shape), np.empty(centre.shape)
    for k, ridge in enumerate(ridges):
        centre[:, k] = np.minimum(np.maximum(at, ridge.start), ridge.stop - 1)
        index = centre[:, k] - ridge.start
        frequency[:, k], rate[:, k] = ridge.frequency[index], ridge.rate[index]
    return centre, frequency, rate


def _solve(
    signal: np.ndarray,
    ridges: Sequence[Ridge],
    at: np.ndarray,
    window: Window,
    widest: float,
    damping: float,
) -> np.ndarray:
    """The modes' values, (times, modes)."""
    centre, frequency, rate = _sample(ridges, at)
    exponent = _exponent(window, rate, widest)
    reach = int(_REACH * widest) + 1
    first = max(int(centre.min()) - reach, 0)
    excerpt = signal[first : centre.max() + reach + 1].astype(complex)
    spans = np.array([(ridge.start, ridge.stop) for ridge in ridges], np.int64) - first
    is_real = not np.iscomplexobj(signal)

    n_modes = len(ridges)
    matrix = np.empty((len(at), n_modes, 2 * n_modes if is_real else n_modes), complex)
    seen = np.empty((len(at), n_modes), complex)
    _equations(excerpt, spans, centre - first, frequency, rate, exponent, matrix, seen)
    if is_real:
        # A real mode is half the sum of a chirp and its mirror image, whose equation is conjugate.
        matrix = np.concatenate([matrix, np.roll(matrix, n_modes, axis=2).conj()], axis=1)
        seen = 2 * np.concatenate([seen, seen.conj()], axis=1)
    adjoint = matrix.conj().swapaxes(1, 2)
    gram = matrix @ adjoint + (_DAMPING + damping) * np.eye(matrix.shape[1])
    return (adjoint @ np.linalg.solve(gram, seen[..., None]))[:, :n_modes, 0]


def _interpolate(ridge: Ridge, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The mode at every sample, through its envelope about the ridge's own phase."""
    if len(nodes) == len(ridge.frequency):
        return values
    frequency = np.unwrap(ridge.frequency, period=1)
    mode = np.exp(2j * np.pi * (np.cumsum(frequency) - frequency / 2))
    nodes = nodes - ridge.start
    envelope = make_interp_spline(nodes, values / mode[nodes], k=min(3, len(nodes) - 1))
    mode *= envelope(np.arange(len(mode)))
    return mode


@kernel
def _equations(
    signal: np.ndarray,
    spans: np.ndarray,
    centre: np.ndarray,
    frequency: np.ndarray,
    rate: np.ndarray,
    exponent: np.ndarray,
    matrix: np.ndarray,
    seen: np.ndarray,
) -> None:
    """Fill ``c_ij`` and ``T_i``; columns beyond the modes' own are for their mirror images.

    Row ``i`` sums over mode ``i``'s span alone, and column ``j`` over mode ``j``'s.
    """
    n_times, n_modes, n_columns = matrix.shape
    for t in range(n_times):
        for i in range(n_modes):
            here, p = centre[t, i], exponent[t, i]
            reach = int(_REACH / np.sqrt(-2 * np.pi * p.real)) + 1
            start, stop = max(spans[i, 0] - here, -reach), min(spans[i, 1] - here, reach + 1)
            under = signal[here + start : here + stop]
            seen[t, i] = _chirp_sum(p, -frequency[t, i], start, stop, under)
            for column in range(n_columns):
                j, sign = column % n_modes, 1 if column < n_modes else -1
                lag, gamma, xi = here - centre[t, j], sign * rate[t, j], sign * frequency[t, j]
                gap = xi + gamma * lag - frequency[t, i]
                first, last = max(spans[j, 0] - here, start), min(spans[j, 1] - here, stop)
                if last - first > 2 * reach:
                    total = _whole_chirp_sum(p + 1j * gamma, gap)
                else:
                    total = _chirp_sum(p + 1j * gamma, gap, first, last, under[:0])
                matrix[t, i, column] = total * np.exp(1j * np.pi * lag * (2 * xi + gamma * lag))
            scale = 1 / matrix[t, i, i]
            seen[t, i] *= scale
            for column in range(n_columns):
                matrix[t, i, column] *= scale


@kernel
def _chirp_sum(p: complex, freq: float, start: int, stop: int, samples: np.ndarray) -> complex:
    """Sum ``exp(pi p n**2 + 2 pi i freq n)`` over ``start <= n < stop``, times any ``samples``."""
    total = 0j
    growth = np.exp(2 * np.pi * p)
    for first in range(start, stop, _RESTART):
        term = np.exp(np.pi * first * (p * first + 2j * freq))
        ratio = np.exp(np.pi * (p * (2 * first + 1) + 2j * freq))
        for n in range(first - start, min(first + _RESTART, stop) - start):
            total += term * samples[n] if len(samples) else term
            term *= ratio
            ratio *= growth
    return total


@kernel
def _whole_chirp_sum(p: complex, freq: float) -> complex:
    """The same sum over every ``n``, by Poisson's formula: the integral and its few aliases."""
    inverse = 1 / p
    radius = _REACH / np.sqrt(-2 * np.pi * inverse.real)
    total = 0j
    for alias in range(int(np.ceil(freq - radius)), int(np.floor(freq + radius)) + 1):
        total += np.exp(np.pi * (freq - alias) ** 2 * inverse)
    return total * np.sqrt(-inverse)

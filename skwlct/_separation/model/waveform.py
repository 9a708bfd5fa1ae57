"""From knots to samples and back.

A channel's samples come as ``(n_parts, n_times)`` in single precision: one row for a real signal,
two for a complex one. Those of all channels come as ``(n_channels, n_parts, n_times)``. ``origin``
is the time of the first.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ..._numerics.arrays import complex_table, floats, integers, singles, table
from ..._numerics.jit import inlined, inner, kernel, strict
from ..._numerics.phasor import turned
from .knots import FREQ, TIME, channels_of, value_at


def _series(function: Callable[[np.ndarray], np.ndarray]) -> tuple[np.float32, ...]:
    """An even function within half a turn, in rising powers of the square, to single precision."""
    series = Chebyshev.interpolate(lambda square: function(np.sqrt(square)), 4, (0, 0.25))
    return tuple(series.convert(kind=Polynomial).coef.astype(np.float32))


# Of half the angle, the sine over the turns; their factor is the one in the double-angle formulae.
_COSINE = _series(lambda turns: np.sqrt(2) * np.cos(np.pi * turns))
_SINE = _series(lambda turns: np.sqrt(2) * np.pi * np.sinc(turns))


def in_parts(signal: np.ndarray) -> np.ndarray:
    """Real or complex channels, (n_channels, n_times), in this module's layout."""
    parts = [signal.real, signal.imag] if np.iscomplexobj(signal) else [signal]
    return np.stack(parts, axis=1, dtype=np.float32)


def from_parts(samples: np.ndarray) -> np.ndarray:
    return samples[:, 0] if samples.shape[1] == 1 else samples[:, 0] + 1j * samples[:, 1]


@strict
def carrier_turns(knots: np.ndarray) -> np.ndarray:
    """The carrier's phase at each knot."""
    turns = floats(len(knots))
    for j in range(1, len(knots)):
        step = knots[j, TIME] - knots[j - 1, TIME]
        turns[j] = turns[j - 1] + step * (knots[j, FREQ] + knots[j - 1, FREQ]) / 2
    return turns


@inner
def split(knots: np.ndarray, cos: np.ndarray, sin: np.ndarray) -> np.ndarray:
    """Write the carrier's samples, and return the envelopes, (n_channels, n_knots)."""
    turns = carrier_turns(knots)
    envelopes = complex_table(channels_of(knots), len(knots))
    for j in range(len(knots)):
        back = turned(-turns[j])
        for channel in range(len(envelopes)):
            envelopes[channel, j] = value_at(knots, j, channel) * back
        if j + 1 < len(knots):
            run = cos[
                int(knots[j, TIME] - knots[0, TIME]) : int(knots[j + 1, TIME] - knots[0, TIME])
            ]
            first, freq = turns[j], knots[j, FREQ]
            half_rate = (knots[j + 1, FREQ] - freq) / (2 * len(run))
            for n in range(len(run)):
                lag = np.float64(np.int32(n))
                phase = first + lag * (freq + lag * half_rate)
                run[n] = phase - np.rint(phase)
    for n in range(len(cos)):  # Series vectorise, and calls of the library do not.
        square, c, s = cos[n] * cos[n], _COSINE[-1], _SINE[-1]
        for k in range(len(_SINE) - 2, -1, -1):
            c, s = c * square + _COSINE[k], s * square + _SINE[k]
        s *= cos[n]
        cos[n], sin[n] = np.float32(1) - s * s, s * c
    return envelopes


@inner
def subtract(
    samples: np.ndarray,
    origin: int,
    knots: np.ndarray,
    cos: np.ndarray,
    sin: np.ndarray,
    envelope: np.ndarray,
) -> None:
    """Take a carrier under an envelope out of one channel's samples."""
    start = int(knots[0, TIME])
    for part in range(len(samples)):
        turn = -1j if part else 1 + 0j
        for j in range(len(knots) - 1):
            lo, hi = int(knots[j, TIME]), int(knots[j + 1, TIME])
            out = samples[part, lo - origin : hi - origin]
            c, s = cos[lo - start : hi - start], sin[lo - start : hi - start]
            first = np.complex64(turn * envelope[j])
            slope = np.complex64(turn * (envelope[j + 1] - envelope[j]) * (1 / (hi - lo)))
            for n in range(len(out)):
                lag = np.float32(np.int32(n))
                out[n] -= (first.real + lag * slope.real) * c[n] - (
                    first.imag + lag * slope.imag
                ) * s[n]


@kernel
def add(samples: np.ndarray, origin: int, knots: np.ndarray, gain: float) -> None:
    """Add a multiple of a partial to the samples of all channels."""
    size = int(knots[-1, TIME] - knots[0, TIME])
    cos, sin = singles(size), singles(size)
    envelopes = split(knots, cos, sin)
    for channel in range(len(samples)):
        for j in range(len(knots)):
            envelopes[channel, j] *= -gain
        subtract(samples[channel], origin, knots, cos, sin, envelopes[channel])


@inlined
def demodulate(
    samples: np.ndarray,
    weights: np.ndarray,
    origin: int | np.int64,
    edges: np.ndarray,
    cos: np.ndarray,
    sin: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Weighted sums of the samples on a carrier, and of the weights, under a triangle at each edge.

    Both are (n_channels, n_edges), and their ratio is the envelope that the samples have there.
    """
    n_channels, n_parts, _ = samples.shape
    sums, counts = complex_table(n_channels, len(edges)), table(n_channels, len(edges))
    for row in range(n_channels * n_parts):
        k, part = divmod(row, n_parts)
        gain = 1j if part else complex(2 / n_parts)
        for j in range(len(edges) - 1):
            lo, hi = edges[j], edges[j + 1]
            x = samples[k, part, lo - origin : hi - origin]
            w = weights[k, lo - origin : hi - origin]
            c, s = cos[lo - edges[0] : hi - edges[0]], sin[lo - edges[0] : hi - edges[0]]
            re = im = total = late_re = late_im = late = np.float32(0)
            for n in range(len(x)):
                lag, a, b = np.float32(np.int32(n)), w[n] * x[n] * c[n], w[n] * x[n] * s[n]
                re, im, total = re + a, im - b, total + w[n]
                late_re, late_im, late = late_re + lag * a, late_im - lag * b, late + lag * w[n]
            share = 1 / max(hi - lo, 1)
            sums[k, j] += gain * complex(re - late_re * share, im - late_im * share)
            sums[k, j + 1] += gain * complex(late_re * share, late_im * share)
            if part == 0:
                counts[k, j] += total - late * share
                counts[k, j + 1] += late * share
    return sums, counts


@inner
def subdivided(knots: np.ndarray, parts: int | np.int64) -> np.ndarray:
    """The knots' times, with each interval cut into equal parts."""
    edges = integers(parts * (len(knots) - 1) + 1)
    for j in range(len(knots) - 1):
        for k in range(parts):
            edges[parts * j + k] = int(
                knots[j, TIME] + k * (knots[j + 1, TIME] - knots[j, TIME]) / parts
            )
    edges[-1] = int(knots[-1, TIME])
    return edges

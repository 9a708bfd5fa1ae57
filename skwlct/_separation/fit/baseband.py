"""A residual as each mode sees it: demodulated by the mode's carrier and summed over blocks.

Envelopes change slowly, so these sums are all that a fit needs of the samples. The blocks are
overlapping triangles, which let in far less of a distant rumble than boxes would.
"""

from dataclasses import dataclass

import numpy as np

from ..._numerics.arrays import complexes
from ..._numerics.jit import kernel


@dataclass(frozen=True, eq=False)
class Baseband:
    """Blocks ``first``, ``first + 1``, ...; block ``m`` peaks at sample ``m * stride``."""

    start: int
    carrier: np.ndarray
    stride: int
    first: int
    times: np.ndarray  # Centres of mass.
    counts: np.ndarray  # Total weights.
    sums: np.ndarray  # Over counts, the complex envelope that the residual has on this carrier.

    @property
    def stop(self) -> int:
        return self.start + len(self.carrier)


def demodulate(residual: np.ndarray, carrier: np.ndarray, start: int, stride: int) -> Baseband:
    """Block sums of ``residual`` on a carrier that begins at sample ``start``."""
    stop = start + len(carrier)
    part = residual[start:stop]
    if np.iscomplexobj(part):
        sums = block_products(carrier, part, start, stride, -1.0)
    else:
        sums = 2 * block_products(carrier, part, start, stride, -1.0)
    first = start // stride
    times = (first + np.arange(len(sums), dtype=float)) * stride
    counts = block_products(carrier, carrier, start, stride, -1.0).real + 1e-9
    _centre_ends(times, start, stop, stride)
    return Baseband(start, carrier, stride, first, times, counts, sums)


def noise_levels(band: Baseband, length: float, absorbed: float) -> tuple[float, float]:
    """The variance per sample that sums over ``length`` samples show: the mean, and without bursts.

    ``absorbed`` is the number of parameters that a fit has already taken out of the residual.
    """
    blocks = max(1, round(length / band.stride))
    edges = np.arange(0, len(band.sums), blocks)
    sums, counts = np.add.reduceat(band.sums, edges), np.add.reduceat(band.counts, edges)
    sums, counts = sums[counts > 1e-3 * counts.max()], counts[counts > 1e-3 * counts.max()]
    # Triangles overlap, so a run of them passes less white noise than a box of the same weight.
    passed = 1 - (1 - band.stride**-2) / (3 * blocks)
    powers = abs(sums) ** 2 / (counts * max(passed - absorbed / (2 * len(sums)), 0.2))
    powers.sort()
    mean = powers.sum() / len(powers)
    return mean, min(mean, 1.3 * powers[len(powers) // 2] / np.log(2))


def coupling(one: Baseband, other: Baseband, real: bool) -> tuple[int, np.ndarray, np.ndarray]:
    """First shared block, then the carriers' inner products, and those with the mirror image."""
    start, stop = max(one.start, other.start), min(one.stop, other.stop)
    left = one.carrier[start - one.start : stop - one.start]
    right = other.carrier[start - other.start : stop - other.start]
    if one is other:
        direct = one.counts.astype(complex)
    else:
        direct = block_products(left, right, start, one.stride, -1.0)
    mirror = block_products(left, right, start, one.stride, 1.0) if real else np.zeros_like(direct)
    return start // one.stride, direct, mirror


@kernel
def block_products(
    left: np.ndarray, right: np.ndarray, start: int, stride: int, sign: float
) -> np.ndarray:
    """Triangular block sums of ``left * right``, with ``left`` conjugated if ``sign`` is -1."""
    first = start // stride
    sums = complexes((start + len(left) + stride - 2) // stride - first + 1)
    for m in range(len(sums)):
        origin = (first + m) * stride - start
        lo, hi = max(origin, 0), min(origin + stride, len(left))
        a, b = left[lo:hi], right[lo:hi]
        real = imag = late_real = late_imag = 0.0
        for n in range(len(a)):
            re = a[n].real * b[n].real - sign * a[n].imag * b[n].imag
            im = a[n].real * b[n].imag + sign * a[n].imag * b[n].real
            late = (n + lo - origin) / stride
            real, imag = real + re, imag + im
            late_real, late_imag = late_real + late * re, late_imag + late * im
        sums[m] += complex(real - late_real, imag - late_imag)
        if m + 1 < len(sums):
            sums[m + 1] += complex(late_real, late_imag)
    return sums


@kernel
def _centre_ends(times: np.ndarray, start: int, stop: int, stride: int) -> None:
    """Give the blocks that overhang the span their true centre."""
    for m in range(len(times)):
        peak = int(times[m])
        if peak - stride < start or peak + stride > stop:
            count = moment = 0.0
            for n in range(max(peak - stride + 1, start), min(peak + stride, stop)):
                weight = 1 - abs(n - peak) / stride
                count, moment = count + weight, moment + weight * n
            times[m] = moment / count

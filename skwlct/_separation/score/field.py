"""The noise field: what it costs to describe a residual as noise.

Noise is Gaussian. In each octave its level is a spectrum that changes slowly, times a gust that may
come and go within a few cycles; both are the residual's own mean power. Each cell of a spectrogram
then costs the logarithm of its level (Whittle's likelihood). So rumble, clicks, buzz and echoes are
cheap, and a line is dear, because it raises the level of a whole band.
"""

from itertools import pairwise

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from ..._numerics.arrays import floats, table
from ..._numerics.jit import inlined, kernel
from .octaves import BINS, HOP, Octaves
from .priors import QUIETEST, Priors

_FINER = 16  # Frames that make up one of a finer spectrum, in which a lasting line is narrow.
_MEAN = 1.2  # Lifts the median of that spectrum towards the mean of the noise.


class NoiseField:
    """``cost`` is in nats, and follows the residual through `add`.

    One channel's samples come as ``(n_parts, n_times)``. Frames are counted from the sample
    ``origin``, and none is longer than half of ``longest``. The signal itself sets two levels for
    each cell: a floor, under which nothing more is gained, and a usual level, above which noise
    pays for its detail.
    """

    def __init__(
        self, signal: np.ndarray, residual: np.ndarray, origin: int, longest: int, priors: Priors
    ) -> None:
        self._origin, self._priors = origin, priors
        self._octaves = Octaves(signal, -origin, max(int(np.log2(longest / 4 / HOP)), 1))
        self._bands = [slice(*rows) for rows in pairwise(self._octaves.bounds)]
        self._cells, self._floor = self._cells_and_floor(signal)
        self._usual = self._usual_levels()
        self._octaves.spectra[:], self._costs, self.cost = 0, np.zeros(len(self._cells)), 0.0
        self.add(residual, 0)

    def add(self, change: np.ndarray, start: int) -> None:
        """Note that some samples have been added to the residual."""
        rows, bounds = self._octaves.add(change, start - self._origin), self._octaves.bounds
        reach = self._priors.spectrum_frames + self._priors.gust_frames
        rows[:, 0] = np.maximum(rows[:, 0] - reach, bounds[:-1])
        rows[:, 1] = np.minimum(rows[:, 1] + reach, bounds[1:])
        self.cost += _update_costs(
            self._levels(rows), rows, self._usual, self._cells, self._costs, self._priors.detail
        )

    def _levels(self, rows: np.ndarray) -> np.ndarray:
        """The noise from a first to a last row of each band, (n_rows, n_parts, BINS)."""
        octaves, pooled = self._octaves, (self._priors.spectrum_frames, self._priors.gust_frames)
        shape = (rows[:, 1] - rows[:, 0]).sum(), len(self._floor), BINS
        levels = np.empty(shape, np.float32)
        _pool(octaves.spectra, self._floor, octaves.bounds, rows, *pooled, levels)
        return levels

    def _cells_and_floor(self, signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How much of a cell each row's bins count as, and their floor."""
        octaves, priors = self._octaves, self._priors
        energies = np.zeros(signal.shape[1] + 1)
        np.einsum("pn,pn->n", signal, signal).cumsum(dtype=float, out=energies[1:])
        floor = np.empty((*octaves.spectra.shape[:2], BINS), np.float32)
        cells, below = np.empty(octaves.bounds[-1]), None
        for k, band in list(enumerate(self._bands))[::-1]:
            hop, frames = HOP * octaves.spacings[k], np.arange(band.start, band.stop + 1)
            edges = self._origin + hop * (frames - octaves.shifts[k]) - hop // 2
            edges = edges.clip(0, signal.shape[1])
            cells[band] = np.diff(edges) / (2 * hop)  # Frames overlap by half.
            # A mode's kinks spill into the bands above it, and a little into all of them.
            powers, times = abs(octaves.sides(band)) ** 2, edges[1:] - hop / 2
            spill = powers.mean(axis=(0, 2)) + (np.interp(times, *below) / 2 if below else 0)
            broad, below = priors.broad_spill * np.diff(energies[edges]) / hop, (times, spill)
            floor[:, band] = priors.free_misfit * powers
            floor[:, band] += (priors.octave_spill * spill + broad + QUIETEST)[:, None]
        return cells, floor

    def _usual_levels(self) -> np.ndarray:
        bounds, priors = self._octaves.bounds, self._priors
        levels = self._levels(np.c_[bounds[:-1], bounds[1:]])
        for band in self._bands:
            own, lasting = levels[band], _lasting_noise(self._octaves.sides(band))
            usual = np.maximum(np.median(own, axis=2, keepdims=True), lasting)
            own[:] = priors.steep * usual + priors.smooth_misfit * own
        return levels


def _lasting_noise(sides: np.ndarray) -> np.ndarray:
    """The noise that lasts in each bin of some spectra, without the lines that last too."""
    size = min(_FINER, sides.shape[1])
    runs = sliding_window_view(sides, size, axis=1)[:, :: size // 2]
    window = np.hanning(size + 2)[1:-1].astype(np.float32)
    finer = abs(scipy.fft.fft(runs * window, overwrite_x=True)) ** 2
    return _MEAN * np.median(finer, axis=(1, 3)) / (window @ window)


@kernel
def _pool(
    spectra: np.ndarray,
    floor: np.ndarray,
    bounds: np.ndarray,
    rows: np.ndarray,
    slow: int,
    fast: int,
    levels: np.ndarray,
) -> None:
    """The spectrum is pooled over ``slow`` frames on either side, and the gusts over ``fast``."""
    done, lead = 0, 2 * slow + 2  # Rows of zeros before the powers, which start the sums off.
    for band in range(len(rows)):
        first, stop = rows[band, 0], rows[band, 1]
        lo = max(first - slow - fast, bounds[band])
        size = min(stop + slow + fast, bounds[band + 1]) - lo
        for side in range(len(spectra)):
            powers, sums = table(lead + size + slow, BINS), table(2, BINS)
            gusts = _without_gusts(spectra, floor[side], side, lo, fast, powers[lead : lead + size])
            # A triangle is a running sum of running sums.
            for m in range(-slow, stop - lo):
                k = lead + m
                for b in range(BINS):
                    sums[0, b] += powers[k + slow, b] - 2 * powers[k - 1, b]
                    sums[0, b] += powers[k - slow - 2, b]
                    sums[1, b] += sums[0, b]
                if m >= first - lo:
                    for b in range(BINS):
                        levels[done + m + lo - first, side, b] = (
                            sums[1, b] * gusts[m] / (slow + 1) ** 2
                        )
        done += stop - first


@inlined
def _without_gusts(
    spectra: np.ndarray, floor: np.ndarray, side: int, first: int, fast: int, powers: np.ndarray
) -> np.ndarray:
    """Write the powers of the rows from ``first``, each over its gust, and return those."""
    size, sign = len(powers), (len(spectra) - 1) * (1 - 2 * side)
    totals, gusts = floats(size), floats(size)
    for m in range(size):
        one, other, under = spectra[0, first + m], spectra[-1, first + m], floor[first + m]
        for b in range(BINS):
            real = one[2 * b] - sign * other[2 * b + 1]
            imag = one[2 * b + 1] + sign * other[2 * b]
            powers[m, b] = real * real + imag * imag + under[b]
            totals[m] += powers[m, b]
    for m in range(size):
        for k in range(max(m - fast, 0), min(m + fast + 1, size)):
            gusts[m] += (fast + 1 - abs(k - m)) * totals[k]
        for b in range(BINS):
            powers[m, b] /= gusts[m]
    return gusts


@kernel
def _update_costs(
    levels: np.ndarray,
    rows: np.ndarray,
    usual: np.ndarray,
    cells: np.ndarray,
    costs: np.ndarray,
    detail: float,
) -> float:
    """Price some rows anew, and return the rise. Products save a logarithm for each cell."""
    rise, done = 0.0, 0
    for band in range(len(rows)):
        for m in range(rows[band, 0], rows[band, 1]):
            product = excess = 1.0
            for side in range(levels.shape[1]):
                for b in range(BINS):
                    product *= levels[done, side, b]
                    excess *= 1 + (np.float64(levels[done, side, b]) / usual[m, side, b]) ** 2
            cost = cells[m] * (np.log(product) + detail / 2 * np.log(excess))
            rise, costs[m], done = rise + cost - costs[m], cost, done + 1
    return rise

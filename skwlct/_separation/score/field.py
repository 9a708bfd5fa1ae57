"""The noise field: what it costs to describe a residual as noise.

Noise is Gaussian. In each octave its level is a spectrum that changes slowly, times a gust that may
come and go within a few cycles; both are the residual's own mean power. Each cell of a spectrogram
then costs the logarithm of its level (Whittle's likelihood). So rumble, clicks, buzz and echoes are
cheap, and a line is dear, because it raises the level of a whole band.
"""

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from ..._numerics.arrays import floats, table
from ..._numerics.jit import kernel, strict
from .octaves import BINS, HOP, Octave, add_spectra, octaves
from .priors import QUIETEST, Priors

_FINER = 16  # Frames that make up one of a finer spectrum, in which a lasting line is narrow.
_MEAN = 1.2  # Lifts the median of that spectrum towards the mean of the noise.


class NoiseField:
    """``cost`` is in nats, and follows the residual through `add`.

    One channel's samples come as ``(n_parts, n_times)``. Frames are counted from the sample
    ``origin``, and none is longer than half of ``longest``.
    """

    def __init__(
        self, signal: np.ndarray, residual: np.ndarray, origin: int, longest: int, priors: Priors
    ) -> None:
        self._origin, self._depth = origin, max(int(np.log2(longest / 4 / HOP)), 1)
        energies = np.r_[0, np.square(signal).sum(axis=0).cumsum(dtype=float)]
        self._bands: list[_Band] = []
        for octave in octaves(signal, -origin, self._depth):
            below = self._bands[-1] if self._bands else None
            self._bands.append(_Band(octave, origin, energies, below, priors))
        self.cost = 0.0
        self.add(residual, 0)

    def add(self, change: np.ndarray, start: int) -> None:
        """Note that some samples have been added to the residual."""
        parts = octaves(change, start - self._origin, self._depth)
        self.cost += sum(band.add(octave) for band, octave in zip(self._bands, parts, strict=True))


class _Band:
    """The residual's spectra in one octave, and what each of their frames costs.

    The signal itself sets two levels for each cell: a floor, under which nothing more is gained,
    and a usual level, above which noise pays for its detail.
    """

    def __init__(
        self,
        signal: Octave,
        origin: int,
        energies: np.ndarray,
        below: "_Band | None",
        priors: Priors,
    ) -> None:
        self._priors, self._pooled = priors, (priors.spectrum_frames, priors.gust_frames)
        self._first, hop = signal.start // HOP, HOP * signal.spacing
        n_frames = signal.frames.stop - self._first
        self._spectra = np.zeros((len(signal.samples), n_frames, 2 * BINS), np.float32)
        add_spectra(signal, self._first, self._spectra)
        sides = self._spectra.view(np.complex64)
        if len(sides) > 1:  # Positive and negative frequencies, from real and imaginary parts.
            sides = sides[0] + sides[1] * np.array([[[1j]], [[-1j]]], np.complex64)
        edges = origin + hop * (self._first + np.arange(n_frames + 1)) - hop // 2
        edges = np.clip(edges, 0, len(energies) - 1)
        self._cells = np.diff(edges) / (2 * hop)  # Frames overlap by half.

        # A mode's kinks spill into the bands above it, and a little into all of them.
        powers = abs(sides) ** 2
        self._times: np.ndarray = edges[1:] - hop / 2
        self._spill: np.ndarray = powers.mean(axis=(0, 2))
        if below:
            self._spill += np.interp(self._times, below._times, below._spill) / 2
        broad = priors.broad_spill * np.diff(energies[edges]) / hop
        spill = priors.octave_spill * self._spill + broad + QUIETEST
        self._floor = (priors.free_misfit * powers + spill[:, None]).astype(np.float32)

        levels = _levels(self._spectra, self._floor, 0, n_frames, *self._pooled)
        levels = levels.reshape(n_frames, -1, BINS)
        usual = np.maximum(_lasting_noise(sides), np.median(levels, axis=2, keepdims=True))
        usual = priors.steep * usual + priors.smooth_misfit * levels
        self._usual = usual.reshape(n_frames, -1).astype(np.float32)
        self._spectra[:], self._costs = 0, np.zeros(n_frames)

    def add(self, change: Octave) -> float:
        """Return the rise in cost."""
        add_spectra(change, self._first, self._spectra)
        first = max(change.frames.start - self._first - sum(self._pooled), 0)
        stop = min(change.frames.stop - self._first + sum(self._pooled), len(self._costs))
        levels = _levels(self._spectra, self._floor, first, stop, *self._pooled)
        own = slice(first, stop)
        return _update_costs(
            levels, self._usual[own], self._cells[own], self._costs[own], self._priors.detail
        )


def _lasting_noise(sides: np.ndarray) -> np.ndarray:
    """The noise that lasts in each bin of some spectra, without the lines that last too."""
    size = min(_FINER, sides.shape[1])
    runs = sliding_window_view(sides, size, axis=1)[:, :: size // 2]
    window = np.hanning(size + 2)[1:-1].astype(np.float32)
    finer = abs(scipy.fft.fft(runs * window, overwrite_x=True)) ** 2
    return _MEAN * np.median(finer, axis=(1, 3)) / (window @ window)


@strict
def _levels(
    spectra: np.ndarray, floor: np.ndarray, first: int, stop: int, slow: int, fast: int
) -> np.ndarray:
    """The noise in some frames, (n_frames, n_parts * n_bins); negative frequencies come last.

    The spectrum is pooled over ``slow`` frames on either side, and the gusts over ``fast``.
    """
    lo, hi = max(first - slow - fast, 0), min(stop + slow + fast, spectra.shape[1])
    powers, totals, gusts = table(hi - lo, BINS), floats(hi - lo), floats(hi - lo)
    levels = table(stop - first, len(spectra) * BINS)
    for side in range(len(spectra)):
        sign = (len(spectra) - 1) * (1 - 2 * side)
        for m in range(hi - lo):
            one, other, totals[m] = spectra[0, lo + m], spectra[-1, lo + m], 0.0
            for b in range(BINS):
                real = one[2 * b] - sign * other[2 * b + 1]
                imag = one[2 * b + 1] + sign * other[2 * b]
                powers[m, b] = real * real + imag * imag + floor[side, lo + m, b]
                totals[m] += powers[m, b]
        for m in range(hi - lo):
            gusts[m] = 0.0
            for k in range(max(m - fast, 0), min(m + fast + 1, hi - lo)):
                gusts[m] += (fast + 1 - abs(k - m)) * totals[k]
            for b in range(BINS):
                powers[m, b] /= gusts[m]
        for m in range(first - lo, stop - lo):
            level = levels[m + lo - first, side * BINS :]
            scale = gusts[m] / (slow + 1) ** 2
            for k in range(max(m - slow, 0), min(m + slow + 1, hi - lo)):
                weight, own = scale * (slow + 1 - abs(k - m)), powers[k]
                for b in range(BINS):
                    level[b] += weight * own[b]
    return levels


@kernel
def _update_costs(
    levels: np.ndarray, usual: np.ndarray, cells: np.ndarray, costs: np.ndarray, detail: float
) -> float:
    """Price some frames anew, and return the rise. Products save a logarithm for each cell."""
    rise = 0.0
    for m in range(len(costs)):
        product = excess = 1.0
        for b in range(levels.shape[1]):
            product *= levels[m, b]
            excess *= 1 + (levels[m, b] / usual[m, b]) ** 2
        cost = cells[m] * (np.log(product) + detail / 2 * np.log(excess))
        rise, costs[m] = rise + cost - costs[m], cost
    return rise

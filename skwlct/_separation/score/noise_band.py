"""The partials' last rival: noise with a spectrum of its own, steady or in gusts.

Close knots can follow any band of noise, which is a gain against the quiet on either side of the
band. So what does not stand out of the signal's own lasting spectrum must beat that spectrum too.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..model.knots import CARRIER_COST, FREEDOM
from ..model.partial import Partial
from ..model.scene import Scene
from ..model.waveform import add
from .diffuse import is_diffuse
from .priors import INEXACT
from .spectra import blurred, gust_around, spectrum_of, usual_spectrum

_CHANCE = 4.0  # What a free value of an envelope can explain of noise, by seeking out its peaks.
_STEADY = 0.5  # The variance of a power over its squared mean; for noise it is 1, and seldom this.
_GUST = 10.0  # The most that a gust raises the noise.


def give_back_noise(scene: Scene, lasting: np.ndarray) -> None:
    """Return bands of noise to the residual, and hold later partials to their spectrum."""
    if noise := noise_among(scene, lasting):
        scene.remove(noise)
        spectrum = usual_spectrum(scene.unexplained(), len(lasting))
        scene.lasting = spectrum * (4 if scene.real else 1)


def noise_among(scene: Scene, lasting: np.ndarray) -> list[Partial]:
    """The free partials that are more briefly described as noise, lasting or brief."""
    diffuse = [partial for partial in scene.members(0) if is_diffuse(scene, [partial])]
    return list(dict.fromkeys(diffuse + _bands_of_noise(scene, lasting)))


def _bands_of_noise(scene: Scene, lasting: np.ndarray) -> list[Partial]:
    size, gain = len(lasting), 4 if scene.real else 1
    loudest, residual = lasting.max(), scene.unexplained()
    faint = [p for p in scene.members(0) if not _stands_out(scene, p, _GUST * loudest)]
    gusts = {p: gain * gust_around(residual, p, size) for p in faint}
    spectra = {
        p: spectrum_of(p, size)
        for p in faint
        if not _stands_out(scene, p, max(loudest, gusts[p].max()))
    }
    doubtful = [
        p
        for p, own in spectra.items()
        if not _stands_out(scene, p, own @ np.maximum(lasting, gusts[p]))
    ]
    if not doubtful:
        return []

    noise, left, bins = [], gain * usual_spectrum(residual, size), scene.n_times / size
    for band in _by_band(doubtful):
        beside = (
            np.maximum(gusts[p], np.median(scene.noise(p) + INEXACT * p.energies)) for p in band
        )
        power = sum(
            p.energy * spectra[p] / np.maximum(left, own)
            for p, own in zip(band, beside, strict=True)
        )
        as_noise = bins * np.log1p(blurred(np.asarray(power), uniform_filter1d) / bins).sum()
        # A fit to noise flatters itself by about a nat for each free value.
        as_modes = sum(p.costs.sum() + p.knots[:, FREEDOM].sum() + 2 * scene.end_cost for p in band)
        # The band, too, has two edges to be named.
        noise += band * bool(as_noise + scene.end_cost + _steadiness(scene, band) < as_modes)
    return noise


def _stands_out(scene: Scene, partial: Partial, noise: float) -> bool:
    cost = _CHANCE * partial.knots[:, FREEDOM].sum() + partial.knots[:, CARRIER_COST].sum()
    return bool(partial.energy > noise * (cost + 2 * scene.end_cost))


def _steadiness(scene: Scene, band: Sequence[Partial]) -> float:
    """What it would cost noise, which fades, to keep a level as steady as the partials' sum."""
    start = min(partial.start for partial in band)
    samples = np.zeros((2, max(partial.stop for partial in band) - start), np.float32)
    for partial in band:
        add(samples, start, partial.knots, 1.0)
    power = (samples**2).sum(axis=0)
    # A level is known to be steady only as far as it stands out of the noise beside it.
    doubts = power.var() / power.mean() ** 2 + 2 / (np.concatenate([*map(scene.snrs, band)]) + 1e-9)
    return float(np.log(np.maximum(_STEADY / doubts, 1)).sum())


def _by_band(partials: Sequence[Partial]) -> list[list[Partial]]:
    """Sets of partials whose usual frequencies overlap."""
    edges = {
        p: np.quantile(p.freqs % 1, [0.1, 0.9]) + np.array([-0.25, 0.25]) / p.step for p in partials
    }
    bands: list[list[Partial]] = []
    top = -np.inf
    for partial in sorted(partials, key=lambda partial: edges[partial][0]):
        if edges[partial][0] > top:
            bands.append([])
        bands[-1].append(partial)
        top = max(top, edges[partial][1])
    return bands

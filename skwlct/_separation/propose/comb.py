"""Which order of a voice a partial may be."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..model.partial import Partial
from .orders import Orders, Sound

HIGHEST_SEED = 12  # The highest order that a partial is tried as.
_TRIED = 16  # Orders, or three times the partial's own, that decide it.
_TOLL = 0.25  # Of contrast, for each order up to the last that is counted.
_ENOUGH = 0.6  # The contrast that the other orders must gather, and ...
_CHANCE = 3.0  # ... this much more in a single frame.
_PLAIN, _DOMINANT = 1.0, 0.9  # A rich comb's third contrast, and the most for one order's share.
_LEADING = 12  # Orders that are followed.


class Comb(NamedTuple):
    """A partial's reading as one ``order`` of a voice, which is plainest at the time ``anchor``."""

    order: int
    anchor: float
    weights: np.ndarray  # Of the orders from the first: how much each says about the course.
    is_rich: bool  # Whether so many orders are plain that no chance could have tuned them.


def comb_of(sound: Sound, seed: Partial) -> Comb | None:
    """None if no other order goes with the partial, whose frequencies must be positive."""
    energies = seed.energies + 1e-30
    freq = seed.freqs @ energies / energies.sum()
    cycles = max(round(1.5 * freq * (seed.steps @ energies) / energies.sum()), 16)
    top = min(0.5 / freq + 0.5, _TRIED)
    picture = Orders.of(sound, seed, cycles, top)
    contrast = picture.contrast()
    says = np.sqrt(np.interp(picture.times, seed.times, seed.amplitudes)) + 1e-15
    says = (says / says.sum()).astype(np.float32)  # Doubles would copy the whole picture.
    means = says @ contrast
    # What is no more than the breath of a line beside it must not pass for an order in between.
    levels = says @ picture.power
    faint = levels < sound.priors.inexact * uniform_filter1d(levels, picture.per_order + 1)
    means[faint] = np.minimum(means[faint], 0)
    order, bins, total = _best_reading(means, picture.per_order, top)
    if not total > _ENOUGH + _CHANCE * np.sqrt(says @ says):
        return None
    weights = np.maximum(means[bins] - _TOLL, 0) * levels[bins] ** 0.25
    weights[weights < np.sort(weights)[-_LEADING:][0]] = 0
    if not weights[order - 1] > 0:
        return None
    powers = levels[bins] * (means[bins] > _PLAIN)
    is_rich = np.count_nonzero(powers) > 2 and powers.max() < _DOMINANT * powers.sum()
    plain = uniform_filter1d(contrast[:, bins] @ weights * says, 5, mode="constant")
    return Comb(order, picture.times[plain.argmax()], weights / weights.sum(), bool(is_rich))


def _best_reading(means: np.ndarray, per_order: int, top: float) -> tuple[int, np.ndarray, float]:
    """The order to take the seed for, the bins of its comb, and the contrast that they gather."""
    own, orders = np.arange(1, HIGHEST_SEED + 1)[:, None], np.arange(1, 3 * HIGHEST_SEED + 1)
    tried = orders <= np.minimum(np.maximum(_TRIED, 3 * own), top * own)
    bins = np.rint(orders * per_order / own).astype(int) * tried
    totals = np.cumsum((means[bins] - _TOLL) * (orders != own), axis=1)
    totals[~tried | (orders < own)] = -np.inf
    row, last = divmod(int(totals.argmax()), len(orders))
    return row + 1, bins[row, : last + 1], totals[row, last]

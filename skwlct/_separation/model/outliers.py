"""Wild samples: a logger's error codes, dropped bits, and clicks too brief to have a frequency."""

import numpy as np

_BLOCK = 64  # Samples that are screened together.
_MOST = 4  # Wild samples that may lie within a block's length of one another.
_FACTOR = 10.0  # By which they lie further from the median than all the other samples there.
_SUSPECT = 5.0  # A block's largest step over its mean step, which any wild sample exceeds.


def wild_samples(signal: np.ndarray) -> np.ndarray:
    """Their positions. NaN marks the missing samples."""
    known = np.flatnonzero(~np.isnan(signal)) if np.isnan(signal).any() else None
    samples = signal if known is None else signal[known]
    if len(samples) < _BLOCK:
        return np.empty(0, int)
    steps, starts = np.abs(np.diff(samples)), np.arange(0, len(samples) - _BLOCK + 1, _BLOCK)
    largest, total = (join.reduceat(steps, starts) for join in (np.maximum, np.add))
    starts = starts[largest * np.diff(starts, append=len(steps)) > _SUSPECT * total]
    # Each suspect block is judged with its surroundings, which also cover the signal's last part.
    size = min(3 * _BLOCK, len(samples))
    places = np.clip(starts - _BLOCK, 0, len(samples) - size)[:, None] + np.arange(size)
    around = samples[places]
    middle = np.median(around.real, axis=1) + 1j * np.median(around.imag, axis=1)
    distances = np.abs(around - middle[:, None])
    usual = np.partition(distances, -_MOST - 1, axis=1)[:, -_MOST - 1, None]
    # What stands out at the rim may be the edge of a loud sound beyond it.
    is_inside = (places >= starts[:, None]) & (places <= starts[:, None] + _BLOCK)
    is_inside |= places >= len(samples) - _BLOCK
    wild = np.unique(places[is_inside & (distances > _FACTOR * usual)])
    return wild if known is None else known[wild]

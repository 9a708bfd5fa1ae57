"""Linear prediction, to carry a signal on past its ends."""

import numpy as np
from scipy.signal import lfilter, lfiltic

_RECENT = 512  # Samples that predict what lies past an end.
_ORDER = 24  # Poles: enough for a rumble and about ten tones.


def extended(samples: np.ndarray, margin: int) -> np.ndarray:
    """The samples with a margin at each end. Unlike a mirror image, it keeps a tone's phase."""
    before, after = (_next(side[-_RECENT:], margin) for side in (samples[::-1], samples))
    return np.r_[before[::-1], samples, after]


def _next(samples: np.ndarray, count: int) -> np.ndarray:
    """By Burg's method, which never gives a growing filter as least squares may."""
    forward, backward, taps = samples[1:], samples[:-1], np.ones(1, samples.dtype)
    rounding = 1e-20 * np.vdot(samples, samples).real
    for _ in range(min(_ORDER, len(samples) // 4)):
        energy = np.vdot(forward, forward).real + np.vdot(backward, backward).real
        if energy <= rounding:
            break
        reflection = -2 * np.vdot(backward, forward) / energy
        taps = np.append(taps, 0)
        taps = taps + reflection * taps[::-1].conj()
        forward, backward = (
            (forward + reflection * backward)[1:],
            (backward + reflection.conj() * forward)[:-1],
        )
    silence = np.zeros(count, samples.dtype)
    if len(taps) == 1:
        return silence
    return lfilter([1.0], taps, silence, zi=lfiltic([1.0], taps, samples[::-1]))[0]

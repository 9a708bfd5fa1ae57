"""The speed at which a signal can be heard."""

import numpy as np

from .._decomposition import Decomposition

_AUDIBLE = 80.0, 14_000.0  # Hz, from small loudspeakers and for most ears.
_TARGETS = 400.0, 3000.0  # Hz, to which lower and higher voices are brought.
_FACTORS = np.ravel(10.0 ** np.c_[:13] * [1, 2, 5])
_SPEEDS = np.r_[1 / _FACTORS[:0:-1], _FACTORS]
_CHOICES = 4  # Offered on either side of the best.


def audible_speed(result: Decomposition, shift: float) -> float:
    """1 if a third of the modes can be heard once ``shift`` Hz is added, else a round factor."""
    hertz = shift + np.array(
        [np.median(mode.frequency) for mode in result.modes] or [result.fs / 8]
    )
    weights = np.sqrt([mode.energy_share + 1e-30 for mode in result.modes] or [1])
    if np.average((hertz >= _AUDIBLE[0]) & (hertz <= _AUDIBLE[1]), weights=weights) >= 1 / 3:
        return 1.0
    usual = np.quantile(hertz, 0.5, weights=weights, method="inverted_cdf")
    usual = max(usual, result.fs / len(result.residual))
    return float(_SPEEDS[abs(np.log(_SPEEDS * usual / np.clip(usual, *_TARGETS))).argmin()])


def speed_choices(best: float) -> list[tuple[float, str]]:
    """Speeds around the best one, each with the words that tell the listener what is heard."""
    middle = int(np.searchsorted(_SPEEDS, best))
    speeds = _SPEEDS[max(middle - _CHOICES, 0) : middle + _CHOICES + 1].tolist()
    return [(speed, _in_words(speed)) for speed in speeds]


def _in_words(speed: float) -> str:
    if speed == 1:
        return "Real speed"
    return f"{speed:,.0f}× faster" if speed > 1 else f"{1 / speed:,.0f}× slower"

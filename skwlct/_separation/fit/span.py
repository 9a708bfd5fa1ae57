"""Where a mode starts and stops."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._numerics.runs import best_run
from .curves import Curves, fade_in

_REACH = 4  # Widths by which an end may move at once.
_END_BONUS = 4.0  # Log-odds in favour of a mode that lasts to an end of the signal.
_FADES = (0.5, 1.0, 1.5)  # Widths on either side of an end.


def respan(mode: Curves, residual: np.ndarray, gains: np.ndarray) -> Curves:
    """The mode over the samples where it, or its continuation, explains most."""
    real, reach = (
        not np.iscomplexobj(residual),
        int(max(_REACH * mode.width, (mode.stop - mode.start) / 8)),
    )
    start = min(int(max(mode.start - reach, mode.limits[0], 0)), mode.start)
    stop = int(min(mode.stop + reach, mode.limits[1], len(residual)))
    samples = replace(mode, start=start, stop=stop).render(real, gains)[0]
    gained = _gained(samples, residual[start:stop], slice(mode.start - start, mode.stop - start))
    # In nats: the log-likelihood ratio, less what a fit this flexible gains on noise alone.
    gained *= (2 if real else 1) / mode.calm
    price = np.full(len(gained), mode.freedom / (mode.stop - mode.start))
    # Samples without weight cannot speak against a mode that already covers them.
    price[mode.start - start : mode.stop - start] *= gains[mode.start : mode.stop] > 0
    gained -= price
    gained[0] += _END_BONUS * (start == 0)
    gained[-1] += _END_BONUS * (stop == len(residual))
    first, last, _ = best_run(gained)
    first, last = min(start + first, mode.start + reach), max(start + last, mode.stop - reach)
    if last - first < (mode.stop - mode.start) / 2 or (first, last) == (mode.start, mode.stop):
        return mode
    return replace(mode, start=first, stop=last)


def restart(modes: Sequence[Curves], residual: np.ndarray, gains: np.ndarray) -> list[Curves]:
    """Modes that start at one stroke, from the sample at which together they explain most."""
    real, old = not np.iscomplexobj(residual), modes[0].start
    reach = int(min(min(mode.width, (mode.stop - old) / 4) for mode in modes))
    start, stop = max(old - reach, 0), old + max(reach, 1)
    total = np.sum([replace(m, start=start, stop=stop).render(real, gains)[0] for m in modes], 0)
    gained = _gained(total, residual[start:stop], slice(old - start, None))
    first = stop - 1 - int(gained[::-1].cumsum().argmax())
    return [replace(mode, start=first) for mode in modes]


def faded(mode: Curves, residual: np.ndarray, present: np.ndarray) -> Curves:
    """With a ramp in place of each end at which a stiff amplitude has made a step of one."""
    real, halves = not np.iscomplexobj(residual), []
    for way, end in ((1, mode.start), (-1, mode.stop)):
        room = min(end, len(residual) - end, (mode.stop - mode.start) // 2)
        gains = {0: mode.calm / (2 if real else 1)}  # A ramp must gain a nat.
        for half in (n for share in _FADES if 0 < (n := int(share * mode.width)) <= room):
            span = slice(end - half, end + half)
            change = replace(mode, start=span.start, stop=span.stop).render(real)[0]
            change *= (fade_in(2 * half) - (np.arange(2 * half) >= half))[::way]
            gains[half] = _gained(change, residual[span], fitted=slice(0)) @ present[span]
        halves.append(max(gains, key=gains.__getitem__))
    early, late = halves
    return replace(
        mode, start=mode.start - early, stop=mode.stop + late, fades=(2 * early, 2 * late)
    )


def _gained(samples: np.ndarray, residual: np.ndarray, fitted: slice) -> np.ndarray:
    """The energy that each sample explains. Where ``fitted``, the residual lacks it already."""
    product = residual - samples / 2
    product[fitted] += samples[fitted]
    product *= samples.conj()
    return 2 * product.real

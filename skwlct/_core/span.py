"""Where a mode starts and stops."""

from dataclasses import replace

import numpy as np

from .jit import kernel
from .model import Model

_REACH = 4  # Window widths by which an end may grow at once.
_END_BONUS = 4.0  # Log-odds in favour of a mode that lasts to an end of the signal.


def respan(model: Model, residual: np.ndarray) -> Model | None:
    """The mode over the stretch where it, or its continuation, explains most; None if nowhere."""
    real = not np.iscomplexobj(residual)
    reach = int(_REACH * model.width)
    start, stop = max(model.start - reach, 0), min(model.stop + reach, len(residual))
    samples = replace(model, start=start, stop=stop).samples(real)
    inside = slice(model.start - start, model.stop - start)
    others_removed = residual[start:stop].copy()
    others_removed[inside] += samples[inside]
    # In nats: the log-likelihood ratio, less what a fit this flexible gains on noise alone.
    gain = (np.conj(samples) * (2 * others_removed - samples)).real
    gain *= (2 if real else 1) / model.noise
    gain -= model.freedom / (model.stop - model.start)
    gain[0] += _END_BONUS * (start == 0)
    gain[-1] += _END_BONUS * (stop == len(residual))
    first, last = _best_run(gain, model.width)
    if last - first < model.width:
        return None
    if (start + first, start + last) == (model.start, model.stop):
        return model
    return replace(model, start=start + first, stop=start + last)


@kernel
def _best_run(gain: np.ndarray, width: float) -> tuple[int, int]:
    """The stretch with the greatest sum."""
    best = total = 0.0
    first = last = begin = 0
    for n in range(len(gain)):
        if total <= 0:
            total, begin = 0.0, n
        total += gain[n]
        if total > best:
            best, first, last = total, begin, n + 1
    return first, last

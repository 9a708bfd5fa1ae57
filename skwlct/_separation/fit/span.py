"""Where a mode starts and stops."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._numerics.jit import kernel
from ..model import Model
from .baseband import demodulate

_REACH = 4  # Window widths by which an end may grow at once.
_END_BONUS = 4.0  # Log-odds in favour of a mode that lasts to an end of the signal.


def respan(
    model: Model, residual: np.ndarray, band: tuple[float, float], snap: float
) -> Model | None:
    """The mode over the stretch where it, or its continuation, explains most; None if nowhere.

    A fit is least sure next to the signal's ends, so gaps of up to ``snap`` widths there close.
    """
    real = not np.iscomplexobj(residual)
    start, stop = _room(model, band, len(residual))
    samples, carrier = replace(model, start=start, stop=stop).render(real)
    # A loud stretch raises the noise beside a voice, which must not drown its soft ending.
    blocks = demodulate(residual, carrier, start, max(int(model.width / 3), 1))
    local = 2.5 * uniform_filter1d(abs(blocks.sums) ** 2 / blocks.counts, 31)
    noise = np.clip(local, model.calm / 100, model.calm)
    # In nats: the log-likelihood ratio, less what a fit this flexible gains on noise alone.
    first, last = _best_run(
        samples.view(float).reshape(len(samples), -1),
        residual[start:stop].view(float).reshape(len(samples), -1),
        (model.start - start, model.stop - start),
        (2 if real else 1) / noise,
        model.freedom / (model.stop - model.start),
        (_END_BONUS * (start == 0), _END_BONUS * (stop == len(residual))),
    )
    if last - first < max(model.width, 4):
        return None
    first, last = start + first, start + last
    first = 0 if first < snap * model.width else first
    last = len(residual) if last > len(residual) - snap * model.width else last
    return (
        model
        if (first, last) == (model.start, model.stop)
        else replace(model, start=first, stop=last)
    )


def _room(model: Model, band: tuple[float, float], n_times: int) -> tuple[int, int]:
    """The mode's span and a little more, from where it enters the band to where it leaves."""
    reach = int(_REACH * model.width)
    start, stop = max(model.start - reach, 0), min(model.stop + reach, n_times)
    times = np.linspace(start, stop, int(4 * (stop - start) / model.width) + 2)
    freqs = model.phase.spline(times, 1) / (2 * np.pi)
    inside = times[(freqs >= band[0]) & (freqs <= band[1])]
    return (int(inside[0]), int(inside[-1])) if len(inside) > 1 else (model.start, model.start + 1)


@kernel
def _best_run(
    samples: np.ndarray,
    residual: np.ndarray,
    fitted: tuple[int, int],
    scales: np.ndarray,
    toll: float,
    bonus: tuple[float, float],
) -> tuple[int, int]:
    """The stretch with the greatest gain; within ``fitted`` the residual lacks the mode already."""
    best, total = 0.0, bonus[0]
    first = last = begin = 0
    for n in range(len(samples)):
        if total <= 0:
            total, begin = 0.0, n
        scale = scales[int(n * (len(scales) / len(samples)))]
        sign = 1.0 if fitted[0] <= n < fitted[1] else -1.0
        for part in range(samples.shape[1]):
            total += scale * samples[n, part] * (2 * residual[n, part] + sign * samples[n, part])
        total += (bonus[1] if n == len(samples) - 1 else 0.0) - toll
        if total > best:
            best, first, last = total, begin, n + 1
    return first, last

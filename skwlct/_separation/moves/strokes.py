"""Ending a partial at full strength, on the very sample. ``side`` is as in `ends`."""

from collections.abc import Sequence

import numpy as np

from ..model.knots import CLOSEST, FREQ, TIME, carry_on, spread
from ..model.partial import Partial
from ..model.scene import Scene
from ..model.waveform import add

RAMP = 3  # Knots that an abrupt end blurs.
_FULL = 0.75  # Of the amplitude near an end: a knot that the blur has not reached.


def end_of(partial: Partial, side: int) -> int:
    return partial.stop if side > 0 else partial.start


def is_abrupt(partial: Partial, side: int) -> bool:
    levels = partial.amplitudes[::side][-RAMP - 1 :]
    return bool(levels[-1] > levels.max() / 2)


def best_cut(scene: Scene, partials: Sequence[Partial], side: int) -> int:
    """The sample up to which the partials' steady continuations explain most."""
    helds, tails = [], []
    for partial in partials:
        kept, further = _held(scene, partial, side)
        helds.append(further[::side].copy())
        tails.append(partial.knots[::side][len(kept) - 1 :][::side].copy())
    times = np.concatenate([knots[:, TIME] for knots in helds + tails])
    start, stop = int(times.min()), int(times.max())
    if start == stop:
        return start
    samples = scene.residual[..., start:stop].copy()
    model = np.zeros_like(samples)
    for held, tail in zip(helds, tails, strict=True):
        add(samples, start, tail, 1.0)
        add(model, start, held, 1.0)
    gains = np.sum((model * (2 * samples - model)).sum(axis=1) * scene.present[:, start:stop], 0)
    count = int(gains[::side].cumsum().argmax()) + 1
    time, edge = (start + count, scene.n_times) if side > 0 else (stop - count, 0)
    return edge if abs(edge - time) < partials[0].steps[::side][-1] / 2 else time


def ended_at(scene: Scene, partial: Partial, side: int, time: int) -> Partial | None:
    kept = _held(scene, partial, side)[0]
    kept = kept[: max(np.count_nonzero(side * (time - kept[:, TIME]) >= 2 * CLOSEST), 2)]
    further = onward(scene, kept, len(partial.knots) - len(kept) + 2)
    length = side * (time - kept[-1, TIME])
    if len(further) < 2 or length < CLOSEST:
        return None
    held = Partial(further[::side].copy())
    times = kept[-1, TIME] + side * spread(0, length, held.step)[1:]
    return joined(kept, held.resampled(times[::side]).knots[::side], side)


def onward(scene: Scene, outward: np.ndarray, count: int) -> np.ndarray:
    """The last knot and its straight, steady continuation, as far as there is room for it."""
    back = min(2, len(outward) - 1)
    time, freq = outward.item(-1, TIME), outward.item(-1, FREQ)
    step = (time - outward.item(-1 - back, TIME)) / back
    room = scene.n_times - time if step > 0 else time
    if room < CLOSEST:
        return outward[-1:]
    lags = spread(0, min(count * abs(step), room), abs(step))
    knots = np.empty((len(lags), outward.shape[1]))
    knots[0], rate = outward[-1], (freq - outward.item(-1 - back, FREQ)) / (back * step)
    return knots[: carry_on(knots, lags if step > 0 else -lags, rate, scene.real)]


def joined(outward: np.ndarray, further: np.ndarray, side: int) -> Partial:
    return Partial(np.concatenate([outward, further])[::side].copy())


def _held(scene: Scene, partial: Partial, side: int) -> tuple[np.ndarray, np.ndarray]:
    """The knots, in outward order, up to the last before the level falls; and its continuation."""
    outward, levels = partial.knots[::side], partial.amplitudes[::side][-RAMP - 1 : -1]
    fallen = len(levels) - int(np.flatnonzero(levels >= _FULL * levels.max())[-1])
    kept = outward[: max(len(outward) - fallen, 2)]
    return kept, onward(scene, kept, len(outward) - len(kept) + 2)

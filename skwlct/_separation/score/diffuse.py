"""Diffuse sound as a voice's rival: a gust, a crackle, a rumble or the tail of an echo.

Close knots can follow any noise that is louder than the bands beside it. But they then predict
nothing, and naming each value afresh, as noise does, is the shorter description. Noise pays a
price for narrow or steep detail, so a call that fades at random in its echoes is still a line.
"""

from collections.abc import Sequence

import numpy as np

from ..model.knots import FREEDOM
from ..model.partial import Partial
from ..model.scene import Scene
from .priors import BROAD, DETAIL, STEEP


def is_diffuse(scene: Scene, members: Sequence[Partial]) -> bool:
    """Whether noise describes a voice more briefly, where it is loud, than its partials do."""
    amplitudes = np.concatenate([own.amplitudes for own in members]) + 1e-30
    savings = np.concatenate([_savings(scene, own) for own in members])
    # The weights add up to the number of knots that are loud. Noise must name its band's edges too.
    weights = amplitudes * amplitudes.sum() / (amplitudes @ amplitudes)
    return bool(savings @ weights + scene.end_cost < 0)


def _savings(scene: Scene, partial: Partial) -> np.ndarray:
    """The nats that each knot saves over noise."""
    # A complex signal has no natural zero of frequency, so every mode counts as in mid-band.
    freqs = partial.freqs if scene.real else 0.25
    cycles = partial.steps * freqs / (partial.knots[:, FREEDOM] + 0.02)  # For each free value.
    # Noise keeps to its band, so to stand for a sweep it must fill every band on the way.
    times, weights = partial.times, partial.amplitudes**2 + 1e-30
    moments = np.cov(times, partial.freqs, aweights=weights, bias=True)
    bands = 1 + abs(moments[0, 1]) * np.sqrt(12 / (moments[0, 0] + 1)) * partial.steps
    heights = np.log1p(scene.snrs(partial) / bands)
    as_noise = bands * heights + np.maximum(heights - np.log(STEEP), 0)
    as_noise += DETAIL * np.log(np.maximum(cycles / BROAD, 1))
    # A stroke or a kink is costly, but says nothing of the knots around it.
    return np.maximum(as_noise - partial.costs, -DETAIL)

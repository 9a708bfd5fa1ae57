"""From a signal to its modes.

**The model** (`model`). A signal is a trend, some partials, and noise. A partial is a smooth
carrier under an envelope that may be rough. The noise is a field over time and frequency.
Partials that share one carrier, each at a whole multiple, are a voice.

**The total** (`score`) is the log evidence of that model. It is updated locally, so comparing
two explanations costs only the samples that they disagree on.

**Proposers** (`propose`) offer tracks, from windows of every width or from a given cube.

**Moves** (`moves`) offer changes: add, replace, drop, extend, trim, join, split, swap tails, set
closer knots. **The search** (`search`) keeps a move if the total rises; `chorus` does the same
with whole voices, and `pauses` cuts those where they fall silent. The work allowed (`effort`) is
local. A long signal is searched in `stretches`, between its lulls.

**The finish** (`fit`) turns the partials into samples, as exactly as the noise allows.

Time is in samples and frequency in cycles per sample, on a signal of unit level.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._core.retrieve import condition_numbers
from .._core.transform import Stage
from .crossings import crossings
from .fit.retrieval import retrieved
from .fit.rough import residual_of
from .interface import Separation, Settings, is_clipped
from .model.recording import SHORTEST, Recording
from .model.rumble import NO_RUMBLE
from .propose.proposer import Proposer
from .selection import cut_to_band, line_left, wanted
from .stretches import finished, searched


def separate(
    signal: np.ndarray,
    settings: Settings,
    *,
    stage: Stage | None = None,
    n_jobs: int = 1,
    progress: Callable[[float], None] | None = None,
) -> Separation:
    """Decompose a signal in which NaN marks the missing samples."""
    recording = Recording.of(signal, n_jobs)
    proposer = Proposer(recording, settings, stage, n_jobs)
    if recording.present.sum() < SHORTEST or recording.is_silent:
        return Separation((), (), np.ones(len(signal)), proposer.width, proposer.max_rate)

    scene, cuts, untried = searched(recording, proposer, settings, progress or (lambda done: None))
    while recording.rumble is not NO_RUMBLE and (
        milder := recording.milder(residual_of(recording, scene.partials))
    ):
        recording, again = milder, Proposer(milder, settings, stage, n_jobs)
        scene, cuts, untried = searched(recording, again, settings, lambda done: None)
        proposer.latest = again.latest
    kept = wanted(scene, recording, proposer.band, settings)
    meetings = crossings(scene, kept, settings.effort)
    line = line_left(scene, proposer.band, proposer.latest, untried)
    if settings.refine:
        found = finished(recording, scene.partials, cuts, n_jobs)
    else:
        found = retrieved(recording, scene.partials, proposer.window, n_jobs)

    components = tuple(
        replace(
            cut_to_band(found[p], proposer.band),
            clipped=is_clipped(np.gradient(p.freqs, p.times), p.energies, proposer.rates),
            voice=p.voice,
            order=p.order or 1,
        )
        for p in kept
    )
    ridges = [component.ridge for component in components]
    condition = condition_numbers(ridges, proposer.window, len(signal))
    return Separation(
        components, tuple(meetings), condition, proposer.width, proposer.max_rate, line
    )


def main_window(signal: np.ndarray, settings: Settings) -> tuple[float, float]:
    """The width and chirprate range that `separate` would report."""
    proposer = Proposer(Recording.of(signal), settings)
    return proposer.width, proposer.max_rate

"""From a signal to its modes.

**The model** (`model`). A signal is a trend, some partials, and noise. A partial is a smooth
carrier under an envelope that may be rough. The noise is a field over time and frequency.
Partials that share one carrier, each at a whole multiple, are a voice. With several channels, a
partial also has a place: its share of each.

**The total** (`score`) is the log evidence of that model. It is updated locally, so comparing
two explanations costs only the samples that they disagree on.

**Proposers** (`propose`) offer tracks, from windows of every width, a cube, or along a guide.

**Moves** (`moves`) offer changes: add, replace, drop, extend, trim, join, split, swap tails, bend a
carrier, set closer knots. **The search** (`search`) keeps a move if the total rises; `chorus` does
the same with whole voices, and `pauses` cuts those where they fall silent. The work allowed
(`effort`) is local. A long signal is searched in `stretches`, between its lulls.

**The finish** (`fit`) turns the partials into samples, as exactly as the noise allows.

Time is in samples and frequency in cycles per sample, on a signal of unit level.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._core.retrieve import condition_numbers
from .._core.transform import Stage
from .._numerics.level import bridged
from .crossings import crossings
from .fit.retrieval import retrieved
from .fit.rough import residual_of
from .fit.together import together
from .interface import Component, Separation, Settings, is_clipped
from .model.channels import Channels
from .model.partial import Partial
from .model.rumble import NO_RUMBLE
from .propose.proposer import Proposer
from .selection import cut_to_band, line_left, wanted
from .stretches import Searched, finished, searched


def separate(
    signal: np.ndarray,
    settings: Settings,
    *,
    stage: Stage | None = None,
    n_jobs: int = 1,
    progress: Callable[[float], None] | None = None,
) -> Separation:
    """Decompose (n_times,) or (n_channels, n_times), in which NaN marks the missing samples."""
    channels = Channels.of(np.atleast_2d(signal), settings.priors.inexact, n_jobs)
    proposer, n_times = _proposer(signal, channels, settings, stage, n_jobs), signal.shape[-1]
    if not channels.recordings:
        return Separation((), (), np.ones(n_times), proposer.width, proposer.max_rate)

    found = searched(channels, proposer, settings, progress or (lambda done: None))
    while milder := _milder(channels, found.scene.partials, settings):
        channels, again = milder, _proposer(signal, milder, settings, stage, n_jobs)
        found = searched(channels, again, settings, lambda done: None)
        proposer.latest = again.latest
    scene, guided = found.scene, found.guided
    kept = wanted(scene, channels, proposer.band, settings, guided.values())
    meetings = crossings(scene, kept, settings.effort)
    line = line_left(scene, proposer.band, proposer.latest, found.untried)
    by_channel = [_finish(channels, k, found, proposer, settings) for k in range(scene.n_channels)]

    def component(partial: Partial) -> Component:
        modes = [own.pop(partial) for own in by_channel]
        mode = (
            modes[0]
            if signal.ndim == 1
            else together(partial, modes, channels.positions, len(signal))
        )
        rates = np.gradient(partial.freqs, partial.times)
        return replace(
            cut_to_band(mode, proposer.band),
            clipped=is_clipped(rates, partial.energies, proposer.rates),
            voice=partial.voice,
            order=partial.order or 1.0,
        )

    components = tuple(map(component, kept))
    condition = condition_numbers([own.ridge for own in components], proposer.window, n_times)
    members = {partial.voice: k for k, partial in enumerate(kept) if partial.voice}
    answers = {guide: members[voice] for guide, voice in guided.items() if voice in members}
    window = proposer.width, proposer.max_rate
    return Separation(components, tuple(meetings), condition, *window, line, answers)


def main_window(signal: np.ndarray, settings: Settings) -> tuple[float, float]:
    """The width and chirprate range that `separate` would report."""
    channels = Channels.of(np.atleast_2d(signal), settings.priors.inexact)
    proposer = _proposer(signal, channels, replace(settings, guides=()), None, 1)
    return proposer.width, proposer.max_rate


def _proposer(
    signal: np.ndarray, channels: Channels, settings: Settings, stage: Stage | None, n_jobs: int
) -> Proposer:
    if not channels.recordings:
        return Proposer(np.atleast_2d(signal)[:0], replace(settings, guides=()), stage)
    samples = channels.levelled
    if stage is None and not channels.present.all():
        samples = np.array(list(map(bridged, samples, channels.present)))
    return Proposer(samples, settings, stage, n_jobs)


def _milder(channels: Channels, partials: list[Partial], settings: Settings) -> Channels | None:
    """With the filters for what the modes have left, if much of any rumble was those modes."""
    inexact, recordings = settings.priors.inexact, list(channels.recordings)
    for k, own in enumerate(channels.recordings):
        if own.rumble is not NO_RUMBLE:
            residual = residual_of(own, (partial.in_channel(k) for partial in partials))
            recordings[k] = own.milder(residual, inexact) or own
    if recordings == list(channels.recordings):
        return None
    return Channels.weighed(recordings, channels.positions, inexact)


def _finish(
    channels: Channels, channel: int, found: Searched, proposer: Proposer, settings: Settings
) -> dict[Partial, Component]:
    """Each partial's mode in one channel."""
    recording, partials = channels.recordings[channel], found.scene.partials
    own = [partial.in_channel(channel) for partial in partials]
    if settings.refine:
        # One channel's curves forgo what the others know of the mode, and so cost more.
        price = settings.priors.curve_value * len(channels.recordings) ** 0.5
        priors = settings.priors._replace(curve_value=price)
        modes = finished(recording, own, found.cuts, priors, proposer.n_jobs)
    else:
        modes = retrieved(recording, own, proposer.window, proposer.n_jobs)
    return {partial: modes[single] for partial, single in zip(partials, own, strict=True)}

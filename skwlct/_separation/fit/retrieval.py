"""Between partials and the paper's group retrieval, in both directions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._core.retrieve import retrieve
from ..._core.window import Window
from ..interface import Component
from ..model.knots import ENVELOPE_COST, FREQ_VARIANCE, NOISE, spread, values_of
from ..model.partial import Partial
from ..model.recording import SHORTEST, Recording
from ..score.priors import QUIETEST, Priors
from .polish import polished
from .rough import as_it_is, at_true_level, samples_of


def retrieved(
    recording: Recording, partials: Sequence[Partial], window: Window, n_jobs: int
) -> dict[Partial, Component]:
    """The modes on the partials' carriers."""
    own = [at_true_level(partial, recording) for partial in partials]
    found = [as_it_is(partial, recording.real) for partial in own]
    signal = recording.samples
    if not recording.present.all():  # The transform has no weights, so the partials fill the gaps.
        signal = signal.copy()
        for partial in own:
            span = slice(partial.start, partial.stop)
            signal[span] += samples_of(partial, recording.real) * ~recording.present[span]
    modes = retrieve(signal, [component.ridge for component in found], window, n_jobs)
    return {
        partial: replace(
            Component.on(component.ridge, mode, component.noise), errors=component.errors
        )
        for partial, component, mode in zip(partials, found, modes, strict=True)
    }


def refined(signal: np.ndarray, components: Sequence[Component], width: float) -> list[Component]:
    """Finish the modes that were retrieved through a window of this width."""
    recording = Recording.of(signal)
    if recording.is_silent or min((len(own.phase) for own in components), default=0) < SHORTEST:
        return list(components)
    partials = [_partial(own, recording, width) for own in components]
    finished = polished(recording, partials, Priors())
    return [finished[partial] for partial in partials]


def _partial(component: Component, recording: Recording, width: float) -> Partial:
    """It has no description of its own to set against the curves', so those always win."""
    ridge = component.ridge
    times = spread(ridge.start, ridge.stop, width)
    at = np.minimum(times.astype(int), ridge.stop - 1) - ridge.start
    freqs, knots = ridge.frequency[at], Partial.along(times, ridge.frequency[at]).knots
    phase = component.phase[at] + 2 * np.pi * freqs * (times - ridge.start - at)
    values = component.amplitude[at] * np.exp(1j * phase) * recording.gain(freqs)
    values_of(knots)[:, 0], knots[:, ENVELOPE_COST], knots[:, FREQ_VARIANCE] = (
        values,
        np.inf,
        np.nan,
    )
    noise = max(float(component.noise), QUIETEST) * (4 if recording.real else 1)
    knots[:, NOISE] = noise * recording.gain(freqs) ** 2
    return Partial(knots)

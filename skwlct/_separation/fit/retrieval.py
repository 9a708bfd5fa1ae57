"""The paper's way from ridges to modes: group retrieval, with no fit."""

from collections.abc import Sequence

import numpy as np

from ..._core.retrieve import retrieve
from ..._core.window import Window
from ..interface import Component
from ..model.partial import Partial
from ..model.recording import Recording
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
    components = {}
    for partial, component, mode in zip(partials, found, modes, strict=True):
        phase = component.phase + np.unwrap(np.angle(mode * np.exp(-1j * component.phase)))
        components[partial] = Component(component.ridge, abs(mode), phase, component.noise)
    return components

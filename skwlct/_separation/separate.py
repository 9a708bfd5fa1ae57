"""One signal in, its modes out."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from .._core.retrieve import condition_numbers
from .._core.ridge import Ridge
from .._core.transform import Stage
from .._core.window import Window
from . import unrefined
from .junctions import Junction, meetings
from .model import Model
from .propose.detector import Detector
from .search import Search
from .separation import Component, Crossing, Separation, Settings
from .track import Track

_SHORTEST = 16  # Samples; fewer cannot tell a mode from noise.
_CLIPPED_SHARE = 0.1  # Of a mode's energy, outside the chirprate range.


def survey(signal: np.ndarray, settings: Settings) -> tuple[float, float]:
    """The main window's width and chirprate range."""
    view = Detector(_centred(signal), settings).main
    return view.width, view.max_rate


def separate(
    signal: np.ndarray,
    settings: Settings,
    *,
    stage: Stage | None = None,
    n_jobs: int = 1,
    progress: Callable[[float], None] | None = None,
) -> Separation:
    """Decompose a signal of unit level, along the ridges of ``stage`` if one is given."""
    signal = _centred(signal)
    detector = Detector(signal, settings, stage, n_jobs)
    width, max_rate = detector.main.width, detector.main.max_rate
    if len(signal) < _SHORTEST or signal.var() < 1e-28:
        return Separation((), (), np.ones(len(signal)), width, max_rate)

    margin: Callable[[Junction, Sequence[Track]], float]
    if settings.refine:
        search = Search(signal, detector, settings.n_modes)
        search.run(progress or (lambda done: None))
        found = [(model.track, _component(model, search.real)) for model in search.strongest()]
        margin = search.margin
    else:
        tracks = unrefined.follow(signal, detector.candidates(signal), settings.n_modes)
        found = unrefined.components(signal, tracks, detector.window, n_jobs)
        margin = unrefined.margin

    found.sort(key=lambda pair: (pair[0].start, pair[0].freqs[0]))
    tracks = [track for track, _ in found]
    components = tuple(
        replace(component, clipped=_is_clipped(track, detector.rates)) for track, component in found
    )
    crossings = tuple(
        Crossing(m.members[0], m.members[1], m.time, m.frequency, margin(m, tracks))
        for m in meetings(tracks)
        if m.crosses
    )
    ridges = [component.ridge for component in components]
    window = detector.window if stage else Window.of_width(width)
    condition = condition_numbers(ridges, window, len(signal))
    return Separation(components, crossings, condition, width, max_rate)


def _centred(signal: np.ndarray) -> np.ndarray:
    """Without its offset, and rounded 190 dB below its peak.

    The search makes discrete choices, which the last bits of a rescaled signal would tip.
    """
    signal = signal - signal.mean()
    step = 2.0 ** (np.ceil(np.log2(abs(signal).max() + 1e-100) + 0.5) - 33)
    signal /= step
    np.round(signal, out=signal)
    signal *= step
    return signal


def _component(model: Model, real: bool) -> Component:
    span = model.start, model.stop
    amplitude, phase = model.amplitude.spline.sampled(*span), model.phase.spline.sampled(*span)
    phase[amplitude < 0] += np.pi
    frequency, rate = (model.phase.spline.sampled(*span, order) for order in (1, 2))
    frequency /= 2 * np.pi
    rate /= 2 * np.pi
    noise = model.calm / (4 if real else 1)
    return Component(
        Ridge(model.start, frequency, rate), np.abs(amplitude, amplitude), phase, noise
    )


def _is_clipped(track: Track, rates: tuple[float, float]) -> bool:
    slack = 0.05 * max(abs(rates[0]), abs(rates[1]))
    outside = (track.rates < rates[0] - slack) | (track.rates > rates[1] + slack)
    power = track.amplitudes**2
    return bool(power[outside].sum() > _CLIPPED_SHARE * power.sum())

"""One signal in, its modes out."""

from collections.abc import Callable

import numpy as np

from . import pairing
from .detect import Candidate, scan_candidates, stage_candidates
from .model import Model
from .retrieve import condition_numbers
from .ridge import Ridge
from .search import Search
from .separation import Component, Crossing, Separation, Settings
from .survey import View, choose_views
from .transform import Stage
from .window import Window

_SHORTEST = 16  # Samples; fewer cannot tell a mode from noise.


def survey(signal: np.ndarray, settings: Settings) -> tuple[float, float]:
    """The main window's width and chirprate range."""
    view = choose_views(signal - signal.mean(), settings)[0]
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
    search = Search(signal, settings.n_modes, n_jobs)
    band = settings.band or (0.0 if search.real else -0.5, 0.5)
    power = float(np.vdot(search.residual, search.residual).real) / len(signal)
    least = 1e-7 * power
    seen: list[View] = []

    def detect(residual: np.ndarray) -> list[Candidate]:
        if stage is not None:
            return stage_candidates(stage.on(residual), seen[0].width, band, least, n_jobs)
        views = choose_views(residual, settings)
        seen.extend(views)
        return [c for view in views for c in scan_candidates(residual, view, band, least, n_jobs)]

    if stage is not None:
        width = float(np.median(stage.source.window.width(stage.source.rates)))
        seen.append(View(min(width, len(signal) / 7), float(abs(stage.rates).max())))
    if len(signal) >= _SHORTEST and power > 1e-28:
        search.run(detect)
    main = seen[0] if seen else View(*survey(signal, settings))
    strongest = sorted(search.models, key=lambda model: -model.energy)[: settings.n_modes]
    search.models = sorted(strongest, key=lambda model: (model.start, model.track.freqs[0]))
    components = tuple(_component(model, search.real) for model in search.models)
    crossings = tuple(
        Crossing(*sorted((m.first, m.second)), m.time, m.frequency, search.odds(m))
        for m in pairing.meetings([model.track for model in search.models])
        if m.crosses
    )
    ridges = [component.ridge for component in components]
    condition = condition_numbers(ridges, Window.of_width(main.width), len(signal))
    return Separation(components, crossings, condition, main.width, main.max_rate)


def _component(model: Model, real: bool) -> Component:
    times = np.arange(model.start, model.stop, dtype=float)
    amplitude, phase = model.amplitude.spline(times), model.phase.spline(times)
    phase[amplitude < 0] += np.pi
    frequency, rate = (model.phase.spline(times, order) / (2 * np.pi) for order in (1, 2))
    noise = model.noise / (4 if real else 1)
    return Component(Ridge(model.start, frequency, rate), abs(amplitude), phase, noise, False)

"""Which of a scene's partials are the caller's modes, and what the caller must be told."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from .._core.ridge import Ridge
from .._numerics.level import median
from .interface import Component, Line, Settings
from .model.channels import Channels
from .model.partial import Partial
from .model.scene import Scene
from .moves.add import heard_along
from .propose.track import Track

_IN_BAND = 0.1  # The least share of a mode's energy that must lie in the band.
_PLAIN = 200.0  # Nats of evidence for a line that anyone would see in a spectrogram ...
_WEIGHTY = 0.01  # ... and its share of the energy around it that is worth a warning.

_Band = tuple[float, float]


def wanted(
    scene: Scene, channels: Channels, band: _Band, settings: Settings, guided: Collection[int]
) -> list[Partial]:
    """The strongest partials or voices in the band, by onset and then by starting frequency.

    Those beside the band were only fitted so that they would not disturb these. The voices
    whose numbers are ``guided`` count as the strongest.
    """
    energies = {}
    for partial in scene.partials:
        inside = _inside(partial.freqs, band)
        each = (partial.amplitudes / channels.gain(partial.freqs)) ** 2 * partial.steps
        if inside.sum() > min(3, len(inside) / 2) and each @ inside > _IN_BAND * each.sum():
            energies[partial] = each @ inside
    voices = Counter[int | Partial]()
    for partial, energy in energies.items():
        voices[partial.voice_key] += energy
    heard = set(
        sorted(voices, key=lambda own: (own not in guided, -voices[own]))[: settings.n_voices]
    )
    candidates = (partial for partial in energies if partial.voice_key in heard)
    ranked = sorted(candidates, key=lambda own: (own.voice not in guided, -energies[own]))
    return sorted(ranked[: settings.n_modes], key=lambda p: (p.start, scene.apart(p.freqs[0], 0.0)))


def cut_to_band(component: Component, band: _Band) -> Component:
    """A mode from where it enters the band to where it leaves."""
    ridge = component.ridge
    first, stop = 0, len(ridge.frequency)
    if not _inside(ridge.frequency[[0, -1]], band).all():
        inside = _inside(ridge.frequency, band)
        first, stop = int(inside.argmax()), stop - int(inside[::-1].argmax())
    frequency = ridge.frequency[first:stop]
    frequency -= np.round(frequency)
    ridge = Ridge(ridge.start + first, frequency, ridge.rate[first:stop])
    return replace(
        component,
        ridge=ridge,
        amplitude=component.amplitude[..., first:stop],
        phase=component.phase[..., first:stop],
    )


def weighty(scene: Scene, tracks: Sequence[Track]) -> list[Track]:
    """The tracks that nobody would want left in the residual, loudest first."""
    loud = (
        own for own in tracks if own.energy > _WEIGHTY * scene.energy_around(own.start, own.stop)
    )
    return sorted(loud, key=lambda track: -track.energy)


def line_left(
    scene: Scene, band: _Band, tracks: Sequence[Track], untried: Sequence[Track]
) -> Line | None:
    """The loudest of the tracks that the residual plainly still holds, the untried ones first."""
    for own in (untried, tracks):
        for track in weighty(scene, own):
            line, evidence = heard_along(scene, track)
            if (
                line
                and evidence > _PLAIN
                and line.energy > _WEIGHTY * scene.energy_around(line.start, line.stop)
                and _inside(line.freqs, band).mean() > 0.5
                and (own is untried or _beats_noise(scene, line))
            ):
                frequency = float(scene.apart(median(line.freqs), 0.0))
                return Line(line.start, line.stop, frequency, is_untried=own is untried)
    return None


def _beats_noise(scene: Scene, line: Partial) -> bool:
    """Whether a line that is not fitted saves more than it would take to name its values."""
    return bool(scene.gain_of([], [line]) > np.log1p(scene.snrs(line)).sum() + len(line.knots))


def _inside(freqs: np.ndarray, band: _Band) -> np.ndarray:
    return (freqs - band[0]) % 1 <= band[1] - band[0]

"""Companions that belong to a louder partial: the sidebands of its tremolo or vibrato, and echoes.

The samples cannot tell one such mode from several plain ones, so this is a matter of definition.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from ..._numerics.level import median
from ..model.knots import FREEDOM, spread
from ..model.partial import REACH, Partial
from ..model.scene import Scene
from ..score.trial import Move
from .detail import finer
from .listening import listen

_LOUDEST = 0.85  # A companion's amplitude over its carrier's; half-wave bursts reach 0.79.
_FASTEST, _FURTHEST = 0.15, 0.08  # A sideband's and an echo's offset, over the carrier's frequency.
_TOLERANCES = (0.1, 0.5)  # Of its offset, within which each counts as keeping it ...
_MOSTLY = 0.7  # ... for this share of the time.
_ALONG = 0.4  # The share of its carrier's time for which a sideband lasts.
_ALIKE = 0.3  # The natural logarithm of the ratio of two sidebands.
_LATEST = 0.3  # An echo's delay over its sweep's length.
_FAINT = 0.25  # Of the loudest companion; a fainter echo may lie no further off than this one.
_ROUGH = 0.2  # Freedom per knot, which reverberation causes and noise does not.
_KNOTS_PER_CYCLE = 6  # Straight lines between them miss a sinusoid by a tenth.


def gatherings(scene: Scene) -> Iterator[Move]:
    """For each partial with companions, loudest first, one that holds them too."""
    whole = cache(lambda: Scene(scene.samples, scene.present > 0, scene.priors))
    ranked, rank, known = scene.partials, 0, None
    while rank < len(scene.partials):
        if known is not scene.partials:
            ranked, known = sorted(scene.partials, key=lambda p: -p.energy), scene.partials
        carrier, rank = ranked[rank], rank + 1
        reach = _FASTEST * abs(carrier.freqs).max()
        band = carrier.band_within(reach)
        near = scene.near(carrier.start, carrier.stop, *band)
        limit = _LOUDEST * _level(carrier)
        soft = dict.fromkeys(partial for partial in near if _level(partial) < limit)
        offsets = {
            partial: offset
            for partial in soft
            if not partial.voice and (offset := _offset(scene, whole, partial, carrier)) is not None
        }
        # Knots that are close enough for a companion would also take in any line that is nearer.
        for peer in (own for own in near if offsets and own is not carrier and own not in soft):
            room = _distance(scene, peer, carrier)
            offsets = {partial: offset for partial, offset in offsets.items() if offset < room}
        if offsets:
            usual_step = carrier.steps @ carrier.steps / carrier.steps.sum()
            parts = _KNOTS_PER_CYCLE * max(offsets.values()) * usual_step
            closer = finer(scene, carrier, carrier.start, carrier.stop, parts) or carrier
            start, stop = min(p.start for p in offsets), max(p.stop for p in offsets)
            span = min(carrier.start, start), max(carrier.stop, stop)
            yield Move([carrier, *offsets], [[closer.loosened()]], *span)


def _distance(scene: Scene, partial: Partial, carrier: Partial) -> float:
    """The offset within which a partial keeps for most of a carrier's time."""
    times = np.linspace(carrier.start, carrier.stop, 32)
    gaps = abs(scene.apart(partial.freq_at(times), carrier.freq_at(times)))
    gaps[(times < partial.start) | (times > partial.stop)] = 1
    return float(np.quantile(gaps, _MOSTLY))


def _offset(
    scene: Scene, whole: Callable[[], Scene], partial: Partial, carrier: Partial
) -> float | None:
    """How far from the carrier a companion runs; None if the partial is no companion."""
    times = np.linspace(max(partial.start, carrier.start), min(partial.stop, carrier.stop), 32)
    freqs, length = carrier.freq_at(times), times[-1] - times[0]
    gaps = scene.apart(partial.freq_at(times), freqs)
    offset = median(gaps)
    straying, size = np.quantile(abs(gaps - offset), _MOSTLY), abs(offset)
    is_sideband = (
        straying < _TOLERANCES[0] * size
        and length > _ALONG * (carrier.stop - carrier.start)
        and 2 / length < size < _FASTEST * abs(freqs).max()
        and _is_mirrored(whole(), partial, offset)
    )
    # An echo is the sweep itself a little later, so the two fade against each other.
    swept = median(abs(np.diff(freqs))) * len(times) * (carrier.stop - carrier.start) / length
    delays = np.linspace(0, _LATEST * (carrier.stop - carrier.start), 32)[:, None]
    misses = abs(scene.apart(partial.freq_at(times), carrier.freq_at(times - delays)))
    straying = min(straying, np.quantile(misses, _MOSTLY, axis=1).min())
    # Another caller would seldom be both parallel and faint.
    furthest = _FURTHEST / max(_level(partial) / _level(carrier) / _LOUDEST, _FAINT) ** 0.75
    is_echo = (
        straying < max(_TOLERANCES[1] * size, REACH / 2 / carrier.step)
        and size < min(furthest * median(abs(freqs)), _LATEST * swept)
        and partial.energy_between(times[0], times[-1]) > _MOSTLY * partial.energy
        and np.r_[partial.knots[:, FREEDOM], carrier.knots[:, FREEDOM]].mean() > _ROUGH
    )
    return size if is_sideband or is_echo else None


def _is_mirrored(whole: Scene, partial: Partial, offset: float) -> bool:
    """Whether the signal holds as much at the opposite offset, found by the search or not."""
    times = spread(partial.start, partial.stop, 1 / abs(offset))
    mirror = listen(
        whole, Partial.along(times, whole.possible(partial.freq_at(times) - 2 * offset))
    )
    return bool(abs(np.log(_level(mirror[0]) / _level(partial) + 1e-30)) < _ALIKE)


def _level(partial: Partial) -> float:
    return float(np.sqrt(partial.energy / (partial.stop - partial.start)))

"""The finish: smooth partials become curves of amplitude and phase, and rough ones stay rough.

Curves have half the freedom of a complex envelope and a higher order, so they are exact on a clean
chirp and closer to a smooth mode in noise. The shorter description wins, group by group.
"""

from collections import Counter
from collections.abc import Container, Sequence

import numpy as np

from ..._numerics.level import median
from ..interface import Component
from ..model.knots import NOISE
from ..model.partial import Partial
from ..model.recording import Recording
from ..model.trend import THOROUGH, trend_of
from ..score.priors import Priors
from .curves import Curves
from .groups import groups_of, surroundings
from .refine import Fit
from .rough import as_it_is, at_true_level, residual_of, samples_of
from .span import faded

_PASSES = 8  # Over the groups, while ...
_PROGRESS = 0.7  # ... each leaves less than this share of the residual, and ...
_EXACT = 1e-7  # ... more than this share of the signal.
_OVERSHOOT = 2  # Intervals by which a partial may overshoot an abrupt end.
_FEW = 20.0  # Free values, which are too few to show whether an envelope is rough.
_PREDICTABLE = 0.5  # The correlation of one change of level with the next.
_FADING = 1.4  # An envelope's changes over those of its level: 2 if it fades, 1 in a tremolo.


def polished(
    recording: Recording, partials: Sequence[Partial], priors: Priors
) -> dict[Partial, Component]:
    """Each partial's mode."""
    real, present = recording.real, recording.present
    rough = {partial: at_true_level(partial, recording) for partial in partials}
    residual = residual_of(recording, partials)
    smooth: dict[Partial, Curves] = {}
    # An order was followed with its whole voice. Alone it would stray into the next sound.
    sizes = Counter(partial.voice_key for partial in partials)
    bound = {voice for voice, size in sizes.items() if size > 1}
    groups = groups_of(_candidates(partials, priors))
    left, size = np.inf, float(np.linalg.norm(recording.samples))
    for _ in range(_PASSES):
        if not groups:
            break
        residual -= trend_of(residual, present, THOROUGH, priors.inexact * size**2 / len(residual))
        before, left = left, float(np.linalg.norm(residual[present]))
        if not _EXACT * size < left < _PROGRESS * before:
            break
        for group in groups:
            known = [smooth[partial] for partial in group if partial in smooth]
            members = [rough[partial] for partial in group]
            fitted = _refit(recording, residual, members, known, bound, priors)
            smooth.update(zip(group, fitted, strict=False))
        groups = [group for group in groups if group[0] in smooth]
    smooth = {partial: faded(curves, residual, present) for partial, curves in smooth.items()}
    del residual
    # One at a time: on threads, long modes' temporaries would raise the peak of memory.
    return {
        p: smooth[p].component(real, present) if p in smooth else as_it_is(rough[p], real)
        for p in rough
    }


def _refit(
    recording: Recording,
    residual: np.ndarray,
    group: Sequence[Partial],
    known: Sequence[Curves],
    bound: Container[int | Partial],
    priors: Priors,
) -> list[Curves]:
    """A group's curves, taken out of the residual; none if its partials describe it better."""
    real = recording.real
    spans = [(own.start, own.stop) for own in group] + [(own.start, own.stop) for own in known]
    start, rest, gains = surroundings(recording, residual, group, spans)
    misfit = _energy(rest)
    fit = Fit(rest, gains, [curves.shifted(-start) for curves in known])
    for partial in () if known else group:
        span = slice(partial.start - start, partial.stop - start)
        rest[span] += samples_of(partial, real) * gains[span]
        fit.add(Curves.like(partial, partial.voice in bound).shifted(-start))
    fit.converge()
    fit = fit if known else _without_slips(fit, priors)
    if not (known or _is_better(fit, misfit, [p.delayed(-start) for p in group], real, priors)):
        return []
    for partial in () if known else group:
        residual[partial.start : partial.stop] += samples_of(partial, real)
    for curves in known:
        residual[curves.start : curves.stop] += curves.render(real)[0]
    fitted = [curves.shifted(start) for curves in fit.modes]
    for curves in fitted:
        residual[curves.start : curves.stop] -= curves.render(real)[0]
    return fitted


def _without_slips(fit: Fit, priors: Priors) -> Fit:
    """A phase that has slipped by a cycle is opposite halfway, and the amplitude negative there."""
    slipped = [k for k, curves in enumerate(fit.modes) if curves.changes_sign(priors.shapes.silent)]
    if not slipped:
        return fit
    rivals = fit, fit.unwrapped(slipped)
    noise = min(own.noise for own in rivals)
    return min(rivals, key=lambda own: _cost(own, noise, priors))


def _cost(fit: Fit, noise: float, priors: Priors) -> float:
    freedom = sum(curves.freedom for curves in fit.modes)
    return _energy(fit.residual) / noise + priors.curve_value * freedom


def _candidates(partials: Sequence[Partial], priors: Priors) -> list[Partial]:
    """Those that curves may suit. Noise hides a faint order's roughness, so its loudest decides."""
    loudest = {p.voice: p for p in sorted(partials, key=lambda p: p.energy) if p.voice}
    smooth = {p for p in partials if not p.is_exact and may_be_smooth(p, priors)}
    return [p for p in partials if p in smooth and loudest.get(p.voice, p) in smooth]


def may_be_smooth(partial: Partial, priors: Priors) -> bool:
    """False for a voice that fades at random from knot to knot, which no curves will suit."""
    knots, changes = partial.knots, np.diff(partial.amplitudes)
    return bool(
        median(knots[:, NOISE]) < priors.final_inexact * partial.energy / len(knots) / 3
        or partial.extent.freedom < _FEW
        or changes[1:] @ changes[:-1] > _PREDICTABLE * changes @ changes
        or np.sum(abs(np.diff(partial.envelopes)) ** 2) < _FADING * changes @ changes
    )


def _is_better(
    fit: Fit, misfit: float, group: Sequence[Partial], real: bool, priors: Priors
) -> bool:
    """Whether the curves describe a group more briefly than its partials, which left ``misfit``.

    They pay for their freedom alone. Their own evidence is counted at the true noise and the
    partials' at a higher one, so it would speak against the curves wherever they are more exact.
    """
    # The noise beside either holds its own misfit, so the lesser is nearer the truth.
    theirs = np.mean([median(partial.knots[:, NOISE]) for partial in group])
    noise = min(float(theirs), fit.noise)
    saving = sum(p.extent.cost for p in group) + misfit / noise - _cost(fit, noise, priors)
    # Curves that lose their lock end early, and clicks in their noise would hide what that costs.
    for partial, curves in zip(group, fit.modes, strict=True):
        level = partial.knots[:, NOISE] + priors.final_inexact * partial.energies
        beyond = np.maximum(curves.start - partial.times, partial.times - curves.stop)
        saving -= (partial.energies / level) @ (beyond > _OVERSHOOT * partial.steps)
    return saving > 0 and all(
        curves.is_possible(real, priors.shapes.silent) for curves in fit.modes
    )


def _energy(samples: np.ndarray) -> float:
    """Of the complex envelope."""
    return float(np.vdot(samples, samples).real) * (1 if np.iscomplexobj(samples) else 2)

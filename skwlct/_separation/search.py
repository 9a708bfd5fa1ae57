"""The search: try moves, the most promising first, and keep each one that raises the score."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from .chorus import Chorus
from .effort import PER_MOVE, Budget, Span, weight_of
from .interface import Settings
from .model.scene import Scene
from .moves.add import additions
from .moves.beats import beat_sites
from .moves.detail import detail_sites
from .moves.drop import drop_sites
from .moves.ends import end_sites
from .moves.gather import gatherings
from .moves.handover import handover_sites
from .moves.meetings import junction_sites
from .moves.refit import refit
from .moves.shifts import Shifts
from .moves.site import Finder, Place, sites_near
from .pauses import cut_at_pauses
from .propose.proposer import Proposer
from .propose.track import Track
from .score.diffuse import is_diffuse
from .score.noise_band import give_back_noise, noise_among
from .score.priors import FINAL_INEXACT, INEXACT, MASKING
from .score.spectra import lasting_spectrum
from .score.trial import Move, Trial
from .selection import weighty

_MENDS = (handover_sites, junction_sites, end_sites, drop_sites, beat_sites, detail_sites)
_PASSES = 5  # Over the sites, each time near what the pass before has changed.
_ADDING, _MENDING = 0.35, 0.5  # Shares of the budget that is left.
_VOICING = 0.8  # Of the budget, and on top of it, so that a crowd cannot starve the voices.
_GATHERING = 0.2  # The same for gathering sidebands and echoes.
_WORTHWHILE = 1.0  # Nats; a smaller gain may be no more than a fit's own unrest.
_EXPECTED = 0.25  # Of the usual cost of its ends, for a mode that the caller knows to be there.


def search(
    scene: Scene,
    proposer: Proposer,
    n_modes: int | None,
    effort: float,
    progress: Callable[[float], None],
) -> list[Track]:
    """Bring an empty scene to the best score that the moves can reach with the effort allowed.

    Returns the tracks of the last round that there was no work left to try.
    """
    budget, untried = Budget.of(scene.n_times, effort), []
    chorus, lasting = Chorus(scene), cache(lambda: lasting_spectrum(scene.samples))
    for turn in range(proposer.rounds):  # Taking modes out uncovers weaker ones.
        if turn:
            proposer.propose(scene.unexplained(), scene.faintest)
        progress((turn + 0.3) / (proposer.rounds + 1))
        # What may be no more than a louder mode's misfit waits for the last look.
        least = MASKING if turn + 1 == proposer.rounds else INEXACT
        untried = _take_in(scene, chorus, lasting, proposer.latest, least, budget)
    if len(scene.partials) < (n_modes or 0):
        scene.end_cost *= _EXPECTED
        _take_in(scene, chorus, lasting, proposer.latest, MASKING, budget)
    # A line that is still plain may have been taken for the inexactness of a louder one.
    scene.inexact = FINAL_INEXACT
    _take_in(scene, chorus, lasting, weighty(scene, proposer.latest), INEXACT, budget)

    # No samples can tell a mode from its sidebands and echoes, so they are one by definition.
    share = Budget.of(scene.n_times, _GATHERING * effort)
    for move in gatherings(scene):
        carrier = move.old[0]
        if len(scene.partials) - len(move.old) + 1 >= (n_modes or 0) and share.allows(carrier):
            (trial := Trial(scene, move)).adopt(0)
            share.spend(carrier, trial.work)
    progress(proposer.rounds / (proposer.rounds + 1))
    everywhere = [Place(0, scene.n_times, -0.5, 0.5)]
    _mend(scene, [junction_sites], everywhere, budget.share(_ADDING))
    _mend(scene, [drop_sites, end_sites, detail_sites], everywhere, budget.share(1))

    settled = set(scene.partials)
    budget = budget.topped_up(Budget.of(scene.n_times, _VOICING * effort))
    chorus.complete(budget)
    stirred = [Place.around(p) for p in scene.partials if not p.voice and p not in settled]
    _mend(scene, _MENDS, stirred, budget.share(_ADDING / 2))
    refit(scene)
    return untried


def settle(scene: Scene, settings: Settings) -> None:
    """Give the pauses, and what is left that is no line, back to the residual."""
    # A caller who gives a count knows which stretches of sound belong together.
    if not (settings.n_modes or settings.n_voices):
        cut_at_pauses(scene)
    scene.remove([own for own in scene.partials if scene.snrs(own).sum() < scene.end_cost])
    for members in scene.voices():
        is_spare = len(scene.partials) - len(members) >= (settings.n_modes or 0)
        if is_spare and is_diffuse(scene, members):
            scene.remove(members)


def _take_in(
    scene: Scene,
    chorus: Chorus,
    lasting: Callable[[], np.ndarray],
    tracks: Sequence[Track],
    least: float,
    budget: Budget,
) -> list[Track]:
    """Add the tracks that raise the score, and mend the scene around them; return the untried."""
    share, untried = budget.share(_ADDING), list[Track]()

    def is_affordable(track: Track) -> bool:
        if not (is_allowed := share.allows(track)):
            untried.append(track)
        return is_allowed

    moves = additions(scene, tracks, least, is_affordable, lambda new: chorus.takes(new, share))
    if changed := _improve(scene, moves, share, Shifts()):
        scene.detrend()
        _mend(scene, _MENDS, changed, budget.share(_MENDING))
        scene.remove([partial for partial in scene.partials if not scene.holds_up(partial)])
        if doubtful := noise_among(scene, lasting()):
            # A fundamental's harmonics may show that it is no noise.
            chorus.tie_up(doubtful, budget.share(_ADDING), highest=2)
            give_back_noise(scene, lasting())
    return untried


def _mend(scene: Scene, finders: Sequence[Finder], changed: list[Place], budget: Budget) -> None:
    """Try the sites near the changes until nothing more changes."""
    shifts = Shifts()
    for _ in range(_PASSES):
        if changed := [place for place in changed if budget.allows(place)]:
            sites = filter(budget.allows, sites_near(scene, finders, changed))
            changed = _improve(scene, ((site, site.move(scene)) for site in sites), budget, shifts)


def _improve(
    scene: Scene, moves: Iterable[tuple[Span, Move | None]], budget: Budget, shifts: Shifts
) -> list[Place]:
    """Keep each move's best option if it gains, and return the places where much has changed.

    Those moves are free of charge, so that the effort follows what the signal holds.
    """
    changed = []
    for span, move in moves:
        if move:
            trial = Trial(scene, move)
            best = int(trial.gains.argmax())
            gain = trial.gains[best]
            if gain > _WORTHWHILE and shifts.admit(move.old, move.options[best], gain):
                new = trial.adopt(best)
                is_much = gain > scene.end_cost or len(new) != len(move.old)
                if is_much and (new or move.old):
                    changed.append(Place.of([*move.old, *new], move))
                    continue
            budget.spend(span, trial.work, weight_of(scene, [*move.old, *move.options[0]]))
        budget.spend(span, PER_MOVE)
    return changed

"""The search: try moves, the most promising first, and keep each one that raises the score."""

import functools
from collections.abc import Callable, Iterable, Sequence

from .chorus import Chorus
from .effort import PER_MOVE, Budget, Span, is_faint, weight_of
from .interface import Settings
from .model.partial import Partial
from .model.scene import Scene
from .moves.add import additions
from .moves.beats import beat_sites
from .moves.detail import detail_sites
from .moves.drop import drop_sites
from .moves.ends import end_sites
from .moves.exact import take_in_orders
from .moves.gather import gatherings
from .moves.guided import name_voices, take_in_tracks
from .moves.handover import handover_sites
from .moves.joins import join_pieces
from .moves.meetings import junction_sites
from .moves.modulation import modulation_sites
from .moves.refit import refit
from .moves.regroup import reduce_orders, regroup
from .moves.site import Finder, Place, sites_near
from .moves.slips import slip_sites
from .pauses import cut_at_pauses
from .propose.proposer import Proposer
from .propose.track import Track
from .score.trial import Move, Trial
from .selection import weighty

_MENDS = (
    handover_sites,
    junction_sites,
    end_sites,
    drop_sites,
    modulation_sites,
    beat_sites,
    detail_sites,
)
_AHEAD = 2  # Passes that may follow up a move before it is judged.
_DEEPEST = 4.0  # The greatest fall that they may make up for, over the rise that was promised.
_PASSES = 5  # Over the sites, each time near what the pass before has changed.
_SHARE = 0.5  # Of the budget that is left, for one round of adding or of mending.
_VOICING = 0.8  # Of the budget, and on top of it, so that a crowd cannot starve the voices.
_REPAIRS = 0.2  # The same for mending slips and split modes, for joining orders, and gathering.
_WORTHWHILE = 1.0  # Nats; a smaller gain may be no more than a fit's own unrest.
_NARROWLY = 3.0  # Costs of an end by which a new line may fail, and still pay with its harmonics.
_EXPECTED = 0.25  # Of the usual cost of its ends, for a mode that the caller knows to be there.

# It gets a move, its new partials, the score's fall, and the rise that the trial promised.
_FollowUp = Callable[[Move, list[Partial], float, float], None]


def search(
    scene: Scene,
    proposer: Proposer,
    settings: Settings,
    progress: Callable[[float], None],
) -> list[Track]:
    """Bring an empty scene to the best score that the moves can reach with the effort allowed.

    Returns the tracks of the last round that there was no work left to try.
    """
    priors, effort = scene.priors, settings.effort
    budget, untried, chorus = Budget.of(scene, effort), [], Chorus(scene)
    scene.noise_weight = priors.counted if settings.is_counted else 1.0
    everywhere = [Place(0, scene.n_times, -0.5, 0.5)]
    for guide in (guide for guide in proposer.guides if guide.is_exact):
        take_in_orders(scene, guide, proposer.band)
    if proposer.guides and take_in_tracks(scene, proposer.guides):
        _mend(scene, _MENDS, everywhere, budget.share(_SHARE))
    for turn in range(proposer.rounds):  # Taking modes out uncovers weaker ones.
        if turn:
            proposer.propose(scene.unexplained(), scene.faintest)
        progress((turn + 0.3) / (proposer.rounds + 1))
        # What may be no more than a louder mode's misfit waits for the last look.
        least = priors.masking if turn + 1 == proposer.rounds else priors.inexact
        untried = _take_in(scene, chorus, proposer.latest, least, budget)
    if len(scene.partials) < (settings.n_modes or 0):
        scene.end_cost *= _EXPECTED
        _take_in(scene, chorus, proposer.latest, priors.masking, budget)
    # A line that is still plain may have been taken for the inexactness of a louder one.
    scene.inexact = priors.final_inexact
    _take_in(scene, chorus, weighty(scene, proposer.latest), priors.inexact, budget)

    progress(proposer.rounds / (proposer.rounds + 1))
    _mend(scene, [junction_sites], everywhere, budget.share(_SHARE))
    repairs = handover_sites, modulation_sites, slip_sites
    _mend(scene, repairs, everywhere, Budget.of(scene, _REPAIRS * effort))
    _mend(scene, [drop_sites, end_sites, detail_sites], everywhere, budget.share(1))

    settled = set(scene.partials)
    budget = budget.topped_up(Budget.of(scene, _VOICING * effort))
    chorus.complete(budget)
    stirred = [Place.around(p) for p in scene.partials if not p.voice and p not in settled]
    _mend(scene, _MENDS, stirred, budget.share(_SHARE / 3))
    refit(scene)
    regroup(scene)
    join_pieces(scene, _is_one_an_order, Budget.of(scene, _REPAIRS * effort))
    scene.guidance.is_priced = False  # A guide says where a voice is, but not that there is one.
    for members in sorted(scene.voices(), key=lambda own: sum(p.energy for p in own)):
        if not members[0].is_exact or all(scene.gain_of([own], []) > 0 for own in members):
            scene.attempt(functools.partial(scene.remove, members))
    return untried


def settle(scene: Scene, settings: Settings) -> dict[int, int]:
    """Apply the definitions that no samples can decide; return each guide's voice, by number."""
    guided = name_voices(scene)
    # A mode ends with its sound, but a caller who counts or guides knows what belongs together.
    if not settings.is_counted:
        cut_at_pauses(scene, guided.values())
    reduce_orders(scene, guided.values())
    share = Budget.of(scene, _REPAIRS * settings.effort)
    for move in gatherings(scene):  # It is one with its sidebands and echoes.
        carrier, left = move.old[0], len(scene.partials) - len(move.old) + 1
        if left >= (settings.n_modes or 0) and not carrier.is_exact and share.allows(carrier):
            gathered = (trial := Trial(scene, move)).adopt(0)
            _mend(scene, [modulation_sites], list(map(Place.around, gathered)), share.share(1))
            share.spend(carrier, trial.work)
    return guided


def _is_one_an_order(one: Partial, other: Partial) -> bool:
    """Junctions join two free partials, and the chorus unites two voices."""
    return bool(one.voice) != bool(other.voice)


def _take_in(
    scene: Scene, chorus: Chorus, tracks: Sequence[Track], least: float, budget: Budget
) -> list[Track]:
    """Add the tracks that raise the score, and mend the scene around them; return the untried."""
    share, untried = budget.share(_SHARE), list[Track]()

    def is_affordable(track: Track) -> bool:
        if not (is_allowed := share.allows(track)):
            untried.append(track)
        return is_allowed

    def seek_harmonics(move: Move, new: list[Partial], fall: float, promised: float) -> None:
        """They may show that a lone fundamental is no noise."""
        if not move.old and new[0] in scene:
            chorus.tie(new[0], share, highest=2)

    moves = additions(scene, tracks, least, is_affordable, lambda new: chorus.takes(new, share))
    if changed := _improve(scene, moves, share, seek_harmonics):
        scene.detrend()
        _mend(scene, _MENDS, changed, budget.share(_SHARE))
        for partial in [own for own in scene.partials if not (own.is_exact or scene.holds_up(own))]:
            scene.attempt(functools.partial(scene.remove, [partial]))
        _free_lone_orders(scene, budget.share(_SHARE))
    return untried


def _free_lone_orders(scene: Scene, budget: Budget) -> None:
    """An order that has lost all the others shares no carrier, so any move may now mend it."""

    def free(order: Partial) -> None:
        scene.replace([order], [order.labelled(0, 0)])
        _mend(scene, _MENDS, [Place.around(order)], budget)

    for order, *others in scene.voices():
        if order.voice and not (others or order.is_exact) and order in scene:
            scene.attempt(functools.partial(free, order))


def _mend(
    scene: Scene,
    finders: Sequence[Finder],
    changed: list[Place],
    budget: Budget,
    looks_ahead: bool = True,
) -> None:
    """Try the sites near the changes until nothing more changes."""

    def mend_around(move: Move, new: list[Partial], fall: float, promised: float) -> None:
        """The way to a better fit of an onset or a bend may lead through a worse one."""
        is_hopeful = looks_ahead and fall < _DEEPEST * promised
        if is_hopeful and not all(is_faint(scene, partial) for partial in new):
            _mend(scene, _MENDS, [Place.of(new, move)], budget, looks_ahead=False)

    for _ in range(_PASSES if looks_ahead else _AHEAD):
        if changed := [place for place in changed if budget.allows(place)]:
            sites = filter(budget.allows, sites_near(scene, finders, changed))
            moves = ((site, site.move(scene)) for site in sites)
            changed = _improve(scene, moves, budget, mend_around)


def _improve(
    scene: Scene, moves: Iterable[tuple[Span, Move | None]], budget: Budget, follow_up: _FollowUp
) -> list[Place]:
    """Attempt each move's best option, and return the places where much has changed.

    Those moves are free of charge, so that the effort follows what the signal holds.
    """
    changed = []
    for span, move in moves:
        if move:
            trial = Trial(scene, move)
            if (new := _attempt_best(scene, move, trial, follow_up)) is not None:
                is_much = trial.gains.max() > scene.end_cost or len(new) != len(move.old)
                if is_much and (new or move.old):
                    changed.append(Place.of([*move.old, *new], move))
                    continue
            budget.spend(span, trial.work, weight_of(scene, [*move.old, *move.options[0]]))
        budget.spend(span, PER_MOVE)
    return changed


def _attempt_best(
    scene: Scene, move: Move, trial: Trial, follow_up: _FollowUp
) -> list[Partial] | None:
    """The new partials, if they are kept.

    An option that promises much and yet lowers the score is followed up, and judged after that. So
    is a new line that narrowly fails alone, which is kept only as an order of a voice.
    """
    best, new = int(trial.gains.argmax()), list[Partial]()
    gain = trial.gains[best]
    is_worthwhile = gain > _WORTHWHILE
    is_hopeful = gain > (scene.end_cost if move.old else -_NARROWLY * scene.end_cost)

    def change() -> bool:
        before = scene.score()
        new.extend(trial.adopt(best))
        if new and is_hopeful and (scene.score() < before or not is_worthwhile):
            follow_up(move, new, before - scene.score(), gain)
        return is_worthwhile or not any(partial in scene for partial in new)

    return new if (is_worthwhile or is_hopeful) and scene.attempt(change) else None

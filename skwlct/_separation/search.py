"""The search: try moves, the most promising first, and keep each one that raises the score."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from .chorus import Chorus
from .effort import PER_MOVE, Budget, weight_of
from .model.scene import Scene
from .moves.add import additions
from .moves.beats import beat_sites
from .moves.detail import detail_sites
from .moves.drop import drop_sites
from .moves.ends import end_sites
from .moves.gather import gatherings
from .moves.handover import handover_sites
from .moves.hidden import hidden_sites
from .moves.meetings import junction_sites
from .moves.refit import refit
from .moves.shifts import Shifts
from .moves.site import Finder, Place, sites_near
from .propose.proposer import Proposer
from .propose.track import Track
from .score.noise_band import give_back_noise
from .score.priors import FINAL_INEXACT, INEXACT, MASKING
from .score.spectra import lasting_spectrum
from .score.trial import Move, Trial
from .selection import weighty

_MENDS = (
    handover_sites,
    junction_sites,
    hidden_sites,
    end_sites,
    drop_sites,
    beat_sites,
    detail_sites,
)
_PASSES = 5  # Over the sites, each time near what the pass before has changed.
_ADDING, _MENDING = 0.35, 0.5  # Shares of the budget that is left.
_VOICING = 0.8  # Of the budget, and on top of it, so that a crowd cannot starve the voices.
_WORTHWHILE = 1.0  # Nats; a smaller gain may be no more than a fit's own unrest.
_EXPECTED = 0.25  # Of the usual cost of its ends, for a mode that the caller knows to be there.


def search(
    scene: Scene,
    proposer: Proposer,
    n_modes: int | None,
    work: float,
    progress: Callable[[float], None],
) -> None:
    """Bring an empty scene to the best score that the moves can reach with so much work."""
    budget = Budget(work)
    chorus, lasting = Chorus(scene), cache(lambda: lasting_spectrum(scene.samples))
    for turn in range(proposer.rounds):  # Taking modes out uncovers weaker ones.
        if turn:
            proposer.propose(scene.unexplained(), scene.faintest)
        progress((turn + 0.3) / (proposer.rounds + 1))
        # What may be no more than a louder mode's misfit waits for the last look.
        least = MASKING if turn + 1 == proposer.rounds else INEXACT
        _take_in(scene, chorus, lasting, proposer.latest, least, budget)
    if len(scene.partials) < (n_modes or 0):
        scene.end_cost *= _EXPECTED
        _take_in(scene, chorus, lasting, proposer.latest, MASKING, budget)
    # A line that is still plain may have been taken for the inexactness of a louder one.
    scene.inexact = FINAL_INEXACT
    _take_in(scene, chorus, lasting, weighty(scene, proposer.latest), INEXACT, budget)

    # No samples can tell a mode from its sidebands and echoes, so they are one by definition.
    for move in gatherings(scene):
        if len(scene.partials) - len(move.old) + 1 >= (n_modes or 0):
            Trial(scene, move).adopt(0)
    progress(proposer.rounds / (proposer.rounds + 1))
    everywhere = [Place(0, scene.n_times, -0.5, 0.5)]
    _mend(scene, [junction_sites], everywhere, budget.share(_ADDING))
    _mend(scene, [drop_sites, end_sites, detail_sites], everywhere, budget.share(1))

    settled = scene.partials
    budget = Budget(max(budget.left, 0) + _VOICING * work)
    chorus.complete(budget)
    stirred = [Place.around(p) for p in scene.partials if not p.voice and p not in settled]
    _mend(scene, _MENDS, stirred, budget.share(_ADDING / 2))
    refit(scene)


def _take_in(
    scene: Scene,
    chorus: Chorus,
    lasting: Callable[[], np.ndarray],
    tracks: Sequence[Track],
    least: float,
    budget: Budget,
) -> None:
    """Add the tracks that raise the score, and mend the scene around them."""
    share = budget.share(_ADDING)
    moves = additions(scene, tracks, least, lambda partial: chorus.takes(partial, share))
    changed = _improve(scene, moves, share, Shifts())
    if changed:
        scene.detrend()
        _mend(scene, _MENDS, changed, budget.share(_MENDING))
        scene.remove([partial for partial in scene.partials if not scene.holds_up(partial)])
        give_back_noise(scene, lasting())


def _mend(scene: Scene, finders: Sequence[Finder], changed: list[Place], budget: Budget) -> None:
    """Try the sites near the changes until nothing more changes."""
    shifts = Shifts()
    for _ in range(_PASSES):
        if changed and budget.left > 0:
            moves = (site.move(scene) for site in sites_near(scene, finders, changed))
            changed = _improve(scene, moves, budget, shifts)


def _improve(
    scene: Scene, moves: Iterable[Move | None], budget: Budget, shifts: Shifts
) -> list[Place]:
    """Keep each move's best option if it gains, and return the places where much has changed.

    Those moves are free of charge, so that the effort follows what the signal holds.
    """
    changed = []
    for move in budget.allowing(moves):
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
            budget.spend(trial.work, weight_of(scene, [*move.old, *move.options[0]]))
        budget.spend(PER_MOVE)
    return changed

"""The voices that guides point to: taken in first, and named when the search is done."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import linear_sum_assignment

from ..._numerics.level import median
from ..._numerics.wrapping import wrapped
from ..interface import GuidePoints
from ..model.knots import CLOSEST, DRIFT, WANDER, spread
from ..model.partial import Partial, loudest
from ..model.scene import Scene
from ..model.waveform import carrier_turns
from ..propose.comb import HIGHEST_SEED
from ..propose.track import Track
from ..score.fundamental import HIGHEST
from ..score.trial import Move, Trial
from .add import supple
from .detail import closest_steps
from .listening import listen

_FOUND = 0.3  # The share of a guide's points, of those during a partial, that it must pass.
_APART = 0.1  # The share of its time for which a piece of a voice may sound with the others.
_TRUE = 0.01  # Turns by which a carrier that is straight between knots may stray from its guide.
_PASSES = 2  # Of fitting the tracks together.


def take_in_tracks(scene: Scene, tracks: Mapping[GuidePoints, Track | None]) -> bool:
    """The guides' tracks, and then the other orders that go with them. Say whether any is kept."""
    widths = {guide: track.width for guide, track in tracks.items() if track}
    courses = (_course(scene, track) for track in tracks.values() if track)
    if not _take_in(scene, zip(courses, widths.values(), strict=True), -np.inf):
        return False
    found = {guide: leader for guide, leader in leaders(scene).items() if guide in widths}
    for order in range(1, HIGHEST_SEED + 1):
        harmonics = []
        for guide, leader in found.items():
            own = order_on(guide, leader)
            freqs = order / own * leader.freqs
            if order != own and order in (guide.orders or [order]) and abs(freqs).max() < 0.5:
                harmonics.append((Partial.along(leader.times, freqs), widths[guide]))
        _take_in(scene, harmonics, scene.end_cost)
    return True


def _take_in(scene: Scene, courses: Iterable[tuple[Partial, float]], least: float) -> bool:
    """All at once, before any can take in a part of another.

    Each comes with the width of the window that hears it, and needs the evidence ``least``.
    """

    def change() -> None:
        spans: dict[tuple[int, int], None] = {}
        for course, width in courses:
            intervals = max(round(width / course.step), 1)
            heard, gains = listen(scene, course, intervals)
            # Its knots suit the carrier. The envelope must still be too slow to reach a neighbour.
            heard.knots[:, [WANDER, DRIFT]] /= intervals
            if heard.is_oscillation and gains.sum() / intervals > least:
                scene.put([heard if intervals > 1 else supple(scene, heard)])
                spans[heard.start, heard.stop] = None
        for span in [*spans] * _PASSES:  # A fit makes new partials, in the same places.
            if own := [p for p in scene.near(*span, -0.5, 0.5) if (p.start, p.stop) == span]:
                Trial(scene, Move(own, [], *span)).adopt(None)

    return scene.attempt(change)


def true_to(
    scene: Scene,
    turns: Callable[[np.ndarray], np.ndarray],
    span: tuple[float, float],
    step: float,
    closest: float,
) -> Partial:
    """A course on knots ``step`` apart, or as much closer as it takes to keep to a known phase."""
    while True:
        times = spread(*span, step)
        own, step = turns(times), step / 2
        freqs = np.gradient(own, times, edge_order=2 if len(times) > 2 else 1)
        course = Partial.along(times, scene.possible(freqs))
        if np.std(own - carrier_turns(course.knots)) < _TRUE or step < closest:
            return course


def _course(scene: Scene, track: Track) -> Partial:
    turns = make_interp_spline(track.times, track.freqs, k=2).antiderivative()
    closest = median(closest_steps(scene, track.freqs))
    return true_to(scene, turns, (track.start, track.stop), max(track.width, CLOSEST), closest)


def leaders(scene: Scene) -> dict[GuidePoints, Partial]:
    """For each guide that is not exact, the partial that it most likely means, if any."""
    guides = [guide for guide in scene.guidance.guides if not guide.is_exact]
    offers = [{p: _closeness(scene, guide, p) for p in _on_guide(scene, guide)} for guide in guides]
    voices = list(dict.fromkeys(p.voice_key for own in offers for p in own))
    best: dict[tuple[int, int], Partial] = {}
    table = np.zeros((len(guides), len(voices)))
    for row, own in enumerate(offers):
        for partial in sorted(own, key=own.__getitem__):
            column = voices.index(partial.voice_key)
            best[row, column], table[row, column] = partial, np.sqrt(own[partial])
    # Two guides seldom mean one voice, but they may.
    chosen = {row: int(table[row].argmax()) for row, own in enumerate(offers) if own}
    chosen |= {r: c for r, c in zip(*linear_sum_assignment(-table), strict=True) if (r, c) in best}
    return {guides[row]: best[row, column] for row, column in chosen.items()}


def name_voices(scene: Scene) -> dict[int, int]:
    """Make one voice of all that lies along each guide; return its number, by the guide's."""
    found = leaders(scene)
    taken = {leader.voice_key for leader in found.values()}
    chosen: dict[int | Partial, tuple[GuidePoints, list[Partial]]] = {}
    for guide, leader in found.items():
        if leader.voice_key not in chosen:
            pieces = _pieces_along(scene, guide, leader, taken)
            chosen[leader.voice_key] = guide, pieces
            taken.update(piece.voice_key for piece in pieces)
    numbers = {key: scene.new_voice() for key in chosen}
    for key, (guide, pieces) in chosen.items():
        for piece in pieces:
            _relabel(scene, guide, piece, numbers[key])
    named = {guide.number: numbers[leader.voice_key] for guide, leader in found.items()}
    exact = (guide.number for guide in scene.guidance.guides if guide.is_exact)
    return named | {number: -number - 1 for number in exact}


def _pieces_along(
    scene: Scene, guide: GuidePoints, leader: Partial, taken: Container[int | Partial]
) -> list[Partial]:
    """A guide's leader, and a partial of each voice not yet taken that goes on along the guide."""
    pieces = {leader.voice_key: leader}
    others = _on_guide(scene, guide) if _order(guide, leader) else []
    for other in sorted(others, key=lambda own: -own.energy):
        main = loudest(scene.voice_of(other))
        shared = (min(main.stop, p.stop) - max(main.start, p.start) for p in pieces.values())
        is_apart = sum(max(length, 0) for length in shared) < _APART * (main.stop - main.start)
        if is_apart and other.voice_key not in taken and _order(guide, other):
            pieces.setdefault(other.voice_key, other)
    return list(pieces.values())


def order_on(guide: GuidePoints, partial: Partial) -> float:
    """Which multiple of a guide a partial is."""
    ratios = wrapped(partial.freq_at(guide.times)) / (guide.freqs + 1e-30)
    weights = np.interp(guide.times, partial.times, partial.amplitudes, 0, 0) + 1e-30
    ratio = float(np.quantile(ratios, 0.5, weights=weights, method="inverted_cdf"))
    return float(max(round(min(ratio, HIGHEST)), 1))


def _order(guide: GuidePoints, partial: Partial) -> float:
    """The same, or 0 if the guide lies on a harmonic of the partial's voice."""
    order = order_on(guide, partial)
    return order if partial.order in (0, order) else 0


def _relabel(scene: Scene, guide: GuidePoints, piece: Partial, number: int) -> None:
    old = scene.voice_of(piece)
    orders = [own.order or order_on(guide, piece) for own in old]
    named = guide.orders or orders
    new = [
        own.labelled(number, order) if own is piece or order in named else own.labelled(0, 0)
        for own, order in zip(old, orders, strict=True)
    ]
    scene.replace(old, new)


def _on_guide(scene: Scene, guide: GuidePoints) -> Sequence[Partial]:
    """The partials that pass a fair share of the guide's points during their own span."""
    shares, found = scene.guidance.shares(guide), []
    for partial, share in shares.items():
        during = float(np.mean((guide.times >= partial.start) & (guide.times <= partial.stop)))
        if not partial.is_exact and share > _FOUND * max(during, _FOUND):
            found.append(partial)
    return found


def _closeness(scene: Scene, guide: GuidePoints, partial: Partial) -> float:
    """How near a partial's voice is to a guide's points. Its level counts for little."""
    leader = loudest(scene.voice_of(partial))
    freqs = partial.freq_at(guide.times) / order_on(guide, partial)
    misses = wrapped(freqs - guide.freqs) / (scene.priors.guide_tolerance * guide.freqs + 1e-30)
    levels = np.sqrt(np.interp(guide.times, leader.times, leader.amplitudes))
    return float(np.sum(levels / (1 + misses**2)))

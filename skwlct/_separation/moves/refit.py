"""One last fit of each partial as a whole.

Most were last fitted in pieces, and while modes were held to be inexact, which blunts an envelope.
"""

import functools

from ..effort import is_faint
from ..model.partial import Partial
from ..model.scene import Scene
from ..score.trial import Move, Trial
from .site import Site, loudest_point


def refit(scene: Scene) -> None:
    """The loudest first. Those far under the sound around them are not worth the work."""
    sites = [
        Site(p.energy, p.start, p.stop, [loudest_point(p)], _as_it_is, takes_orders=True)
        for p in scene.partials
        if not is_faint(scene, p)
    ]
    for site in sorted(sites, key=lambda site: -site.stake):
        if move := site.move(scene):
            scene.attempt(functools.partial(Trial(scene, move).adopt, None))


def _as_it_is(scene: Scene, members: list[Partial], site: Site) -> Move:
    return Move(members, [], members[0].start, members[0].stop)

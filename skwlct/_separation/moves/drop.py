"""Give a partial back to the noise, or to a louder one whose detail it is."""

from collections.abc import Iterator

from ..model.partial import Partial
from ..model.scene import Scene
from ..score.trial import Move
from .add import BESIDE, neighbours, share_beside
from .detail import finer
from .site import Site, loudest_point

_SURE = 20.0  # The signal-to-noise ratio per knot above which a lone partial is not questioned.
_PASSED = 0.1  # Of its energy, with less of which beside far louder ones a partial is lone.


def drop_sites(scene: Scene, partial: Partial) -> Iterator[Site]:
    yield Site(partial.energy, partial.start, partial.stop, [loudest_point(partial)], _offer)


def _offer(scene: Scene, members: list[Partial], site: Site) -> Move | None:
    [partial] = members
    shares = {
        other: share_beside(scene, partial, other, BESIDE)
        for other in neighbours(scene, partial)
        if other.energy > partial.energy
    }
    if max(shares.values(), default=0) < 0.5:
        # A louder mode that keeps passing could leave it all, as a vibrato does its sidebands.
        passed = sum(
            s for other, s in shares.items() if partial.energy < scene.slight * other.energy
        )
        sure = passed < _PASSED and scene.snrs(partial).sum() > _SURE * (len(partial.knots) + 5)
        return None if sure else Move([partial], [[]], partial.start, partial.stop)
    host = max(shares, key=shares.__getitem__)
    closer = [finer(scene, host, partial.start, partial.stop, parts=parts) for parts in (2, 4)]
    options = [[own] for own in (host, *closer) if own]
    # What is dropped is seldom found again, so it must not pass for the host's inexactness yet.
    return Move([host, partial], options, partial.start, partial.stop, scene.priors.final_inexact)

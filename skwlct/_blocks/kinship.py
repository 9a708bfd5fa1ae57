"""Voices across blocks.

Two blocks may take different fundamentals for one voice, as when one of them misses the odd
orders. So each block's voice is linked to the next one's by a ratio, and the fundamental that
explains the most samples holds for all.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._decomposition import Decomposition
from .._voice import labelled


class Role(NamedTuple):
    """A mode's place in a voice of one block. Such voices are numbered through all blocks."""

    voice: int
    order: float


@dataclass(slots=True)
class _Link:
    n_samples: int  # Of all the voice's modes.
    successor: int | None = None
    ratio: Fraction = Fraction(1)  # Its fundamental over its successor's.


class Kinship:
    def __init__(self) -> None:
        self._links: list[_Link] = []

    def enrol(self, block: Decomposition) -> list[Role]:
        """Take in a block's voices, and return each mode's role."""
        roles = {}
        for voice in block.voices:
            for mode, order in zip(voice.modes, voice.orders, strict=True):
                roles[mode] = Role(len(self._links), order)
            self._links.append(_Link(sum(len(block.modes[k].signal) for k in voice.modes)))
        return [roles[mode] for mode in range(len(roles))]

    def link(self, twins: Iterable[tuple[Role, Role, float]]) -> None:
        """Continue each left voice where most of its twins' energy goes."""
        votes: defaultdict[int, dict[tuple[int, Fraction], float]] = defaultdict(dict)
        for left, right, energy in twins:
            choice = right.voice, Fraction(right.order) / Fraction(left.order)
            votes[left.voice][choice] = votes[left.voice].get(choice, 0) + energy
        for voice, own in votes.items():
            link = self._links[voice]
            link.successor, link.ratio = max(own, key=own.__getitem__)

    def labels(self, roles: Sequence[Role]) -> np.ndarray:
        """The final voice and order for each role."""
        ends: dict[int, tuple[int, Fraction]] = {}  # The last successor, and the ratio to it.
        votes: defaultdict[int, Counter[Fraction]] = defaultdict(Counter)
        for voice, link in reversed(list(enumerate(self._links))):
            last, ratio = (voice, Fraction(1)) if link.successor is None else ends[link.successor]
            ends[voice] = last, ratio * link.ratio
            votes[last][ratio * link.ratio] += link.n_samples
        fundamentals = {last: own.most_common(1)[0][0] for last, own in votes.items()}

        ties: list[tuple[int, float]] = []
        for role in roles:
            last, ratio = ends[role.voice]
            order = Fraction(role.order) * ratio / fundamentals[last]
            # What is no harmonic of the chosen fundamental stays a voice as its block saw it.
            apart = len(self._links) + role.voice + 1, role.order
            ties.append((last + 1, int(order)) if order.denominator == 1 else apart)
        return labelled(ties)

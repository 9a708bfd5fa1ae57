"""Voices across blocks.

Two blocks may take different fundamentals for one voice, as when one of them misses the odd
orders. So each block's voice is linked to the next one's by a ratio, and the fundamental that
explains the most samples holds for all. The voices of one guide are linked whatever the seams
show, and only they have a say on its fundamental.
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
    is_guided: bool = False
    is_exact: bool = False


class Kinship:
    def __init__(self) -> None:
        self._links: list[_Link] = []
        self._guided: dict[int, int] = {}  # Each guide's latest voice.

    def enrol(self, block: Decomposition) -> list[Role]:
        """Take in a block's voices, and return each mode's role."""
        roles, first = {}, len(self._links)
        for voice in block.voices:
            for mode, order in zip(voice.modes, voice.orders, strict=True):
                roles[mode] = Role(len(self._links), order)
            self._links.append(_Link(sum(len(block.modes[k].frequency) for k in voice.modes)))
        for number, (guide, position) in enumerate(block._guides):
            if guide is not None and position is not None:
                link = self._links[first + position]
                link.is_guided, link.is_exact = True, guide.exact
                if number in self._guided:
                    self._continue(self._guided[number], first + position, first)
                self._guided[number] = first + position
        return [roles[mode] for mode in range(len(roles))]

    def _continue(self, earlier: int, voice: int, first: int) -> None:
        """Link a guide's voice to the next, even if it has gone on through blocks without it."""
        ratio = Fraction(1)
        while (successor := (link := self._links[earlier]).successor) is not None:
            if successor >= first:  # Another guide on the same voice has linked it.
                return
            earlier, ratio = successor, ratio * link.ratio
        link.successor, link.ratio = voice, 1 / ratio

    def is_guided(self, role: Role) -> bool:
        return self._links[role.voice].is_guided

    def is_same_order(self, left: Role, right: Role) -> bool:
        """Whether two modes of successive blocks are one order of one exact guide."""
        link = self._links[left.voice]
        return link.is_exact and (link.successor, left.order) == right

    def link(self, twins: Iterable[tuple[Role, Role, float]]) -> None:
        """Continue each left voice where its guide does, or else most of its twins' energy."""
        votes: defaultdict[int, dict[tuple[int, Fraction], float]] = defaultdict(dict)
        for left, right, energy in twins:
            own, other = self._links[left.voice], self._links[right.voice]
            if own.successor in (None, right.voice) and not (own.is_exact or other.is_exact):
                choice = right.voice, Fraction(right.order) / Fraction(left.order)
                votes[left.voice][choice] = votes[left.voice].get(choice, 0) + energy
        for voice, choices in votes.items():
            link = self._links[voice]
            link.successor, link.ratio = max(choices, key=choices.__getitem__)

    def labels(self, roles: Sequence[Role]) -> np.ndarray:
        """The final voice and order for each role."""
        return labelled(self._ties(roles))

    def guided(self, roles: Sequence[Role]) -> dict[int, list[int]]:
        """For each guide that has any, the positions of the roles in its final voice."""
        ends, members = self._ends(), defaultdict(list)
        for position, (tie, _) in enumerate(self._ties(roles)):
            members[tie].append(position)
        found = {guide: members[ends[voice][0] + 1] for guide, voice in self._guided.items()}
        return {guide: positions for guide, positions in found.items() if positions}

    def _ends(self) -> dict[int, tuple[int, Fraction]]:
        """Each voice's last successor, and the ratio to it."""
        ends: dict[int, tuple[int, Fraction]] = {}
        for voice, link in reversed(list(enumerate(self._links))):
            last, ratio = (voice, Fraction(1)) if link.successor is None else ends[link.successor]
            ends[voice] = last, ratio * link.ratio
        return ends

    def _ties(self, roles: Sequence[Role]) -> list[tuple[int, float]]:
        ends = self._ends()
        guided = {last for voice, (last, _) in ends.items() if self._links[voice].is_guided}
        votes: defaultdict[int, Counter[Fraction]] = defaultdict(Counter)
        for voice, (last, ratio) in ends.items():
            if self._links[voice].is_guided or last not in guided:
                votes[last][ratio] += self._links[voice].n_samples
        fundamentals = {last: own.most_common(1)[0][0] for last, own in votes.items()}

        ties: list[tuple[int, float]] = []
        for role in roles:
            last, ratio = ends[role.voice]
            order = Fraction(role.order) * ratio / fundamentals[last]
            if order.denominator == 1 or self._links[role.voice].is_exact:
                ties.append((last + 1, float(order)))
            else:  # What is no harmonic of the chosen fundamental stays as its block saw it.
                ties.append((len(self._links) + role.voice + 1, role.order))
        return ties

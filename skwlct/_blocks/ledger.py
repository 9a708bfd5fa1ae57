"""The modes of all blocks so far, joined at the seams."""

import math
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from .._decomposition import Decomposition, Mode
from .kinship import Kinship, Role
from .rows import TRACKS, row_stride, sampled
from .seam import Seam, cut, faded, find_seam, shared, span_of
from .spool import Spool, Stored

_ROW = np.dtype([("sample", int), *((name, float) for name in TRACKS)])


class Stretch(NamedTuple):
    """A seam, or what lies between two. Every piece lies within one."""

    span: range
    stride: int  # Between the rows of its tracks.


class Piece(NamedTuple):
    """A part of a mode, on disk."""

    span: range
    stretch: Stretch
    rows: Stored
    samples: Stored | None


@dataclass(eq=False, slots=True)
class Entry:
    """All that stays in memory of one mode. Norms, unlike energies, cannot overflow."""

    role: Role
    pieces: list[Piece] = field(default_factory=list)
    norm: float = 0.0
    noise_norm: float = 0.0
    first_frequency: float = math.nan
    min_frequency: float = math.inf
    max_frequency: float = -math.inf
    next_phase: float = math.nan
    clipped: bool = False

    @property
    def span(self) -> range:
        return range(self.pieces[0].span.start, self.pieces[-1].span.stop)


class Crossing(NamedTuple):
    time: float
    frequency: float
    pair: frozenset[Entry]
    margin: float


class Tally(NamedTuple):
    """How much there is to write."""

    n_parts: int = 0
    n_samples: int = 0
    n_rows: int = 0


@dataclass
class _Block:
    span: range
    modes: list[Mode]
    roles: list[Role]
    noises: list[float]  # The standard deviation beside each mode.
    entries: list[Entry]
    stride: int
    crossings: np.ndarray


class Ledger:
    """Takes the blocks in order, and holds only the latest."""

    def __init__(
        self, spool: Spool, n_times: int, track_step: float | None, precision: type | None
    ) -> None:
        """``precision`` is the type in which samples are kept; None keeps none."""
        self.spool, self.kinship, self.tally = spool, Kinship(), Tally()
        self.entries: list[Entry] = []
        self.crossings: list[Crossing] = []
        self._n_times, self._track_step, self._precision = n_times, track_step, precision
        self._latest: _Block | None = None
        self._seam = range(0)  # The latest; all up to its end is entered.

    def add(self, span: range, result: Decomposition) -> None:
        roles = self.kinship.enrol(result)
        crossings = result._crossings.copy()
        crossings["time"] += span.start / result.fs
        block = _Block(
            span,
            [replace(mode, start=span.start + mode.start) for mode in result.modes],
            roles,
            [_noise_beside(mode) for mode in result.modes],
            [Entry(role) for role in roles],
            row_stride(result, result.modes, self._track_step, self._n_times),
            crossings,
        )
        if (left := self._latest) is not None:
            seam = find_seam(left.modes, block.modes, shared(left.span, span))
            self._enter_up_to(left, seam.span)
            self._join(left, block, seam)
        self._latest = block
        if span.stop == self._n_times:
            self._enter_up_to(block, range(span.stop, span.stop))
            self._latest = None

    def _enter_up_to(self, block: _Block, seam: range) -> None:
        """Enter what a block alone has the say on."""
        stretch = Stretch(range(self._seam.stop, seam.start), block.stride)
        for mode, entry, noise in zip(block.modes, block.entries, block.noises, strict=True):
            if shared(span_of(mode), stretch.span):
                self._enter(entry, cut(mode, stretch.span), noise, stretch)
        if block.modes:
            self._enter_crossings(block, range(self._seam.start, seam.stop), block.modes[0].fs)
        self._seam = seam

    def _join(self, left: _Block, right: _Block, seam: Seam) -> None:
        self.kinship.link(
            (left.roles[own], right.roles[r], left.modes[own].energy_share)
            for r, own in seam.twins.items()
        )
        stretch = Stretch(seam.span, right.stride)
        partners = {own: right.modes[r] for r, own in seam.joined.items()}
        # A mode of one block alone fades too, unless the seam holds all that would be left of it.
        for own, mode in enumerate(left.modes):
            if own in partners or mode.start < seam.span.start < mode.stop:
                piece = faded(mode, partners.get(own), seam.span)
                self._enter(left.entries[own], piece, left.noises[own], stretch)
        for r, mode in enumerate(right.modes):
            if r in seam.joined:
                right.entries[r] = left.entries[seam.joined[r]]
            elif mode.start < seam.span.stop < mode.stop:
                piece = faded(None, mode, seam.span)
                self._enter(right.entries[r], piece, right.noises[r], stretch)

    def _enter(self, entry: Entry, piece: Mode, noise: float, stretch: Stretch) -> None:
        rows = sampled(piece, TRACKS, stretch.stride).astype(_ROW)
        if entry.pieces:  # Each block counts the turns from its own start.
            rows["phase"] += math.tau * round((entry.next_phase - piece.phase[0]) / math.tau)
        else:
            entry.first_frequency = float(piece.frequency[0])
            self.entries.append(entry)
        entry.next_phase = float(rows["phase"][-1] + math.tau * piece.frequency[-1] / piece.fs)
        entry.norm = math.hypot(entry.norm, norm(piece.signal))
        entry.noise_norm = math.hypot(entry.noise_norm, noise * math.sqrt(len(piece.signal)))
        entry.min_frequency = min(entry.min_frequency, float(piece.frequency.min()))
        entry.max_frequency = max(entry.max_frequency, float(piece.frequency.max()))
        entry.clipped |= piece.clipped

        samples = self.spool.put(piece.signal.astype(self._precision)) if self._precision else None
        entry.pieces.append(Piece(span_of(piece), stretch, self.spool.put(rows), samples))
        _, n_samples, n_rows = self.tally
        self.tally = Tally(len(self.entries), n_samples + len(piece.signal), n_rows + len(rows))

    def _enter_crossings(self, block: _Block, span: range, fs: float) -> None:
        """Both blocks report those in a seam, lest one slip between them; the first is kept."""
        slack = len(self._seam) / fs
        recent = takewhile(lambda c: c.time > span.start / fs - slack, reversed(self.crossings))
        known = list(recent)
        for time, frequency, first, second, margin in block.crossings.tolist():
            if not span.start <= time * fs < span.stop:
                continue
            pair = frozenset((block.entries[first], block.entries[second]))
            same = [each for each in known if each.pair == pair and abs(each.time - time) < slack]
            if same:
                known.remove(same[0])
            else:
                self.crossings.append(Crossing(time, frequency, pair, margin))


def _noise_beside(mode: Mode) -> float:
    return float(norm(mode.signal)) / math.sqrt(len(mode.signal)) / 10 ** (mode.snr_db / 20)

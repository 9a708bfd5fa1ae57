"""The modes of all blocks so far, joined at the seams."""

import math
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from scipy.linalg import norm

from .._decomposition import Decomposition, Mode
from .._numerics.level import filled
from .kinship import Kinship, Role
from .orders import order_records
from .rows import TRACKS, row_stride, sampled
from .seam import Seam, cut, faded, find_seam, shared, span_of
from .spool import Spool, Stored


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
    norms: list[float] = field(default_factory=list)  # In each channel.
    noise_norms: list[float] = field(default_factory=list)
    # From each block with channels: the mode's energy share, and its voice's delays.
    delays: list[tuple[float, np.ndarray]] = field(default_factory=list)
    first_frequency: float = math.nan
    min_frequency: float = math.inf
    max_frequency: float = -math.inf
    next_phase: np.ndarray | float = math.nan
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
    noises: list[np.ndarray]  # The standard deviation beside each mode, in each channel.
    entries: list[Entry]
    stride: int
    crossings: np.ndarray
    fs: float
    orders: dict[int, np.ndarray]


class Ledger:
    """Takes the blocks in order, and holds only the latest."""

    def __init__(
        self, spool: Spool, n_times: int, track_step: float | None, precision: type | None
    ) -> None:
        """``precision`` is the type in which samples are kept; None keeps none."""
        self.spool, self.kinship, self.tally = spool, Kinship(), Tally()
        self.entries: list[Entry] = []
        self.crossings: list[Crossing] = []
        self.orders: dict[int, list[Stored]] = {}  # The parts of each exact guide's table.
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
            result.fs,
            order_records(result, span.start),
        )
        if (left := self._latest) is not None:
            overlap, known = shared(left.span, span), self._same_orders(left, block)
            seam = find_seam(left.modes, block.modes, overlap, known, _noise_of(result))
            self._enter_up_to(left, seam.span)
            self._join(left, block, seam)
        if result.residual.ndim > 1:
            for voice in result.voices:
                for k in voice.modes:
                    block.entries[k].delays.append((result.modes[k].energy_share, voice.delays))
        self._latest = block
        if span.stop == self._n_times:
            self._enter_up_to(block, range(span.stop, span.stop))
            self._latest = None

    def _same_orders(self, left: _Block, right: _Block) -> dict[int, int]:
        """An exact guide's order goes on through a seam even where it is too faint to match."""
        return {
            r: own
            for own, earlier in enumerate(left.roles)
            if self.kinship.is_guided(earlier)
            for r, role in enumerate(right.roles)
            if self.kinship.is_same_order(earlier, role)
            and shared(span_of(left.modes[own]), span_of(right.modes[r]))
        }

    def _enter_up_to(self, block: _Block, seam: range) -> None:
        """Enter what a block alone has the say on."""
        stretch = Stretch(range(self._seam.stop, seam.start), block.stride)
        for mode, entry, noise in zip(block.modes, block.entries, block.noises, strict=True):
            if shared(span_of(mode), stretch.span):
                self._enter(entry, cut(mode, stretch.span), noise, stretch)
        if block.modes:
            self._enter_crossings(block, range(self._seam.start, seam.stop), block.fs)
        for guide, rows in block.orders.items():
            samples = np.round(rows["time"] * block.fs)
            if len(own := rows[(samples >= self._seam.start) & (samples < seam.start)]):
                self.orders.setdefault(guide, []).append(self.spool.put(own))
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
                right.entries[r] = entry = left.entries[seam.joined[r]]
                if self.kinship.is_guided(right.roles[r]) > self.kinship.is_guided(entry.role):
                    entry.role = right.roles[r]
            elif mode.start < seam.span.stop < mode.stop:
                piece = faded(None, mode, seam.span)
                self._enter(right.entries[r], piece, right.noises[r], stretch)

    def _enter(self, entry: Entry, piece: Mode, noise: np.ndarray, stretch: Stretch) -> None:
        rows = sampled(piece, TRACKS, stretch.stride)
        rows = rows.astype([("sample", int), *((n, float, rows.dtype[n].shape) for n in TRACKS)])
        if entry.pieces:  # Each block counts the turns from its own start.
            turns = np.round((entry.next_phase - piece.phase[..., 0]) / math.tau)
            rows["phase"] += math.tau * turns
        else:
            entry.first_frequency = float(piece.frequency[0])
            entry.norms, entry.noise_norms = [0.0] * len(noise), [0.0] * len(noise)
            self.entries.append(entry)
        entry.next_phase = rows["phase"][-1] + math.tau * piece.frequency[-1] / piece.fs
        length = len(piece.frequency)
        entry.norms = list(map(math.hypot, entry.norms, _norms(piece.signal)))
        entry.noise_norms = list(map(math.hypot, entry.noise_norms, noise * math.sqrt(length)))
        entry.min_frequency = min(entry.min_frequency, float(piece.frequency.min()))
        entry.max_frequency = max(entry.max_frequency, float(piece.frequency.max()))
        entry.clipped |= piece.clipped

        precision = self._precision
        samples = self.spool.put(piece.signal.T.astype(precision)) if precision else None
        entry.pieces.append(Piece(span_of(piece), stretch, self.spool.put(rows), samples))
        _, n_samples, n_rows = self.tally
        self.tally = Tally(len(self.entries), n_samples + length, n_rows + len(rows))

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


def _norms(samples: np.ndarray) -> np.ndarray:
    return np.array([norm(channel) for channel in np.atleast_2d(samples)], float)


def _noise_beside(mode: Mode) -> np.ndarray:
    """A mode states one ratio for all its channels, so each of them is given that."""
    return _norms(mode.signal) / math.sqrt(len(mode.frequency)) / 10 ** (mode.snr_db / 20)


def _noise_of(result: Decomposition) -> np.ndarray:
    """The residual's standard deviation in each channel; a lone one is weighed against none."""
    if result.residual.ndim == 1:
        return np.zeros(1)
    channels = map(filled, result.residual)
    return np.array([norm(own - own.mean()) / math.sqrt(len(own)) for own in channels])

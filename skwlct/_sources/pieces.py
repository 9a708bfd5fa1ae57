"""Voices cut into short pieces, because a voice can run on from one caller to another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._numerics.level import unit_level
from .._voice import Voice

# Frequencies are in cycles per sample, and levels are natural logarithms of power.
PIECE = np.dtype(
    [
        ("voice", "i8"),
        ("start", "i8"),
        ("stop", "i8"),
        ("level", "f8"),
        ("fundamental", "f8"),
        ("slope", "f8"),  # The fundamental's change in a frame.
        ("spread", "f8"),  # Its standard deviation.
        ("centroid", "f8"),  # The mean frequency of all the orders.
        ("flutter", "f8"),  # The power's standard deviation over its mean.
    ]
)
_SILENT = 1e-12  # Of a voice's peak power.
_NEAREST = 32  # Pieces that each is compared with, in order of time.


class Pieces(NamedTuple):
    """A table of pieces, voice after voice, and one of the modes that sound in each."""

    frame: int
    table: np.ndarray  # (n_pieces,) of dtype PIECE.
    piece: np.ndarray  # (n_partials,) The piece to which each partial belongs.
    frequency: np.ndarray  # (n_partials,)
    share: np.ndarray  # (n_partials,) Of its piece's energy.
    place: np.ndarray  # (n_partials, n_channels) Its covariance with channel 0, of unit trace.
    is_complex: bool = False

    @property
    def energy(self) -> np.ndarray:
        """Each piece's, on a scale on which the loudest has a power of one."""
        level = self.table["level"]
        return np.exp(level - level.max(initial=-np.inf)) * (
            self.table["stop"] - self.table["start"]
        )

    @property
    def say(self) -> np.ndarray:
        """How much each partial speaks for its piece. Faint ones tell much about a caller."""
        say = self.share**0.25
        return say / np.bincount(self.piece, say)[self.piece]

    @property
    def sweep(self) -> np.ndarray:
        """The slopes, on a scale that is logarithmic beyond 2 % in a frame."""
        return np.arcsinh(50 * self.relative(self.table["slope"]))

    def relative(self, change: np.ndarray) -> np.ndarray:
        """A change of each piece's fundamental, as a share of it."""
        return change / (abs(self.table["fundamental"]) + 1 / self.frame)

    def weights(self, exponent: float) -> np.ndarray:
        """How much each counts: 1 if it is whole and as loud as is usual, or else less."""
        energy, size = self.energy + 1e-300, self.table["stop"] - self.table["start"]
        loudness = energy * np.sqrt(energy).sum() / (np.sum(energy**1.5) or 1)
        return loudness.clip(1e-12, 1) ** exponent * np.sqrt((size / self.frame).clip(max=1))

    def pooling(self, weights: np.ndarray) -> csr_array:
        """(n_pieces, n_partials): it sums each piece's partials with these weights."""
        count = len(self.piece)
        return csr_array((weights, (self.piece, np.arange(count))), (len(self.table), count))

    def near_in_time(self) -> tuple[np.ndarray, np.ndarray]:
        """The earlier and the later of each pair that starts close together."""
        count, order = len(self.table), np.argsort(self.table["start"], kind="stable")
        earlier = np.repeat(np.arange(count), _NEAREST)
        later = earlier + np.tile(np.arange(_NEAREST), count) + 1
        return order[earlier[later < count]], order[later[later < count]]

    def levelled(self) -> "Pieces":
        """With levels that count from the usual one, and without places, for another recording."""
        table, weights = self.table.copy(), self.weights(1)
        table["level"] -= weights @ table["level"] / (weights.sum() or 1)
        return self._replace(table=table, place=self.place[:, :1])

    def octaves(self, frequency: np.ndarray) -> np.ndarray:
        """A logarithmic scale that passes through zero, as a complex signal's frequencies do."""
        return np.arcsinh(frequency * self.frame) / np.log(2)

    def subset(self, kept: np.ndarray) -> "Pieces":
        """Those where a mask is true."""
        rows, positions = kept[self.piece], np.cumsum(kept) - 1
        partials = self.frequency[rows], self.share[rows], self.place[rows]
        return Pieces(
            self.frame, self.table[kept], positions[self.piece[rows]], *partials, self.is_complex
        )


def joined(parts: Sequence[Pieces], frame: int) -> Pieces:
    """One table of several, whose voices are numbered on."""
    parts = [part for part in parts if len(part.table)]
    if not parts:
        nothing = np.empty(0)
        return Pieces(
            frame, np.empty(0, PIECE), np.empty(0, int), nothing, nothing, np.ones((0, 1))
        )
    counts = [len(part.table) for part in parts]
    n_voices = [part.table["voice"].max(initial=-1) + 1 for part in parts]
    table = np.concatenate([part.table for part in parts])
    table["voice"] += np.repeat(np.cumsum(n_voices) - n_voices, counts)
    offsets = np.cumsum(counts) - counts
    return Pieces(
        frame,
        table,
        np.concatenate([part.piece + k for part, k in zip(parts, offsets, strict=True)]),
        np.concatenate([part.frequency for part in parts]),
        np.concatenate([part.share for part in parts]),
        np.concatenate([part.place for part in parts]),
        any(part.is_complex for part in parts),
    )


def cut(voice: Voice, frame: int) -> Pieces:
    """Cut a voice evenly, into pieces of about a frame."""
    members, length = voice._members, voice.stop - voice.start
    fs, scale = members[0].fs, max(unit_level(mode.amplitude) for mode in members)
    edges = np.linspace(0, length, max(round(length / frame), 1) + 1).astype(int)
    count, n_channels = len(edges) - 1, len(np.atleast_2d(members[0].signal))
    power = np.full(length, _SILENT)
    energy, moment = np.zeros((2, len(members), count))
    place = np.zeros((len(members), count, n_channels), complex)
    for k, mode in enumerate(members):
        span = voice._span(mode)
        first, last = np.searchsorted(edges, [span.start, span.stop - 1], "right") - 1
        own, starts = slice(first, last + 1), (edges[first : last + 1] - span.start).clip(0)
        amplitude = np.atleast_2d(mode.amplitude).astype(float) / scale
        heard = np.sum(amplitude**2, axis=0)
        power[span] += heard
        energy[k, own] = np.add.reduceat(heard, starts)
        moment[k, own] = np.add.reduceat(heard * mode.frequency, starts) / fs
        if n_channels > 1:
            cross = amplitude * amplitude[0] * np.exp(1j * (mode.phase - mode.phase[0]))
            place[k, own] = np.add.reduceat(cross, starts, axis=1).T

    sizes, total = np.diff(edges), np.add.reduceat(power, edges[:-1])

    def mean(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(power * values, edges[:-1]) / total

    def centred(values: np.ndarray) -> np.ndarray:
        return values - np.repeat(mean(values), sizes)

    fundamental = voice.fundamental.astype(float) / fs
    time, change = centred(np.arange(length) / frame), centred(fundamental)
    table = np.zeros(count, PIECE)
    table["start"], table["stop"] = voice.start + edges[:-1], voice.start + edges[1:]
    table["level"] = np.log(total / sizes) + 2 * np.log(scale)
    table["fundamental"], table["centroid"] = mean(fundamental), moment.sum(axis=0) / total
    table["slope"] = mean(time * change) / (mean(time**2) + _SILENT)
    table["spread"] = np.sqrt(mean(change**2))
    table["flutter"] = np.sqrt((mean(power) * sizes / total - 1).clip(0))
    sounding = np.nonzero(energy > _SILENT * total)
    piece, held = sounding[1], energy[sounding]
    partials = moment[sounding] / held, held / total[piece], place[sounding] / held[:, None]
    return Pieces(frame, table, piece, *partials, np.iscomplexobj(members[0].signal))

"""A decomposition on disk, as the writers want it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from .._decomposition import CROSSING, Mode
from .._io.overlapping import read_overlapping
from .._io.read.source import Signal, Stacked
from .._plot.overview import plot_overview
from .._sources.frames import EXCERPT, LONGEST_FRAME, sparsest_frame
from .._sources.measurements import survey
from .._sources.pieces import Pieces
from .._sources.sharing import Parts
from .._tables import summary_table
from .._voice import Voice
from .ledger import Entry, Ledger, Piece, Stretch, Tally
from .orders import joined_orders
from .rows import TRACKS, sampled, without_joints
from .seam import shared

_CHUNK = 2**18  # Samples in memory at a time.


class LongResult:
    """A signal that took several blocks. It offers what `WholeResult` does, a chunk at a time."""

    def __init__(
        self, source: Signal, ledger: Ledger, n_modes: int | None, signal_norms: Sequence[float]
    ) -> None:
        self._source, self._spool = source, ledger.spool
        self._empty, self._orders = source.read(0, 0), ledger.orders
        self.fs, self.n_times = source.fs or 1.0, source.n_times
        found = sorted(ledger.entries, key=lambda entry: (entry.span.start, entry.first_frequency))
        shares = np.array([_squared_ratio(entry.norms, signal_norms) for entry in found])
        # The modes of guides count as the strongest, as they do in one block.
        is_free = np.ones(len(found), bool)
        for positions in ledger.kinship.guided([entry.role for entry in found]).values():
            is_free[positions] = False
        kept = np.sort(np.lexsort((-shares, is_free))[:n_modes])
        self._entries = entries = [found[index] for index in kept]
        roles = [entry.role for entry in entries]
        self._labels = ledger.kinship.labels(roles)
        guided = ledger.kinship.guided(roles).items()
        self.guided = {guide: int(self._labels["voice"][own[0]]) for guide, own in guided}
        self.shown_channel = int(np.any([own.norms for own in entries], axis=0).argmax())
        self.spans = [entry.span for entry in entries]
        n_rows = sum(piece.rows.length for entry in entries for piece in entry.pieces)
        self.tally = Tally(len(entries), sum(map(len, self.spans)), n_rows)
        self.summary = self._summary(shares[kept].tolist())

        position = {entry: index for index, entry in enumerate(entries)}
        crossings = [
            (time, frequency, *sorted(position[entry] for entry in pair), margin)
            for time, frequency, pair, margin in ledger.crossings
            if all(entry in position for entry in pair)
        ]
        self.crossings = pd.DataFrame(np.sort(np.array(crossings, CROSSING), order="time"))

    def waveform(self, modes: Sequence[int], span: range) -> Iterator[np.ndarray]:
        pieces = [piece for index in modes for piece in self._entries[index].pieces]
        starts, stops = np.reshape([(p.span.start, p.span.stop) for p in pieces], (-1, 2)).T
        for chunk in _chunks(span):
            total = np.zeros((len(chunk), *self._empty.shape[:-1]), self._empty.dtype)
            for index in np.flatnonzero((starts < chunk.stop) & (stops > chunk.start)):
                start, own = self._samples(pieces[index], chunk)
                total[start - chunk.start :][: len(own)] += own
            yield total.T

    def residual(self) -> Iterator[np.ndarray]:
        """The input is read again, so that the files add up to it whatever the seams have done."""
        everywhere = range(self.n_times)
        modes = self.waveform(range(len(self._entries)), everywhere)
        for chunk, total in zip(_chunks(everywhere), modes, strict=True):
            yield self._source.read(chunk.start, chunk.stop) - total

    def tracks(self) -> Iterator[tuple[int, np.ndarray]]:
        for index, entry in enumerate(self._entries):
            for piece in entry.pieces:
                rows = self._spool.get(piece.rows)
                yield index, without_joints(rows, piece.stretch.stride, entry.span)

    def fundamentals(self) -> Iterator[tuple[int, np.ndarray]]:
        for voice, members in enumerate(self._members()):
            span = covering([self.spans[index] for index in members])
            for stride, part in self._voice_in_parts(members):
                yield voice, without_joints(sampled(part, ["fundamental"], stride), stride, span)

    def survey(self) -> tuple[pd.DataFrame, Pieces]:
        frame = LONGEST_FRAME
        if self.spans:
            loudest = self.spans[self.summary["energy_share"].argmax()]
            start = max(min(loudest.start, self.n_times - EXCERPT), 0)
            frame = sparsest_frame(np.atleast_2d(self._source.read(start, start + EXCERPT)))
        voices = ((part for _, part in self._voice_in_parts(own)) for own in self._members())
        return survey(voices, frame)

    def read(self, spans: Sequence[range]) -> Iterator[tuple[Parts, np.ndarray]]:
        pairs = zip(self._labels["voice"], self._entries, strict=True)
        pieces = [(voice, piece) for voice, entry in pairs for piece in entry.pieces]
        starts, stops = np.reshape([(p.span.start, p.span.stop) for _, p in pieces], (-1, 2)).T
        for span, samples in zip(spans, read_overlapping(self._source, spans), strict=True):
            parts, residual = [], np.array(samples, ndmin=2)
            for index in np.flatnonzero((starts < span.stop) & (stops > span.start)):
                voice, piece = pieces[index]
                start, own = self._samples(piece, span)
                residual[:, start - span.start :][:, : len(own)] -= own.T
                parts.append((voice, start, own.T))
            yield parts, residual

    def delays(self) -> dict[int, np.ndarray]:
        voices = self.summary.groupby("voice").indices.items()
        return {
            cast(int, voice): _usual_delays([self._entries[index] for index in members])
            for voice, members in voices
        }

    def orders(self) -> dict[int, pd.DataFrame]:
        return {
            guide: joined_orders(map(self._spool.get, parts), len(parts))
            for guide, parts in sorted(self._orders.items())
            if guide in self.guided
        }

    def draw(
        self,
        figure: Any,
        title: str,
        band: tuple[float, float] | None,
        start_time: float,
        sources: np.ndarray | None = None,
    ) -> None:
        source, summary = self._source, self.summary
        shown = source.sources[self.shown_channel] if isinstance(source, Stacked) else source
        if sources is not None:
            summary = summary.assign(voice=sources[summary["voice"]])
        plot_overview(figure, shown, summary, self._course, title, band, start_time)

    def _course(self, mode: int) -> Iterator[np.ndarray]:
        return (self._spool.get(piece.rows) for piece in self._entries[mode].pieces)

    def _samples(self, piece: Piece, span: range) -> tuple[int, np.ndarray]:
        """Where a piece starts within a span, and its samples there, with the channels last."""
        assert piece.samples is not None
        both, first = shared(piece.span, span), piece.span.start
        part = range(both.start - first, both.stop - first)
        return both.start, self._spool.get(piece.samples, part)

    def _members(self) -> list[list[int]]:
        """Each voice's modes."""
        return [members.index.tolist() for _, members in self.summary.groupby("voice")]

    def _voice_in_parts(self, members: list[int]) -> Iterator[tuple[int, Voice]]:
        """A stretch at a time, each with the stride of its rows."""
        stretches: defaultdict[Stretch, dict[int, Piece]] = defaultdict(dict)
        for index in members:
            for piece in self._entries[index].pieces:
                stretches[piece.stretch][index] = piece
        for stretch in sorted(stretches, key=lambda stretch: stretch.span.start):
            pieces = stretches[stretch]
            modes = tuple(self._restored(*pair) for pair in pieces.items())
            orders = tuple(self._labels["order"][list(pieces)])
            yield stretch.stride, Voice(modes=tuple(pieces), orders=orders, _members=modes)

    def _restored(self, mode: int, piece: Piece) -> Mode:
        """A piece with its tracks drawn straight from row to row, and without its waveform."""
        rows, samples = self._spool.get(piece.rows), np.arange(piece.span.start, piece.span.stop)

        def track(name: str) -> np.ndarray:
            return np.apply_along_axis(
                lambda values: np.interp(samples, rows["sample"], values), -1, rows[name].T
            )

        return Mode(
            start=piece.span.start,
            fs=self.fs,
            signal=np.broadcast_to(
                self._empty.dtype.type(np.nan), (*self._empty.shape[:-1], len(samples))
            ),
            energy_share=self.summary["energy_share"].iat[mode],
            snr_db=self.summary["snr_db"].iat[mode],
            clipped=False,
            **{name: track(name) for name in TRACKS[:-1]},
        )

    def _summary(self, shares: list[float]) -> pd.DataFrame:
        entries = self._entries
        columns = {
            "start_time": [span.start / self.fs for span in self.spans],
            "stop_time": [span.stop / self.fs for span in self.spans],
            "min_frequency": [entry.min_frequency for entry in entries],
            "max_frequency": [entry.max_frequency for entry in entries],
            "energy_share": shares,
            "snr_db": [_snr_db(entry) for entry in entries],
        }
        errors = [self._usual_error(index) for index in range(len(entries))]
        return summary_table(columns, [entry.clipped for entry in entries], self._labels, errors)

    def _usual_error(self, mode: int) -> float:
        return float(
            np.median(np.concatenate([rows["frequency_std"] for rows in self._course(mode)]))
        )


def covering(spans: Sequence[range]) -> range:
    """From the first start to the last stop."""
    return range(min(span.start for span in spans), max(span.stop for span in spans))


def _squared_ratio(norms: Sequence[float], others: Sequence[float]) -> float:
    """The mean over the channels that are not silent."""
    ratios = [(own / other) ** 2 for own, other in zip(norms, others, strict=True) if other]
    return sum(ratios) / (len(ratios) or 1)


def _snr_db(entry: Entry) -> float:
    ratio = math.sqrt(_squared_ratio(entry.norms, entry.noise_norms))
    return float(20 * np.log10(ratio)) if ratio else -math.inf


def _usual_delays(entries: Sequence[Entry]) -> np.ndarray:
    """The blocks' median by energy, since a mean would be spoilt by one that is a period off."""
    shares, delays = map(np.array, zip(*(each for e in entries for each in e.delays), strict=True))
    usual = np.full(delays.shape[1], np.nan)
    for channel, own in enumerate(delays.T):
        if (known := ~np.isnan(own)).any():
            weights = shares[known] + np.finfo(float).tiny
            usual[channel] = np.quantile(own[known], 0.5, weights=weights, method="inverted_cdf")
    return usual


def _chunks(span: range) -> Iterator[range]:
    return (span[first : first + _CHUNK] for first in range(0, len(span), _CHUNK))

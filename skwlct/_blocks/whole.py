"""A decomposition in memory, as the writers want it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._decomposition import Decomposition, Mode
from .._page import Page, make_page
from .._plot.decomposition import add_panels, plot_decomposition
from .._source import read, surveyed
from .._sources.pieces import Pieces
from .._sources.sharing import Parts
from .._voice import Voice
from .ledger import Tally
from .orders import order_tables
from .rows import TRACKS, row_stride, sampled


class WholeResult:
    """A signal that fitted one block."""

    def __init__(self, result: Decomposition, track_step: float | None = None) -> None:
        self._result, self._track_step = result, track_step
        self.fs, self.n_times = result.fs, result.residual.shape[-1]
        self.summary, self.crossings = result.summary(), result.crossings
        self.spans = [range(mode.start, mode.stop) for mode in result.modes]
        answers = enumerate(result._guides)
        self.guided = {guide: voice for guide, (_, voice) in answers if voice is not None}
        # Pictures show the first channel that is not dead.
        is_heard = [np.atleast_2d(mode.signal).any(axis=1) for mode in result.modes]
        self.shown_channel = int(np.any(is_heard, axis=0).argmax())
        n_samples = sum(map(len, self.spans))
        self.tally = Tally(len(self.spans), n_samples, n_samples // self._stride(result.modes))

    def waveform(self, modes: Sequence[int], span: range) -> Iterator[np.ndarray]:
        """The sum of some modes, over a span that holds them."""
        residual = self._result.residual
        total = np.zeros((*residual.shape[:-1], len(span)), residual.dtype)
        for mode in (self._result.modes[index] for index in modes):
            total[..., mode.start - span.start : mode.stop - span.start] += mode.signal
        yield total

    def residual(self) -> Iterator[np.ndarray]:
        yield self._result.residual

    def tracks(self) -> Iterator[tuple[int, np.ndarray]]:
        """Rows for each mode in turn, with its position."""
        return self._sampled(self._result.modes, TRACKS)

    def fundamentals(self) -> Iterator[tuple[int, np.ndarray]]:
        """Rows for each voice in turn, with its position."""
        return self._sampled(self._result.voices, ["fundamental"])

    def survey(self) -> tuple[pd.DataFrame, Pieces]:
        """The voices' measurements and pieces, from which they are linked."""
        return surveyed(self._result)

    def read(self, spans: Sequence[range]) -> Iterator[tuple[Parts, np.ndarray]]:
        """The modes and the residual in each span."""
        return read(self._result, spans)

    def delays(self) -> dict[int, np.ndarray]:
        """For each voice, the seconds by which each channel lags behind the first."""
        return {number: voice.delays for number, voice in enumerate(self._result.voices)}

    def orders(self) -> dict[int, pd.DataFrame]:
        """The table of each exact guide that has a voice."""
        return order_tables(self._result)

    def draw(
        self,
        figure: Any,
        title: str,
        band: tuple[float, float] | None,
        start_time: float,
        sources: np.ndarray | None = None,
    ) -> None:
        """In a colour for each voice or, given the voices' ``sources``, for each of those."""
        shown, axes = self._result._in_channel(self.shown_channel), add_panels(figure)
        plot_decomposition(shown, freq_range=band, title=title, ax=axes, start_time=start_time)

    def page(self, title: str, start_time: float) -> Page:
        channel = self.shown_channel
        return make_page(self._result, channel=channel, title=title, start_time=start_time)

    def _stride(self, parts: Sequence[Mode | Voice]) -> int:
        return row_stride(self._result, parts, self._track_step, self.n_times)

    def _sampled(
        self, parts: Sequence[Mode | Voice], names: Sequence[str]
    ) -> Iterator[tuple[int, np.ndarray]]:
        stride = self._stride(parts)
        return enumerate(sampled(part, names, stride) for part in parts)

"""A decomposition in memory, as the writers want it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._decomposition import Decomposition, Mode
from .._plot.decomposition import add_panels, plot_decomposition
from .._voice import Voice
from .ledger import Tally
from .rows import TRACKS, row_stride, sampled


class WholeResult:
    """A signal that fitted one block."""

    def __init__(self, result: Decomposition, track_step: float | None = None) -> None:
        self._result, self._track_step = result, track_step
        self.fs, self.n_times = result.fs, len(result.residual)
        self.summary, self.crossings = result.summary(), result.crossings
        self.spans = [range(mode.start, mode.stop) for mode in result.modes]
        n_samples = sum(map(len, self.spans))
        self.tally = Tally(len(self.spans), n_samples, n_samples // self._stride(result.modes))

    def waveform(self, modes: Sequence[int], span: range) -> Iterator[np.ndarray]:
        """The sum of some modes, over a span that holds them."""
        total = np.zeros(len(span), self._result.residual.dtype)
        for mode in (self._result.modes[index] for index in modes):
            total[mode.start - span.start : mode.stop - span.start] += mode.signal
        yield total

    def residual(self) -> Iterator[np.ndarray]:
        yield self._result.residual

    def tracks(self) -> Iterator[tuple[int, np.ndarray]]:
        """Rows for each mode in turn, with its position."""
        return self._sampled(self._result.modes, TRACKS)

    def fundamentals(self) -> Iterator[tuple[int, np.ndarray]]:
        """Rows for each voice in turn, with its position."""
        return self._sampled(self._result.voices, ["fundamental"])

    def draw(
        self, figure: Any, title: str, band: tuple[float, float] | None, start_time: float
    ) -> None:
        axes = add_panels(figure)
        plot_decomposition(
            self._result, freq_range=band, title=title, ax=axes, start_time=start_time
        )

    def _stride(self, parts: Sequence[Mode | Voice]) -> int:
        return row_stride(self._result, parts, self._track_step, self.n_times)

    def _sampled(
        self, parts: Sequence[Mode | Voice], names: Sequence[str]
    ) -> Iterator[tuple[int, np.ndarray]]:
        stride = self._stride(parts)
        return enumerate(sampled(part, names, stride) for part in parts)

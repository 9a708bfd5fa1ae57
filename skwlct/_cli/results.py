"""The files that hold one decomposition."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import wavfile

from .._decomposition import Decomposition, Mode
from .._plot.canvas import matplotlib
from .._plot.decomposition import add_panels, plot_decomposition
from .._voice import Voice

_TRACK_ROWS = 100_000  # A spreadsheet still opens this many with ease.
_TRACKS = ("frequency", "chirprate", "amplitude", "phase")
_FASTEST_WAV = 2**29  # Its header holds the bytes per second in 32 bits.

_Parts = Sequence[Mode | Voice]


@dataclass(frozen=True)
class Results:
    """A decomposition whose times count from the start of its file."""

    decomposition: Decomposition
    start_time: float = 0.0

    def summary(self) -> pd.DataFrame:
        summary = self.decomposition.summary()
        summary[["start_time", "stop_time"]] += self.start_time
        return summary

    def write_signals(self, folder: Path, *, audio: bool, trim: bool) -> None:
        self._write_parts(folder, "mode", self.decomposition.modes, audio, trim)
        self._write_signal(folder / "residual", self.decomposition.residual, 0, audio)

    def write_voices(self, folder: Path, step: float | None, *, audio: bool, trim: bool) -> None:
        voices = self.decomposition.voices
        self._write_parts(folder, "voice", voices, audio, trim)
        table = self._sampled("voice", voices, ["fundamental"], step)
        table.to_csv(folder / "fundamentals.csv", index=False, float_format="%.12g")

    def write_tables(self, folder: Path, source: dict[str, str], track_step: float | None) -> None:
        """``source`` names the input, so that the summaries of many files can be joined."""
        names = {column: _as_text(name) for column, name in source.items()}
        summary = self.summary()
        # Columns keep their places, so the newer ones come last.
        labels = summary[["voice", "order"]]
        summary = summary.drop(columns=labels.columns).assign(**names).join(labels).reset_index()
        summary.to_csv(folder / "summary.csv", index=False, errors="backslashreplace")
        crossings = self.decomposition.crossings
        crossings["time"] += self.start_time
        crossings.to_csv(folder / "crossings.csv", index=False)
        tracks = self._sampled("mode", self.decomposition.modes, _TRACKS, track_step)
        tracks = tracks.join(labels, on="mode")
        tracks.to_csv(folder / "tracks.csv", index=False, float_format="%.12g")

    def write_picture(self, path: Path, title: str, band: tuple[float, float] | None) -> None:
        figure = matplotlib("figure").Figure()  # Without pyplot, no display is needed.
        axes, start = add_panels(figure), self.start_time
        plot_decomposition(
            self.decomposition, freq_range=band, title=title, ax=axes, start_time=start
        )
        figure.savefig(path, dpi=160)

    def _write_parts(self, folder: Path, name: str, parts: _Parts, audio: bool, trim: bool) -> None:
        digits, n_times = len(str(len(parts) - 1)), len(self.decomposition.residual)
        for index, part in enumerate(parts):
            padding = (0, 0) if trim else (part.start, n_times - part.stop)
            path = folder / f"{name}_{index:0{digits}}"
            self._write_signal(path, np.pad(part.signal, padding), part.start - padding[0], audio)

    def _write_signal(self, path: Path, samples: np.ndarray, first: int, audio: bool) -> None:
        fs = self.decomposition.fs
        is_complex = np.iscomplexobj(samples)
        parts = {"i": samples.real, "q": samples.imag} if is_complex else {"signal": samples}
        if audio and fs == round(fs) < _FASTEST_WAV:  # Floats, as a mode may exceed full scale.
            frames = np.column_stack(list(parts.values())).astype(np.float32)
            wavfile.write(path.with_suffix(".wav"), round(fs), frames)
        else:
            times = self.start_time + (first + np.arange(len(samples))) / fs
            pd.DataFrame({"time": times, **parts}).to_csv(path.with_suffix(".csv"), index=False)

    def _sampled(
        self, name: str, parts: _Parts, columns: Sequence[str], seconds: float | None
    ) -> pd.DataFrame:
        """Some attributes of each mode or voice, about ``seconds`` apart."""
        result = self.decomposition
        if seconds is None:
            width = result.fs / math.sqrt(2 * math.pi * result.alpha)
            step = min(sum(part.stop - part.start for part in parts) / _TRACK_ROWS, width / 4)
        else:
            step = round(min(seconds * result.fs, len(result.residual)))
        tables = []
        for index, part in enumerate(parts):
            # They share their times, and each keeps its two ends.
            stride, last = max(int(step), 1), part.stop - part.start - 1
            rows = np.unique(np.r_[0, -part.start % stride : last : stride, last])
            times = self.start_time + (part.start + rows) / result.fs
            values = {column: getattr(part, column)[rows] for column in columns}
            tables.append(pd.DataFrame({name: index, "time": times, **values}))
        return pd.concat(tables) if tables else pd.DataFrame(columns=[name, "time", *columns])


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name

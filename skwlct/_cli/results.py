"""The files that hold one decomposition."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .._blocks.long import LongResult, covering
from .._blocks.rows import TRACKS
from .._blocks.whole import WholeResult
from .._io.labels import shifted
from .._io.waveforms import WaveformFormat
from .._plot.canvas import matplotlib


@dataclass(frozen=True)
class Results:
    """A decomposition whose times count from the start of its file."""

    found: WholeResult | LongResult
    start_time: float = 0.0

    def summary(self) -> pd.DataFrame:
        return shifted(self.found.summary, self.start_time)

    def write_modes(self, folder: Path, form: WaveformFormat, trim: bool) -> None:
        """With the residual."""
        modes = [[index] for index in range(len(self.found.spans))]
        self._write_parts(folder / "mode", modes, form, trim)
        form.write(folder / "residual", range(self.found.n_times), self.found.residual())

    def write_voices(self, folder: Path, form: WaveformFormat, trim: bool) -> None:
        by_order = self.found.summary.sort_values("order", kind="stable")
        voices = [members.index.tolist() for _, members in by_order.groupby("voice")]
        self._write_parts(folder / "voice", voices, form, trim)

    def write_fundamentals(self, folder: Path) -> None:
        rows = self.found.fundamentals()
        self._write_rows(folder / "fundamentals.csv", "voice", ["fundamental"], rows, {})

    def write_tables(self, folder: Path, source: dict[str, str]) -> None:
        """``source`` names the input, so that the summaries of many files can be joined."""
        names = {column: _as_text(name) for column, name in source.items()}
        summary = self.summary()
        # Columns keep their places, so the newer ones come last.
        labels = summary[["voice", "order"]]
        summary = summary.drop(columns=labels.columns).assign(**names).join(labels).reset_index()
        summary.to_csv(folder / "summary.csv", index=False, errors="backslashreplace")
        crossings = self.found.crossings
        crossings = crossings.assign(time=crossings["time"] + self.start_time)
        crossings.to_csv(folder / "crossings.csv", index=False)
        last = {name: labels[name].to_numpy() for name in labels.columns}
        self._write_rows(folder / "tracks.csv", "mode", TRACKS, self.found.tracks(), last)

    def write_picture(self, path: Path, title: str, band: tuple[float, float] | None) -> None:
        figure = matplotlib("figure").Figure()  # Without pyplot, no display is needed.
        self.found.draw(figure, title, band, self.start_time)
        figure.savefig(path, dpi=160)

    def _write_parts(
        self, stem: Path, parts: Sequence[Sequence[int]], form: WaveformFormat, trim: bool
    ) -> None:
        """A numbered file for each part, which is the sum of some modes."""
        found, digits = self.found, len(str(len(parts) - 1))
        for index, modes in enumerate(parts):
            span = covering([found.spans[mode] for mode in modes]) if trim else range(found.n_times)
            path = stem.with_name(f"{stem.name}_{index:0{digits}}")
            form.write(path, span, found.waveform(modes, span))

    def _write_rows(
        self,
        path: Path,
        part: str,
        columns: Sequence[str],
        chunks: Iterable[tuple[int, np.ndarray]],
        labels: dict[str, np.ndarray],
    ) -> None:
        """A table of each part's number, time, columns and labels."""
        with path.open("w", newline="") as file:
            pd.DataFrame(columns=[part, "time", *columns, *labels]).to_csv(file, index=False)
            for index, rows in chunks:
                table = {part: index, "time": self.start_time + rows["sample"] / self.found.fs}
                table |= {name: rows[name] for name in columns}
                table |= {name: values[index] for name, values in labels.items()}
                pd.DataFrame(table).to_csv(file, index=False, header=False, float_format="%.12g")


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula.

    A line break or a tab can start a cell too, and so does a semicolon in many countries.
    """
    one_line = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", name)
    return re.sub(r'(^|;)(?=[\s"\ufeff]*[-=+@\uff0d\uff1d\uff0b\uff20])', r"\1'", one_line)

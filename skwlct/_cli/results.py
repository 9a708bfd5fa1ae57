"""The files that hold one decomposition."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from .._blocks.long import LongResult, covering
from .._blocks.rows import TRACKS
from .._blocks.whole import WholeResult
from .._io.labels import shifted
from .._io.waveforms import WaveformFormat
from .._plot.canvas import matplotlib, set_title
from .._plot.orders import plot_orders
from .sources import Sources

_TRACKS = TRACKS[:-1]  # Those that precede the labels; columns keep their released places.
_NUMBER = "%.12g"


@dataclass(frozen=True)
class Results:
    """A decomposition whose times count from the start of its file."""

    found: WholeResult | LongResult
    start_time: float = 0.0
    channels: tuple[str, ...] = ()  # Their names, if they are fitted together.
    sources: Sources | None = None  # If they are asked for.

    def summary(self) -> pd.DataFrame:
        return shifted(self.found.summary, self.start_time)

    @cached_property
    def orders(self) -> dict[int, pd.DataFrame]:
        """The table of each exact guide that has a voice."""
        return self.found.orders()

    def write_modes(self, folder: Path, form: WaveformFormat, trim: bool) -> None:
        """With the residual."""
        modes = [[index] for index in range(len(self.found.spans))]
        self._write_parts(folder / "mode", modes, form, trim)
        form.write(folder / "residual", range(self.found.n_times), self.found.residual())

    def write_voices(self, folder: Path, form: WaveformFormat, trim: bool) -> None:
        by_order = self.found.summary.sort_values("order", kind="stable")
        voices = [members.index.tolist() for _, members in by_order.groupby("voice")]
        self._write_parts(folder / "voice", voices, form, trim)

    def write_sources(self, folder: Path, form: WaveformFormat | None) -> None:
        """The table of voices and, given a format, the waveforms."""
        if self.sources is not None:
            table = shifted(self.sources.table, self.start_time).reset_index()
            _write(table, folder / "voices.csv")
            if form is not None:
                self.sources.write_waveforms(folder, form)

    def write_fundamentals(self, folder: Path) -> None:
        rows = self.found.fundamentals()
        self._write_rows(folder / "fundamentals.csv", ["voice", "time", "fundamental"], rows, {})

    def write_tables(self, folder: Path, source: dict[str, str]) -> None:
        """``source`` names the input, so that the summaries of many files can be joined."""
        names = {column: _as_text(name) for column, name in source.items()}
        summary = self.summary()
        # Columns keep their places, so the newer ones come last.
        newer = summary[["voice", "order", "frequency_std"]]
        summary = summary.drop(columns=newer.columns).assign(**names).join(newer).reset_index()
        summary.to_csv(folder / "summary.csv", index=False, errors="backslashreplace")
        crossings = self.found.crossings
        crossings = crossings.assign(time=crossings["time"] + self.start_time)
        crossings.to_csv(folder / "crossings.csv", index=False)
        labels = {name: newer[name].to_numpy() for name in ("voice", "order")}
        columns = ["mode", "time", *_TRACKS, *labels, "frequency_std"]
        columns += ["channel"] * bool(self.channels)
        self._write_rows(folder / "tracks.csv", columns, self.found.tracks(), labels)

    def write_delays(self, folder: Path) -> None:
        rows = [
            (voice, name, delay)
            for voice, delays in self.found.delays().items()
            for name, delay in zip(self._names, delays, strict=True)
        ]
        _write(pd.DataFrame(rows, columns=["voice", "channel", "delay"]), folder / "delays.csv")

    def write_guided(self, folder: Path, labels: Sequence[str]) -> None:
        """Each guide's voice, and the orders of the exact ones."""
        voices = pd.array([self.found.guided.get(k) for k in range(len(labels))], "Int64")
        table = pd.DataFrame({"label": map(_as_text, labels), "voice": voices})
        _write(table.reset_index(names="guide"), folder / "guided.csv")
        if self.orders:
            table = pd.concat(self.orders, names=["guide"]).reset_index("guide")
            table["time"] += self.start_time
            if self.channels:
                table["channel"] = self._names[table["channel"]]
            _write(table, folder / "orders.csv")

    def write_picture(self, path: Path, title: str, band: tuple[float, float] | None) -> None:
        figure = matplotlib("figure").Figure()  # Without pyplot, no display is needed.
        sources = self.sources.links.source if self.sources else None
        self.found.draw(figure, title, band, self.start_time, sources)
        figure.savefig(path, dpi=160)

    def write_order_picture(self, path: Path, title: str, guide: int) -> None:
        table = self.orders[guide]
        if self.channels:
            table = table[table["channel"] == self.found.shown_channel]
        figure = matplotlib("figure").Figure(figsize=(9, 6), layout="constrained")
        axes = figure.subplots(2, sharex=True, height_ratios=[2, 1])
        plot_orders(table, axes)
        set_title(axes[0], title)
        figure.savefig(path, dpi=160)

    @property
    def _names(self) -> np.ndarray:
        return np.array([_as_text(name) for name in self.channels], object)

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
        columns: list[str],
        chunks: Iterable[tuple[int, np.ndarray]],
        labels: dict[str, np.ndarray],
    ) -> None:
        """A table whose first column is each part's number; each channel has its own rows."""
        with path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
            pd.DataFrame(columns=columns).to_csv(file, index=False)
            for index, rows in chunks:
                table = {name: rows[name] for name in rows.dtype.names or ()}
                table["time"] = self.start_time + table.pop("sample") / self.found.fs
                if "channel" in columns:
                    table["channel"] = self._names[None]
                    each = (own[:, None] if own.ndim == 1 else own for own in table.values())
                    table = dict(zip(table, map(np.ravel, np.broadcast_arrays(*each)), strict=True))
                numbers = {columns[0]: index} | {name: own[index] for name, own in labels.items()}
                frame = pd.DataFrame(table | numbers, columns=columns)
                frame.to_csv(file, index=False, header=False, float_format=_NUMBER)


def _write(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, index=False, float_format=_NUMBER, errors="backslashreplace")


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula.

    A line break or a tab can start a cell too, and so does a semicolon in many countries.
    """
    one_line = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", name)
    return re.sub(r'(^|;)(?=[\s"\ufeff]*[-=+@\uff0d\uff1d\uff0b\uff20])', r"\1'", one_line)

"""The page's voices, sources and doubts: rows of cells, and where each lies in the picture."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from .._decomposition import Decomposition
from .._edit.excerpt import Excerpt
from .._io.labels import shifted
from .._mode import Mode
from .._plot.emphasis import colours, leaders, source_colour
from .._source import Source
from .clips import voice_groups

_POINTS = 60_000  # Of all tracks together, beyond the few that each has anyway.
_FEWEST_POINTS = 16
_SURE_MARGIN, _SURE_LINK = 10, 0.9
_AROUND = 0.5  # Of the shorter voice's duration, shown and heard on either side of a crossing.
_UNITS = {"time": "s", "duration": "s", "interval": "s", "slope": "Hz/s", "db": "dB"}
_UNITS |= {"frequency": "Hz", "fundamental": "Hz"}
_BOX = {"begin": "start_time", "end": "stop_time", "low": "min_frequency", "high": "max_frequency"}

Item = dict[str, Any]


class Tables:
    """Measurements are those of whole voices; tracks and boxes cover only what is shown."""

    def __init__(
        self, whole: Decomposition, shown: Excerpt, measured: pd.DataFrame, start_time: float
    ) -> None:
        self._whole, self._shown, self._start_time = whole, shown, start_time
        self._measured = measured.loc[sorted(shown.voices)]
        self._begin, self._end = (
            start_time + own / whole.fs for own in (shown.span.start, shown.span.stop)
        )
        result, palette = shown.result, colours(leaders(whole))
        stride = sum(len(mode.frequency) for mode in result.modes) // _POINTS + 1
        self._items: dict[int, Item] = {}
        for number, voice in sorted(zip(shown.voices, result.voices, strict=True)):
            modes, source = (
                [result.modes[index] for index in voice.modes],
                int(measured["source"][number]),
            )
            self._items[number] = {
                "number": number,
                "source": source,
                "voices": [number],
                "group": f"voice {number}",
                "groups": voice_groups(number, source),
                "colours": {"voice": palette[number], "source": source_colour(source)},
                "tracks": [self._track(mode, stride) for mode in modes],
                "begin": self._begin + voice.start / whole.fs,
                "end": self._begin + voice.stop / whole.fs,
                "low": min(float(mode.frequency.min()) for mode in modes),
                "high": max(float(mode.frequency.max()) for mode in modes),
            }

    def voices(self) -> Item:
        table = shifted(self._measured, self._start_time).reset_index()
        source = table.pop("source")
        table.insert(1, "source", source.astype("Int64").where(source >= 0))
        return self._table(table, list(self._items.values()), "No voice was found here.")

    def sources(self, sources: Sequence[Source]) -> Item:
        items, rows = [], []
        for number, source in enumerate(sources):
            own = self._measured[self._measured["source"] == number]
            box = self._around(own.index.tolist())
            edges = [box[key] if len(own) else np.nan for key in _BOX]
            rows.append([number, len(own), *edges, own["energy_share"].sum(), source.is_background])
            # Its reverberation outlasts its last voice.
            box |= {"end": self._end, "group": f"source {number}"}
            items.append(box | {"colours": {"source": source_colour(number)}})
        columns = ["source", "voices", *_BOX.values(), "energy_share", "background"]
        return self._table(pd.DataFrame(rows, columns=columns), items, "There are no sources.")

    def doubts(self) -> Item:
        """The least confident first, and last the crossings whose pairings were not compared."""
        doubts = [*self._crossings(), *self._links()]
        doubts.sort(key=lambda doubt: np.nan_to_num(doubt[0][2], nan=2))
        columns = ["doubt", "time", "confidence", "if_it_is_wrong"]
        table = pd.DataFrame([row for row, _ in doubts], columns=columns)
        return self._table(table, [item for _, item in doubts], "No crossing or link is in doubt.")

    def _crossings(self) -> list[tuple[list[Any], Item]]:
        labels, doubts = self._shown.result._voice_and_order.tolist(), []
        for time, frequency, *modes, margin in self._shown.result._crossings.tolist():
            a, b = sorted(self._shown.voices[labels[mode][0]] for mode in modes)
            if margin >= _SURE_MARGIN or a == b:
                continue
            time, item = self._begin + time, self._around([a, b])
            durations = [self._items[own]["end"] - self._items[own]["begin"] for own in (a, b)]
            reach = _AROUND * min(durations)
            item |= {
                "begin": max(time - reach, item["begin"]),
                "end": min(time + reach, item["end"]),
            }
            item |= {"low": frequency, "high": frequency, "point": [time, frequency]}
            # A swap pairs equal orders, so it cannot mend a crossing of others.
            remedy = "draw a guide"
            if labels[modes[0]][1] == labels[modes[1]][1]:
                at = round(time - self._start_time, max(math.ceil(math.log10(self._whole.fs)), 0))
                remedy = f"swap({a}, {b}, {at:.12g})"
            doubts.append(([f"Voices {a} and {b} cross", time, expit(margin), remedy], item))
        return doubts

    def _links(self) -> list[tuple[list[Any], Item]]:
        linked, doubts = self._measured[self._measured["source"] >= 0], []
        for number, row in linked[linked["confidence"] < _SURE_LINK].iterrows():
            item = self._around([number])
            text = f"Voice {number} belongs to source {int(row['source'])}"
            remedy = "split it if it changes caller, or give n_sources"
            doubts.append(([text, item["begin"], row["confidence"], remedy], item))
        return doubts

    def _around(self, voices: list[Any]) -> Item:
        """The box around some voices; without any, all of the time and no band."""
        if not voices:
            return {"voices": [], "begin": self._begin, "end": self._end}
        edges = {"begin": min, "end": max, "low": min, "high": max}
        box = {key: pick(self._items[own][key] for own in voices) for key, pick in edges.items()}
        return {"voices": voices, **box}

    def _table(self, table: pd.DataFrame, items: list[Item], empty: str) -> Item:
        """``empty`` is shown in place of a table without rows."""
        table = table.replace([np.inf, -np.inf], np.nan)
        for name in table.select_dtypes(bool):
            table[name] = table[name].map({True: "yes", False: ""})
        duration = self._end - self._begin
        columns = [
            {"label": _label(name), "resolution": _resolution(values, duration)}
            for name, values in table.items()
        ]
        cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        rows = [item | {"cells": own} for item, own in zip(items, cells, strict=True)]
        return {"columns": columns, "items": rows, "empty": empty}

    def _track(self, mode: Mode, stride: int) -> Item:
        """Frequencies at even steps from its first sample to its last."""
        length = len(mode.frequency)
        samples = np.linspace(0, length - 1, max(length // stride, _FEWEST_POINTS))
        frequencies = np.interp(samples, np.arange(length), mode.frequency)
        return {
            "begin": self._begin + mode.start / mode.fs,
            "end": self._begin + (mode.stop - 1) / mode.fs,
            "frequencies": frequencies.round(6 - math.floor(math.log10(mode.fs))).tolist(),
        }


def _label(name: Any) -> str:
    """``peak_frequency`` becomes "Peak (Hz)"."""
    *words, last = name.removeprefix("n_").split("_")
    is_implied = words and last in ("time", "frequency", "db")
    label = " ".join(words if is_implied else [*words, last]).capitalize().replace("Snr", "SNR")
    return f"{label} ({_UNITS[last]})" if last in _UNITS else label


def _resolution(values: pd.Series, duration: float) -> float | None:
    """The least difference that a column shows, or None for text."""
    name = str(values.name)
    if not pd.api.types.is_float_dtype(values):
        return 1 if pd.api.types.is_integer_dtype(values) else None
    known = {"confidence": 0.01, "db": 0.1, "time": duration / 1e4, "share": 1e-4}
    if (kind := name.rpartition("_")[2]) in known:
        return known[kind]
    # The slopes of steady tones are rounding errors, whose digits mean nothing.
    least = 1e-3 / duration**2 if name == "slope" else 0
    sizes = values.abs()[values.abs() > least]
    return float(sizes.median()) / 100 if len(sizes) else 1

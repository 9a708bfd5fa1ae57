"""One HTML file to look at a decomposition, listen to it and draw guides on it.

Python packs the sounds, tracks and tables, and the script in ``static`` does the rest.
"""

import html
import json
import os
from dataclasses import dataclass
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from .._decomposition import Decomposition
from .._edit.excerpt import excerpt
from .._io.storage import replacing
from .._plot.emphasis import occupied_band
from .._plot.spectrogram import sharpest_width
from .clips import check_length, clips_of, encode
from .speed import audible_speed, speed_choices
from .tables import Tables

# They share one scope, and each needs only those before it.
_SCRIPTS = (
    "elements",
    "sound",
    "player",
    "spectrogram",
    "view",
    "picture",
    "table",
    "guides",
    "main",
)
_MOST_GUIDE_POINTS = 100  # A guide with more is a log, which nobody edits by hand.


@dataclass(frozen=True, repr=False)
class Page:
    """A finished page, which a notebook shows."""

    html: str

    def save(self, path: str | os.PathLike[str]) -> None:
        with replacing(path) as stream:
            stream.write(self.html.encode())

    def _repr_html_(self) -> str:
        """In a frame, so that its keys and styles leave the notebook alone."""
        style = "width: 100%; height: 680px; border: 0"
        return f'<iframe title="skwlct" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'

    def __repr__(self) -> str:
        return f"<Page: {len(self.html) / 1e6:.1f} MB of HTML>"


def make_page(
    whole: Decomposition,
    *,
    time_range: tuple[float, float] | None = None,
    channel: int = 0,
    n_sources: Any = "auto",
    title: str | None = None,
    start_time: float = 0.0,
) -> Page:
    """What `Decomposition.to_html` describes; the first sample stands at ``start_time``."""
    shown = excerpt(whole._in_channel(channel), time_range)
    result, fs = shown.result, whole.fs
    check_length(len(shown.span), fs)
    sources = whole.sources(n_sources)
    clips = clips_of(shown, sources, channel)
    tables = Tables(whole, shown, whole.summary("voice", n_sources=n_sources), start_time)

    # A complex signal is packed as a real one at twice the rate, shifted up by half of its own.
    doubling, shift = (2, fs / 2) if np.iscomplexobj(whole.residual) else (1, 0.0)
    speed, band = audible_speed(result, shift), occupied_band(result)
    sound = {
        "start": start_time + shown.span.start / fs,
        "rate": doubling * fs,
        "length": doubling * len(shown.span),
        "shift": shift,
        "band": [float(edge * fs) for edge in band],
        "sharpestWidth": doubling * float(sharpest_width(result.modes, len(shown.span), band)),
        "speed": speed,
        "speeds": speed_choices(speed),
        "clips": [clip.header() for clip in clips],
    }
    content = {
        "sound": sound,
        "voices": tables.voices(),
        "sources": tables.sources(sources),
        "doubts": tables.doubts(),
        "guides": _drawn_guides(whole, start_time),
    }
    name = "Decomposition" if title is None else str(title).encode(errors="replace").decode()
    text = Template(_static("page.html")).substitute(
        title=html.escape(name),
        facts=_facts(whole, result, channel),
        style=_static("page.css"),
        content=json.dumps(content, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
        samples=encode(clips),
        script="\n".join(_static(f"{script}.js") for script in _SCRIPTS),
    )
    return Page(text)


def _facts(whole: Decomposition, shown: Decomposition, channel: int) -> str:
    """What a reader must know of the signal, to stand beside the title."""
    facts = [f"{len(shown.residual) / whole.fs:.4g} s at {whole.fs:,.10g} Hz"]
    if whole.residual.ndim > 1:
        facts.append(f"channel {channel % len(whole.residual)} of {len(whole.residual)}")
    if missing := np.isnan(shown.residual).sum():
        facts.append(f"{missing / whole.fs:.3g} s of gaps, filled with the voices")
    if np.iscomplexobj(whole.residual):
        facts.append(f"complex, played {whole.fs / 2:,.10g} Hz higher")
    return " · ".join(facts)


def _drawn_guides(result: Decomposition, start_time: float) -> list[Any]:
    """The result's guides that the page could have drawn, so that a next round keeps them."""
    return [
        np.c_[start_time + guide.times, guide.frequency].tolist()
        for guide, _ in result._guides
        if guide and not guide.exact and guide.orders == "auto"
        if len(guide.times) <= _MOST_GUIDE_POINTS
    ]


def _static(name: str) -> str:
    return (files(__name__) / "static" / name).read_text(encoding="utf-8")

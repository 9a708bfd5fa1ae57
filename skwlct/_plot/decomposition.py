"""The picture of a decomposition."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._checks.validation import check_band
from .._decomposition import Decomposition, Mode
from .._edit.excerpt import Excerpt, excerpt
from .._numerics.level import filled, unit_level
from .._voice import Voice
from .canvas import CHIRPRATE, FREQUENCY, TIME, Display, matplotlib, set_title
from .curves import Curve, draw_curves, outline
from .emphasis import FEW, colours, lanes, leaders, main_voices, occupied_band, source_colour
from .spectrogram import draw_spectrogram, sharpest_width, spectrogram

_HEIGHTS = {  # Inches.
    "tracks": 4.6,
    "residual_spectrogram": 2.6,
    "chirprates": 1.4,
    "waveforms": 2.0,
    "residual": 1.2,
}
PANELS = tuple(_HEIGHTS)

_POINTS = 2000  # Across the whole time axis; more than a screen shows.
_TREND_POINTS = 200  # Across it, for the chirprates of many modes.
_MOST_NUMBERS, _MOST_CROSSINGS = 20, 40
_BOLD = 0.01  # Of its voice's energy; fainter harmonics are drawn thin.


def plot_decomposition(
    decomposition: Decomposition,
    *,
    panels: Sequence[str] = PANELS,
    time_range: tuple[float, float] | None = None,
    freq_range: tuple[float, float] | None = None,
    sources: Sequence[int] | None = None,
    title: str | None = None,
    ax: Any = None,
    start_time: float = 0.0,
) -> Display:
    """Draw what `Decomposition.plot` describes; the first sample stands at ``start_time``.

    ``sources`` has the source of each voice, if those are to give the colours and numbers.
    """
    panels = [panels] if isinstance(panels, str) else list(panels)
    if not panels or not set(panels) <= set(PANELS):
        raise ValueError(f"panels must be one or more of {PANELS}, got {panels!r}.")
    band = check_band(freq_range, decomposition.fs, np.iscomplexobj(decomposition.residual))
    shown = excerpt(decomposition, time_range)
    axes = add_panels(matplotlib("pyplot").figure(), panels) if ax is None else np.ravel(ax)
    if len(axes) != len(panels):
        raise ValueError(
            f"ax has {len(axes)} axes for {len(panels)} panels. Pass one for each, or choose "
            "fewer panels, as in panels=['tracks']."
        )
    painter = _Painter(
        decomposition, shown, band or occupied_band(shown.result), sources, start_time
    )
    for panel, own in zip(panels, axes, strict=True):
        getattr(painter, panel)(own)
        own.set_xlim(painter.extent)
    axes[-1].set_xlabel(TIME)
    if title is not None:
        set_title(axes[0], title)
    return Display(axes[0].figure, axes)


def add_panels(figure: Any, panels: Sequence[str] = PANELS) -> np.ndarray:
    """Size an empty figure and give it an axes for each panel."""
    heights = [_HEIGHTS[panel] for panel in panels]
    figure.set(size_inches=(11, sum(heights) + 0.8), layout_engine="constrained")
    return figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]


class _Painter:
    """Draws each panel, with the same colour for a voice in all of them.

    The numbers are those of the voices in the whole result, or of their sources. They stand on the
    voices' leaders: the strongest mode of each.
    """

    def __init__(
        self,
        whole: Decomposition,
        shown: Excerpt,
        band: tuple[float, float],
        sources: Sequence[int] | None,
        start_time: float,
    ) -> None:
        result, start = shown.result, start_time + shown.span.start / whole.fs
        self.result, self.modes, self.band, self.start = result, result.modes, band, start
        self.signal, self.n_times = result.signal, len(result.residual)
        self.extent = start, start + self.n_times / result.fs
        self.stride = max(self.n_times // _POINTS, 1)
        self.voices = result.voices
        self.leaders, self.main = leaders(result), main_voices(self.voices)
        if sources is None:
            self.group, self.numbers, palette = "voice", shown.voices, colours(leaders(whole))
        else:
            self.group, self.numbers = "source", [sources[voice] for voice in shown.voices]
            palette = [source_colour(source) for source in sources]
        self.colours = [palette[voice] for voice in shown.voices]
        self.noun = "voices" if len(self.voices) < len(self.modes) else "modes"

    def tracks(self, ax: Any) -> None:
        low, high = np.multiply(self.band, self.result.fs)
        draw_spectrogram(ax, self._backdrop, (*self.extent, low, high))
        main, outside = set(self.main), 0
        bold: list[Curve] = []
        thin: list[Curve] = []
        for mode, index in zip(self.modes, self.result.summary()["voice"], strict=True):
            samples, values = outline(mode.frequency, self.stride)
            is_bold = index in main and mode.energy_share > _BOLD * self.voices[index].energy_share
            (bold if is_bold else thin).append(self._curve(index, mode.start + samples, values))
            outside += values.min() > high or values.max() < low
        draw_curves(ax, bold, lw=0.6 if len(self.voices) > FEW else 1.0, zorder=2.5)
        draw_curves(ax, thin, lw=0.35, alpha=0.8)
        self._shade_errors(ax)
        self._mark_crossings(ax)
        ax.set(xlim=self.extent, ylim=(low, high), ylabel=FREQUENCY, aspect="auto")

        spots = {}
        for index in self.main[:_MOST_NUMBERS]:
            mode = self.leaders[index]
            samples = (np.array([0.2, 0.35, 0.5, 0.7, 0.85]) * len(mode.frequency)).astype(int)
            spots[index] = np.c_[self._time(mode.start + samples), mode.frequency[samples]]
        self._number(ax, spots, height=0.04)
        notes = [f"{outside} outside this band"] * bool(outside)
        if len(main) < len(self.voices):
            notes.insert(0, f"bold: the {len(main)} strongest of {len(self.voices)} {self.noun}")
        if self.noun == "voices" or self.group == "source":
            notes.append(f"one colour and number for each {self.group}")
        style = {"va": "top", "size": "small", "bbox": {"fc": "w", "alpha": 0.8, "lw": 0, "pad": 2}}
        ax.text(0.008, 0.985, "; ".join(notes), transform=ax.transAxes, **style)

    def residual_spectrogram(self, ax: Any) -> None:
        """In the signal's greys, so that whatever was missed looks as it does there."""
        low, high = np.multiply(self.band, self.result.fs)
        magnitudes = self._spectrogram(self.result.residual)
        draw_spectrogram(ax, magnitudes, (*self.extent, low, high), self._backdrop)
        ax.set(ylim=(low, high), ylabel=f"Residual\n{FREQUENCY}", aspect="auto")

    def chirprates(self, ax: Any) -> None:
        """Of many modes only the strongest, and their trend: the jitter would fill the panel."""
        crowded = len(self.voices) > FEW
        ax.axhline(0, color="0.8", lw=0.6)
        shown = [np.zeros(1)]
        for index in self.main[:_MOST_NUMBERS]:
            mode = self.leaders[index]
            rates = mode.chirprate
            if crowded:
                rates = uniform_filter1d(rates, self.n_times // _TREND_POINTS + 1)
            samples, values = outline(rates, self.stride)
            ax.plot(self._time(mode.start + samples), values, color=self.colours[index], lw=1)
            shown.append(values)
        low, high = np.percentile(np.concatenate(shown), [1, 99])  # Spikes would flatten all.
        low, high = min(low, 0), max(high, 0)
        if low < high:
            ax.set_ylim(low - 0.2 * (high - low), high + 0.2 * (high - low))
        ax.set_ylabel(
            CHIRPRATE + f"\n{len(shown) - 1} strongest, smoothed" * crowded,
            size=9 if crowded else None,
        )

    def waveforms(self, ax: Any) -> None:
        """All on one scale, so that their levels can be compared."""
        placed = lanes(self.voices)
        lines = {index: self._oscillation(self.voices[index]) for index in placed}
        peak = max((float(abs(values).max()) for _, values in lines.values()), default=0) or 1
        curves = [
            self._curve(i, self.voices[i].start + samples, values / (2.1 * peak) - placed[i])
            for i, (samples, values) in lines.items()
        ]
        draw_curves(ax, curves, lw=0.7)
        part = f"\n{len(placed)} of {len(self.voices)}" * (len(placed) < len(self.voices))
        bottom = -max(placed.values(), default=0) - 0.6
        ax.set(xlim=self.extent, ylim=(bottom, 0.6), yticks=[], ylabel=self.noun.title() + part)
        inset = 0.01 * (self.extent[1] - self.extent[0])
        spots = {
            index: np.array([[self._time(self.voices[index].start) + inset, 0.3 - placed[index]]])
            for index in self.main[:_MOST_NUMBERS]
            if index in placed
        }
        self._number(ax, spots, height=0.08)

    def residual(self, ax: Any) -> None:
        layers = ("signal", self.signal, "0.8"), ("residual", self.result.residual, "0.15")
        for label, waveform, colour in layers:
            samples, values = outline(waveform.real, self.stride)
            ax.plot(self._time(samples), values, color=colour, lw=0.7, label=label)
        ax.legend(loc="upper right", ncols=2, fontsize="small")
        ax.set_ylabel("Residual")

    def _time(self, sample: Any) -> Any:
        return self.start + sample / self.result.fs

    def _curve(self, voice: int, samples: np.ndarray, values: np.ndarray) -> Curve:
        return Curve(self._time(samples), values, self.colours[voice])

    @cached_property
    def _backdrop(self) -> np.ndarray:
        return self._spectrogram(self.signal)

    def _spectrogram(self, x: np.ndarray) -> np.ndarray:
        """Magnitudes relative to the signal's level."""
        x, width = filled(x), sharpest_width(self.modes, self.n_times, self.band)
        level = unit_level(x) / unit_level(filled(self.signal)) if x.any() else 0.0
        return level * spectrogram(x, self.band, width)

    def _shade_errors(self, ax: Any) -> None:
        """Two standard errors on either side of the main voices' leaders."""
        for index in self.main[:_MOST_NUMBERS]:
            mode, rows = self.leaders[index], slice(None, None, self.stride)
            times = self._time(np.arange(mode.start, mode.stop)[rows])
            middle, reach = mode.frequency[rows], 2 * mode.frequency_std[rows]
            style = {"color": self.colours[index], "alpha": 0.3, "lw": 0, "zorder": 2.2}
            ax.fill_between(times, middle - reach, middle + reach, **style)

    def _mark_crossings(self, ax: Any) -> None:
        """Those between the main voices' leaders, unless they are too many to tell apart."""
        crossings = self.result.crossings
        leaders = {self.leaders[index] for index in self.main}
        main = [position for position, mode in enumerate(self.modes) if mode in leaders]
        crossings = crossings[crossings[["first_mode", "second_mode"]].isin(main).all(axis=1)]
        if 0 < len(crossings) <= _MOST_CROSSINGS:
            points = self.start + crossings["time"], crossings["frequency"]
            ax.plot(*points, "ko", mfc="none", mew=0.8, ms=7, zorder=2.6, label="crossing")
            ax.legend(loc="upper right", fontsize="small", handletextpad=0.1)

    def _members(self, voice: Voice) -> list[Mode]:
        return [self.modes[index] for index in voice.modes]

    def _oscillation(self, voice: Voice) -> tuple[np.ndarray, np.ndarray]:
        """Where single samples would show, fill in between them: joined, they seem to beat."""
        if self.stride > 4:
            return outline(voice.signal.real, self.stride)
        length = voice.stop - voice.start
        finer, total = np.linspace(0, length - 1, 8 * length), np.zeros(8 * length)
        for mode in self._members(voice):
            samples = np.arange(mode.start, mode.stop) - voice.start
            amplitude = np.interp(finer, samples, mode.amplitude, 0, 0)
            total += amplitude * np.cos(np.interp(finer, samples, mode.phase))
        return finer, total

    def _number(self, ax: Any, spots: dict[int, np.ndarray], height: float) -> None:
        """Put each voice's number on the first of its spots that is in view and not taken."""
        taken = np.empty((0, 2))
        style = {"color": "w", "size": 7, "weight": "bold", "ha": "center", "va": "center"}
        for index, own in spots.items():
            for spot, place in zip(own, ax.transLimits.transform(own), strict=True):
                overlaps = (abs(taken - place) < [0.03, height]).all(axis=1).any()
                if 0 < place[1] < 1 and not overlaps and self.numbers[index] >= 0:
                    box = {"boxstyle": "round,pad=0.15", "fc": self.colours[index], "lw": 0}
                    ax.text(*spot, str(self.numbers[index]), bbox=box, clip_on=True, **style)
                    taken = np.vstack([taken, place])
                    break

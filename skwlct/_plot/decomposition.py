"""The picture of a decomposition."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._decomposition import Decomposition, Mode, strongest
from .._validation import check_band
from .canvas import CHIRPRATE, FREQUENCY, TIME, Display, decibels, matplotlib, set_title
from .spectrogram import sharpest_width, spectrogram

_HEIGHTS = {"tracks": 4.6, "chirprates": 1.4, "waveforms": 2.0, "residual": 1.2}  # Inches.
PANELS = tuple(_HEIGHTS)

# No grey, which the spectrogram has.
_COLOURS = [
    "#0072b2", "#e66100", "#009e73", "#d81b60", "#7b3fbf",
    "#c99700", "#00a9d4", "#8c510a", "#e377c2", "#6aa300",
]  # fmt: skip
_POINTS = 2000  # Across the whole time axis; more than a screen shows.
_MOST_LABELS, _MOST_LANES, _MOST_CROSSINGS = 30, 8, 60
_DEPTH = 60  # Decibels.


def plot_decomposition(
    decomposition: Decomposition,
    *,
    panels: Sequence[str] = PANELS,
    freq_range: tuple[float, float] | None = None,
    title: str | None = None,
    ax: Any = None,
    start_time: float = 0.0,
) -> Display:
    """Draw what `Decomposition.plot` describes; the first sample stands at ``start_time``."""
    panels = [panels] if isinstance(panels, str) else list(panels)
    if not panels or not set(panels) <= set(PANELS):
        raise ValueError(f"panels must be one or more of {PANELS}, got {panels!r}.")
    band = check_band(freq_range, decomposition.fs, np.iscomplexobj(decomposition.residual))
    axes = add_panels(matplotlib("pyplot").figure(), panels) if ax is None else np.ravel(ax)
    if len(axes) != len(panels):
        raise ValueError(
            f"ax has {len(axes)} axes for {len(panels)} panels. Pass one for each, or choose "
            "fewer panels, as in panels=['tracks']."
        )
    painter = _Painter(decomposition, band or _occupied_band(decomposition), start_time)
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
    """Draws each panel, with the same colour for a mode in all of them."""

    def __init__(self, result: Decomposition, band: tuple[float, float], start: float) -> None:
        self.result, self.modes, self.band, self.start = result, result.modes, band, start
        self.signal, self.n_times = result.signal, len(result.residual)
        self.extent = start, start + self.n_times / result.fs
        self.stride = max(self.n_times // _POINTS, 1)
        self.colours = _colours(self.modes)
        self.shares = [mode.energy_share for mode in self.modes]
        self.line_width = 1.5 if len(self.modes) <= 10 else 1.0

    def tracks(self, ax: Any) -> None:
        width = sharpest_width(self.modes, self.n_times, self.band)
        levels = decibels(spectrogram(self.signal, self.band, width), _DEPTH)
        low, high = np.multiply(self.band, self.result.fs)
        # The noise floor is white, and the peak stops short of black so that tracks show on it.
        greys = matplotlib("colors").LinearSegmentedColormap.from_list("levels", ["1", "0.3"])
        floor = min(np.median(levels), -25)
        extent = (*self.extent, low, high)
        image = ax.imshow(levels, greys, vmin=floor, vmax=0, extent=extent, origin="lower")
        ax.figure.colorbar(image, cax=ax.inset_axes([1.01, 0, 0.012, 1]), label="Level (dB)")

        halo = [
            matplotlib("patheffects").withStroke(linewidth=self.line_width + 0.8, foreground="w")
        ]
        for times, values, colour in self._curves("frequency"):
            ax.plot(times, values, color=colour, lw=self.line_width, path_effects=halo)
        crossings = self.result.crossings
        if 0 < len(crossings) <= _MOST_CROSSINGS:
            points = self.start + crossings["time"], crossings["frequency"]
            ax.plot(*points, "o", color="k", mfc="none", mew=0.8, ms=7, label="crossing")
            ax.legend(loc="upper right", fontsize="small", handletextpad=0.1)
        self._number_tracks(ax, low, high)
        ax.set(ylim=(low, high), ylabel=FREQUENCY, aspect="auto")

    def chirprates(self, ax: Any) -> None:
        ax.axhline(0, color="0.8", lw=0.6)
        shown = [np.zeros(1)]
        for times, values, colour in self._curves("chirprate"):
            ax.plot(times, values, color=colour, lw=0.7 * self.line_width)
            shown.append(values)
        low, high = np.percentile(np.concatenate(shown), [0.5, 99.5])  # Spikes would flatten all.
        low, high = min(low, 0), max(high, 0)
        if low < high:
            ax.set_ylim(low - 0.2 * (high - low), high + 0.2 * (high - low))
        ax.set_ylabel(CHIRPRATE)

    def waveforms(self, ax: Any) -> None:
        """All on one scale; modes that do not overlap in time may share a lane."""
        lanes = _lanes(self.modes)
        peak = max((float(mode.amplitude.max()) for mode in self.modes), default=0) or 1
        labelled = strongest(self.shares, _MOST_LABELS)
        for index, lane in lanes.items():
            mode = self.modes[index]
            samples, values = self._oscillation(mode)
            heights = values / (2.1 * peak) - lane
            ax.plot(self._time(mode.start + samples), heights, color=self.colours[index], lw=0.7)
            if index in labelled:
                self._number(ax, index, self._time(mode.start), 0.3 - lane, ha="left")
        part = f"\n({len(lanes)} of {len(self.modes)})" if len(lanes) < len(self.modes) else ""
        ax.set(yticks=[], ylim=(-max(lanes.values(), default=0) - 0.6, 0.6), ylabel=f"Modes{part}")

    def residual(self, ax: Any) -> None:
        layers = ("signal", self.signal, "0.8"), ("residual", self.result.residual, "0.15")
        for label, waveform, colour in layers:
            samples, values = _outline(waveform.real, self.stride)
            ax.plot(self._time(samples), values, color=colour, lw=0.7, label=label)
        ax.legend(loc="upper right", ncols=2, fontsize="small")
        ax.set_ylabel("Residual")

    def _time(self, sample: Any) -> Any:
        return self.start + sample / self.result.fs

    def _curves(self, name: str) -> Iterator[tuple[np.ndarray, np.ndarray, str]]:
        for mode, colour in zip(self.modes, self.colours, strict=True):
            samples, values = _outline(getattr(mode, name), self.stride)
            yield self._time(mode.start + samples), values, colour

    def _oscillation(self, mode: Mode) -> tuple[np.ndarray, np.ndarray]:
        """Where single samples would show, fill in between them: joined, they seem to beat."""
        if self.stride > 4:
            return _outline(mode.signal.real, self.stride)
        samples = np.arange(len(mode.signal))
        finer = np.linspace(0, samples[-1], 8 * len(samples))
        amplitude, phase = (np.interp(finer, samples, y) for y in (mode.amplitude, mode.phase))
        return finer, amplitude * np.cos(phase)

    def _number_tracks(self, ax: Any, low: float, high: float) -> None:
        """Put each number where its track is farthest from the numbers already placed."""
        scale = np.array([self.extent[1] - self.extent[0], 2 * (high - low)])
        taken = np.empty((0, 2))
        for index in strongest(self.shares, _MOST_LABELS):
            mode = self.modes[index]
            samples = (np.array([0.15, 0.3, 0.5, 0.7, 0.85]) * len(mode.frequency)).astype(int)
            spots = np.c_[self._time(mode.start + samples), mode.frequency[samples]]
            distances = np.linalg.norm((spots[:, None] - taken) / scale, axis=2)
            room = distances.min(axis=1, initial=0.04) * (
                (low < spots[:, 1]) & (spots[:, 1] < high)
            )
            if room.max() > 0.012:
                taken = np.vstack([taken, spots[room.argmax()]])
                self._number(ax, index, *taken[-1], ha="center")

    def _number(self, ax: Any, index: int, time: float, height: float, *, ha: str) -> None:
        box = {"boxstyle": "round,pad=0.15", "facecolor": self.colours[index], "linewidth": 0}
        style = {"color": "w", "fontsize": 7, "fontweight": "bold", "va": "center"}
        ax.annotate(
            str(index), (time, height), (3, 0), textcoords="offset points", bbox=box, ha=ha, **style
        )


def _outline(values: np.ndarray, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest of every ``stride`` values, which draw as all of them would."""
    if stride <= 2:
        return np.arange(len(values)), values
    runs = np.pad(values, (0, -len(values) % stride), "edge").reshape(-1, stride)
    extremes = np.c_[runs.argmin(axis=1), runs.argmax(axis=1)] + stride * np.c_[: len(runs)]
    samples = np.unique(np.r_[0, extremes.ravel(), len(values) - 1])
    return samples, values[samples]


def _occupied_band(result: Decomposition) -> tuple[float, float]:
    """The band that the modes cover, with a margin, in cycles per sample."""
    lowest = -0.5 if np.iscomplexobj(result.residual) else 0.0
    if not result.modes:
        return lowest, 0.5
    low = min(float(mode.frequency.min()) for mode in result.modes) / result.fs
    high = max(float(mode.frequency.max()) for mode in result.modes) / result.fs
    low, high = np.clip([low, high], lowest, 0.5)
    margin = max(0.1 * (high - low), 8 / len(result.residual))
    return max(low - margin, lowest), min(high + margin, 0.5)


def _colours(modes: Sequence[Mode]) -> list[str]:
    """Give each mode the colour whose other bearers are farthest from it."""
    if len(modes) <= len(_COLOURS):
        return _COLOURS[: len(modes)]
    boxes = np.array([[(m.start, m.frequency.min()), (m.stop, m.frequency.max())] for m in modes])
    first, last = np.moveaxis(boxes / (np.ptp(boxes, axis=(0, 1)) + 1e-300), 1, 0)
    chosen: list[int] = []
    for i in range(len(modes)):
        gaps = np.maximum(first[:i] - last[i], first[i] - last[:i]).clip(0).sum(axis=1)
        crowding = np.bincount(np.array(chosen, int), (gaps + 0.01) ** -2, len(_COLOURS))
        chosen.append(int(crowding.argmin()))
    return [_COLOURS[index] for index in chosen]


def _lanes(modes: Sequence[Mode]) -> dict[int, int]:
    """A lane for each mode that finds room, the strongest first."""
    if len(modes) <= _MOST_LANES:
        return {index: index for index in range(len(modes))}
    lanes: dict[int, int] = {}
    for index in sorted(range(len(modes)), key=lambda i: -modes[i].energy_share):
        start, stop = modes[index].start, modes[index].stop
        busy = {
            lane for i, lane in lanes.items() if modes[i].start < stop and start < modes[i].stop
        }
        if len(busy) < _MOST_LANES:
            lanes[index] = min(set(range(_MOST_LANES)) - busy)
    return lanes

"""The modes of one signal, in seconds, Hz and the signal's own unit."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import IO, Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ._checks.memory import check_fits
from ._guide import Guide
from ._mode import Mode as Mode  # Released pickles look for it here.
from ._source import Source, sources_of, voice_table
from ._tables import mode_table, sample_table
from ._voice import Voice, labelled, voices_of

CROSSING = np.dtype(
    [
        ("time", "f8"),
        ("frequency", "f8"),
        ("first_mode", "i8"),
        ("second_mode", "i8"),
        ("margin", "f8"),
    ]
)


class Line(NamedTuple):
    """A line that is plainly still in a residual, in seconds and Hz."""

    start_time: float
    stop_time: float
    frequency: float
    is_untried: bool = False  # For lack of effort.


class Answer(NamedTuple):
    """A guide, and the position of its voice if any sounds there."""

    guide: Guide | None  # None if it lies outside this block of a longer signal.
    voice: int | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Decomposition:
    """The modes of one signal and what is left of it, as `decompose` and `load` return them.

    Attributes
    ----------
    modes : tuple of Mode
        By onset, then by starting frequency.
    voices : tuple of Voice
        The modes grouped by their fundamental, by onset.
    guided : tuple of Voice or None
        The voice of each guide, in the guides' order; None where nothing sounds.
    residual : ndarray of shape (n_times,) or (n_channels, n_times)
        The input minus its modes: noise, clicks, the offset, any trend, and what the references
        hear. It is NaN where the input is missing.
    fs : float
        Sampling rate in Hz.
    kind : int
        The kind of window used.
    alpha : float
        The main window's parameter, as given or chosen.
    max_chirprate : float
        The largest chirprate that this window searched, in Hz/s.
    condition : ndarray of shape (n_times,)
        Condition number of the system that tells the modes apart. It is 1 where fewer than two
        exist, and grows as two come close in both frequency and chirprate.

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> t = np.arange(512) / 128
    >>> x = np.cos(2 * np.pi * (10 * t + 5 * t**2)) + np.cos(2 * np.pi * (50 * t - 5 * t**2))
    >>> result = skwlct.decompose(x, 128, n_modes=2)
    >>> np.allclose(result.to_array().sum(axis=0) + result.residual, x)
    True
    >>> result.crossings[["time", "frequency"]].round(1)
       time  frequency
    0   2.0       30.0
    """

    modes: tuple[Mode, ...]
    residual: np.ndarray
    fs: float
    kind: int
    alpha: float
    max_chirprate: float
    condition: np.ndarray
    _crossings: np.ndarray  # Of dtype CROSSING.
    _labels: np.ndarray | None = None  # Of dtype LABEL. Results from before voices have none.
    _guides: tuple[Answer, ...] = ()
    _line: Line | None = None  # Only carried from a worker to the warning, and not saved.

    @property
    def times(self) -> np.ndarray:
        """Seconds since the first sample, for every sample."""
        return np.arange(self.residual.shape[-1]) / self.fs

    @property
    def signal(self) -> np.ndarray:
        """The input, rebuilt as the residual plus the modes."""
        total = self.residual.copy()
        for mode in self.modes:
            total[..., mode.start : mode.stop] += mode.signal
        return total

    @property
    def voices(self) -> tuple[Voice, ...]:
        """The modes grouped by their fundamental, by onset. Each mode is in exactly one."""
        return voices_of(self.modes, self._voice_and_order)

    @property
    def guided(self) -> tuple[Voice | None, ...]:
        """The voice of each guide, in the guides' order; None where nothing sounds."""
        voices = self.voices
        return tuple(None if voice is None else voices[voice] for _, voice in self._guides)

    @property
    def _voice_and_order(self) -> np.ndarray:
        return labelled([(0, 1)] * len(self.modes)) if self._labels is None else self._labels

    @property
    def crossings(self) -> pd.DataFrame:
        """A row for each point where two modes cross.

        The columns are ``time`` (s), ``frequency`` (Hz), ``first_mode`` and ``second_mode``
        (positions in ``modes``) and ``margin``, the tempered log-odds by which the chosen
        pairing beat the other. Above 10 it is rarely wrong; near zero the modes may be swapped from
        there on. NaN means that the pairings were not compared.
        """
        return pd.DataFrame(self._crossings, copy=True)

    def to_array(self) -> np.ndarray:
        """Return the modes' waveforms over the whole signal.

        Returns
        -------
        ndarray of shape (n_modes, n_times) or (n_modes, n_channels, n_times)
            Zero outside each mode's span.
        """
        shape = len(self.modes), *self.residual.shape
        remedy = "Use each mode.signal, which covers only mode.start to mode.stop."
        check_fits(shape, self.residual.itemsize, remedy)
        waveforms = np.zeros(shape, self.residual.dtype)
        for waveform, mode in zip(waveforms, self.modes, strict=True):
            waveform[..., mode.start : mode.stop] = mode.signal
        return waveforms

    def to_frame(self) -> pd.DataFrame:
        """Return a tidy table with a row for each sample of each mode.

        Returns
        -------
        DataFrame
            Columns ``mode``, ``time`` (s), ``frequency`` (Hz), ``chirprate`` (Hz/s),
            ``amplitude``, ``phase`` (radians), ``signal``, ``voice``, ``order`` and
            ``frequency_std`` (Hz). With channels, a last column ``channel`` tells their rows apart.
        """
        return sample_table(self)

    def _in_channel(self, channel: int) -> "Decomposition":
        """As one of its channels has it."""
        count = len(np.atleast_2d(self.residual))
        if not isinstance(channel, (int, np.integer)) or not -count <= channel < count:
            raise ValueError(f"channel must be a position from 0 to {count - 1}, got {channel!r}.")
        if self.residual.ndim == 1:
            return self
        modes = tuple(mode._in_channel(channel) for mode in self.modes)
        return replace(self, modes=modes, residual=self.residual[channel])

    def summary(
        self, by: Literal["mode", "voice"] = "mode", *, n_sources: int | Literal["auto"] = "auto"
    ) -> pd.DataFrame:
        """Return a table with a row for each mode, or for each voice.

        Parameters
        ----------
        by : {"mode", "voice"}, default="mode"
            What a row describes.
        n_sources : int or "auto", default="auto"
            As in `sources`, for the table of voices.

        Returns
        -------
        DataFrame
            Indexed by ``mode``, with the span (``start_time``, ``stop_time``, in s), the band
            (``min_frequency``, ``max_frequency``, in Hz), ``energy_share``, ``snr_db`` and
            ``clipped`` as in `Mode`, its ``voice`` (a position in ``voices``) and ``order``, and
            the median of its ``frequency_std``. Or indexed by ``voice``, with these columns:

            ``start_time``, ``stop_time``, ``duration``
                Seconds.
            ``start_frequency``, ``stop_frequency``
                The fundamental at either end, in Hz.
            ``peak_frequency``
                That of the loudest harmonic, where it is loudest.
            ``min_frequency``, ``max_frequency``
                The band of all its harmonics.
            ``fundamental``, ``slope``
                The fundamental's mean, and its trend in Hz/s, both weighted by power.
            ``level_db``
                The mean square, in dB above 1 in the signal's unit; for channels, their mean.
            ``snr_db``, ``energy_share``, ``n_harmonics``
                Its modes' together, as in `Mode`, and the number of their orders.
            ``interval``
                Seconds since its source's previous note began. NaN for the first, and for echoes.
            ``source``, ``confidence``
                A position in `sources` or -1 for none, and the confidence as in `Source`.
            ``echo``
                Whether it is a faint copy of a sweep just before it.
        """
        if not isinstance(by, str) or by not in ("mode", "voice"):
            raise ValueError(f"by must be 'mode' or 'voice', got {by!r}.")
        if by == "voice":
            return voice_table(self, n_sources)
        if n_sources != "auto":
            raise ValueError("Only the table of voices has sources. Pass by='voice' as well.")
        return mode_table(self)

    def sources(self, n_sources: int | Literal["auto"] = "auto") -> tuple[Source, ...]:
        """Link the voices into callers, and give each caller its share of the residual.

        Parameters
        ----------
        n_sources : int or "auto", default="auto"
            How many there are, at most one for each voice. Give it if you know it. Steady
            background counts as one, unless it is faint and the callers need them all.

        Returns
        -------
        tuple of Source
            The loudest first, and any steady background last. What is left of ``signal`` without
            them is the background noise.

        See Also
        --------
        SourceSeparator : Learns each caller from examples.
        """
        return sources_of(self, n_sources)

    def order_table(self, guide: int = 0, *, n_points: int = 500) -> pd.DataFrame:
        """Return each order's amplitude and phase against the speed of one guide's voice.

        Parameters
        ----------
        guide : int, default=0
            A position among the guides that `decompose` was given.
        n_points : int, default=500
            Times, evenly spread over the voice.

        Returns
        -------
        DataFrame
            A row for each order at each of those times, with ``order``, ``time`` (s), ``speed``
            (the fundamental in Hz; 60 times that in rpm), ``frequency`` (Hz), ``amplitude`` (peak,
            in the input's unit), ``phase`` and, if there are channels, ``channel``. The phase is
            the cosine's lead in radians over the order times the shaft's angle, which is zero at
            the guide's first point; it needs an exact guide. Where an order is absent or outside
            the band, both are NaN.
        """
        from ._orders import order_table

        return order_table(self, guide, n_points)

    def plot_orders(self, guide: int = 0, *, channel: int = 0, ax: Any = None) -> Any:
        """Draw the amplitudes and phases of `order_table` against speed. Needs matplotlib.

        Parameters
        ----------
        guide : int, default=0
            A position among the guides that `decompose` was given.
        channel : int, default=0
            Which one to show, if there are several.
        ax : pair of Axes, optional
            For the amplitudes and the phases; by default a new figure is made.

        Returns
        -------
        display
            Holds the figure and the axes, as ``figure_`` and ``ax_``.
        """
        from ._plot.orders import plot_orders

        return plot_orders(self._in_channel(channel).order_table(guide), ax)

    def plot(
        self,
        *,
        panels: Sequence[str] = ("tracks", "chirprates", "waveforms", "residual"),
        time_range: tuple[float, float] | None = None,
        freq_range: tuple[float, float] | None = None,
        color_by: Literal["voice", "source"] = "voice",
        n_sources: int | Literal["auto"] = "auto",
        channel: int = 0,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw the modes, in one colour for each voice or source. Needs matplotlib.

        Parameters
        ----------
        panels : sequence of str
            What to draw, from top to bottom: any of "tracks", "residual_spectrogram",
            "chirprates", "waveforms" and "residual". The tracks lie over the spectrogram, in a band
            of two standard errors on either side. Both spectrograms have the same greys.
        time_range : (float, float), optional
            The stretch to show, in seconds. Voices keep their numbers and colours.
        freq_range : (float, float), optional
            The band to show, in Hz.
        color_by : {"voice", "source"}, default="voice"
            What the colours and numbers stand for.
        n_sources : int or "auto", default="auto"
            As in `sources`, if those give the colours.
        channel : int, default=0
            Whose spectrogram and waveforms to show, if there are several.
        title : str, optional
            Shown above the panels.
        ax : Axes or sequence of Axes, optional
            One for each panel; by default a new figure is made.

        Returns
        -------
        display
            Holds the figure and the axes, as ``figure_`` and ``ax_``.
        """
        from ._plot.decomposition import plot_decomposition

        if color_by not in ("voice", "source"):
            raise ValueError(f"color_by must be 'voice' or 'source', got {color_by!r}.")
        if color_by == "voice" and n_sources != "auto":
            raise ValueError("n_sources changes only the colours. Pass color_by='source' as well.")
        shown, sources = self._in_channel(channel), None
        if color_by == "source":
            sources = self.summary("voice", n_sources=n_sources)["source"].tolist()
        return plot_decomposition(
            shown,
            panels=panels,
            time_range=time_range,
            freq_range=freq_range,
            sources=sources,
            title=title,
            ax=ax,
        )

    def select(self, voices: int | Iterable[int]) -> "Decomposition":
        """Return a result with only some voices; the others go to its residual.

        Like every correction it fits nothing again, so ``condition`` stays. Voices and modes are
        numbered anew by onset, and crossings and guides follow them.

        Parameters
        ----------
        voices : int, or iterable of int or of bool
            Positions in ``voices``, or a truth value for each voice.
        """
        from ._edit.voices import select

        return select(self, voices)

    def join(self, a: int, b: int) -> "Decomposition":
        """Return a result in which two voices are one.

        Where one follows the other they keep their orders, and modes that meet end to end become
        one. Where they sound together, the orders are counted anew from the ratio of their
        frequencies; if that is not steady, a warning says so.

        Parameters
        ----------
        a, b : int
            Positions in ``voices``.
        """
        from ._edit.voices import join

        return join(self, a, b)

    def split(self, voice: int, time: float) -> "Decomposition":
        """Return a result in which a voice ends at some time, and a new one has the rest of it.

        Parameters
        ----------
        voice : int
            A position in ``voices``.
        time : float
            Seconds since the signal's first sample.
        """
        from ._edit.voices import split

        return split(self, voice, time)

    def swap(self, a: int, b: int, time: float) -> "Decomposition":
        """Return a result in which two voices exchange all that follows some time.

        This mends a wrong turn at a crossing. Its row stays in ``crossings``, and its margin
        changes sign.

        Parameters
        ----------
        a, b : int
            Positions in ``voices``.
        time : float
            Seconds since the signal's first sample, at which both sound.
        """
        from ._edit.voices import swap

        return swap(self, a, b, time)

    def to_html(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        time_range: tuple[float, float] | None = None,
        channel: int = 0,
        n_sources: int | Literal["auto"] = "auto",
        title: str | None = None,
    ) -> Any:
        """Make a page to look, listen and draw guides in. It needs no server and no network.

        Parameters
        ----------
        path : path, optional
            Where to write it. A file already there is replaced.
        time_range : (float, float), optional
            The stretch that it holds, in seconds; at most 5 million samples. Voices keep their
            numbers.
        channel : int, default=0
            Which one is seen and heard, if there are several.
        n_sources : int or "auto", default="auto"
            As in `sources`.
        title : str, optional
            Its heading, such as the recording's name.

        Returns
        -------
        page
            It shows itself in a notebook, and holds its text as ``html``.
        """
        from ._page import make_page

        page = make_page(
            self, time_range=time_range, channel=channel, n_sources=n_sources, title=title
        )
        if path is not None:
            page.save(path)
        return page

    def save(self, file: str | os.PathLike[str] | IO[bytes]) -> None:
        """Write everything to a ``.npz`` archive without pickles, which `load` reads back.

        Parameters
        ----------
        file : path or binary file
            A path is used as it is, with no suffix added. A file already there is replaced only
            once the new one is complete.
        """
        from ._io.storage import save

        save(self, file)

    def to_raven(
        self,
        file: str | os.PathLike[str],
        *,
        start_time: float = 0.0,
        channel: int = 0,
        n_sources: int | Literal["auto"] = "auto",
    ) -> None:
        """Write a selection table for Raven, with a box around each voice and its harmonics.

        Each also has its ``Source``, ``Confidence`` and ``Echo`` as in `summary`, and a ``Score``
        to filter on, which is its signal-to-noise ratio in dB.

        Parameters
        ----------
        file : path
            Raven expects the suffix ``.txt``. A file already there is replaced.
        start_time : float, default=0
            Where the signal's first sample lies in the recording, in seconds.
        channel : int, default=0
            The recording's channel, counted from 0 as in `read_signal`.
        n_sources : int or "auto", default="auto"
            As in `sources`.
        """
        from ._io.labels import shifted, write_raven

        voices = voice_table(self, n_sources)
        write_raven(shifted(self.summary(), start_time), voices, file, channel)

    def to_audacity(self, file: str | os.PathLike[str], *, start_time: float = 0.0) -> None:
        """Write labels for Audacity, with the span and band of each voice and its harmonics.

        Parameters
        ----------
        file : path
            Audacity expects the suffix ``.txt``. A file already there is replaced.
        start_time : float, default=0
            Where the signal's first sample lies in the recording, in seconds.
        """
        from ._io.labels import shifted, write_audacity

        write_audacity(shifted(self.summary(), start_time), file)

    def __repr__(self) -> str:
        size = " x ".join(map(str, self.residual.shape))
        head = (
            f"Decomposition of {size} samples at {self.fs:g} Hz: "
            f"{len(self.modes)} mode(s), {len(self._crossings)} crossing(s), "
            f"{len(self.voices)} voice(s)"
        )
        if not self.modes:
            return head
        table = self.summary().to_string(float_format="{:.5g}".format, max_rows=20)
        return f"{head}\n{table}"


def strongest(energies: Sequence[float], count: int) -> np.ndarray:
    """The positions of the ``count`` strongest modes, in their original order."""
    return np.sort(np.argsort(np.negative(energies), kind="stable")[:count])

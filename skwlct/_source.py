"""One caller: the voices that it made, and its share of the residual."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._checks.memory import check_fits
from ._checks.validation import check_positive, is_auto
from ._sources.frames import LONGEST_FRAME, sparsest_frame
from ._sources.linking import Links, link, with_links
from ._sources.measurements import survey
from ._sources.pieces import Pieces
from ._sources.sharing import Parts, source_chunks

if TYPE_CHECKING:
    from ._decomposition import Decomposition


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Source:
    """One caller, singer or machine, as `Decomposition.sources` returns it.

    Attributes
    ----------
    voices : tuple of int
        Positions in `Decomposition.voices` of those that are mostly its own, by onset.
    confidences : tuple of float
        For each of those, the share of its energy that is expected to be this source's. It is near
        ``1 / n_sources`` for a guess, or for a voice that runs on to another caller.
    signal : ndarray of shape (n_times,) or (n_channels, n_times)
        Its sound over the whole signal, with its share of the residual. A doubtful piece of a
        voice is divided among the sources that may have made it.
    is_background : bool
        Whether it is the lines that sound steadily throughout, such as hum.

    Examples
    --------
    >>> import numpy as np, skwlct
    >>> t = np.arange(8000) / 4000
    >>> low = np.cos(2 * np.pi * 300 * t) * (t % 0.5 < 0.3)
    >>> high = np.cos(2 * np.pi * 710 * t) * (t % 0.4 > 0.2)
    >>> [len(source.voices) for source in skwlct.decompose(low + high, 4000).sources()]
    [4, 5]
    """

    voices: tuple[int, ...]
    confidences: tuple[float, ...]
    signal: np.ndarray
    is_background: bool = False

    def __repr__(self) -> str:
        kind = "steady background, " * self.is_background
        mean = f", mean confidence {np.mean(self.confidences):.2f}" if self.voices else ""
        return f"<Source: {kind}{len(self.voices)} voice(s){mean}>"


def sources_of(result: "Decomposition", n_sources: Any) -> tuple[Source, ...]:
    links = linked(result, n_sources)[1]
    members = (np.flatnonzero(links.source == k) for k in range(links.n_sources))
    return tuple(
        Source(
            voices=tuple(own.tolist()),
            confidences=tuple(links.confidence[own].tolist()),
            signal=signal,
            is_background=links.has_background and k == links.n_sources - 1,
        )
        for k, (own, signal) in enumerate(zip(members, signals(result, links), strict=True))
    )


def voice_table(result: "Decomposition", n_sources: Any) -> pd.DataFrame:
    return with_links(*linked(result, n_sources))


def linked(result: "Decomposition", n_sources: Any) -> tuple[pd.DataFrame, Links]:
    """The voices' measurements, and their links."""
    count = checked_count(n_sources, len(result.voices))
    table, pieces = surveyed(result)
    return table, link(pieces, table, result.residual.shape[-1], count)


def surveyed(result: "Decomposition", frame: int | None = None) -> tuple[pd.DataFrame, Pieces]:
    """The voices' measurements, and their pieces."""
    if frame is None:
        frame = sparsest_frame(np.atleast_2d(result.signal)) if result.modes else LONGEST_FRAME
    return survey(([voice] for voice in result.voices), frame)


def checked_count(n_sources: Any, n_voices: int) -> int | None:
    check_positive("n_sources", n_sources, auto=True, integer=True)
    if is_auto(n_sources):
        return None
    if n_sources > n_voices:
        raise ValueError(
            f"n_sources={n_sources} needs as many voices, but the signal has {n_voices}. Ask for "
            "fewer or use 'auto'. If a caller was missed, narrow freq_range or raise effort."
        )
    return int(n_sources)


def signals(result: "Decomposition", links: Links, known: Sequence[np.ndarray] = ()) -> np.ndarray:
    """(n_sources, [n_channels,] n_times)"""
    shape = links.n_sources, *result.residual.shape
    remedy = "Ask for fewer, or run 'skwlct decompose --sources' on the file."
    check_fits(shape, result.residual.itemsize, remedy)
    found, done = np.zeros(shape, result.residual.dtype), 0
    for chunk in source_chunks(links, partial(read, result), shape[-1], known):
        stop = done + chunk.shape[-1]
        found[..., done:stop], done = chunk[:-1].reshape(*shape[:-1], stop - done), stop
    return found


def read(result: "Decomposition", spans: Sequence[range]) -> Iterator[tuple[Parts, np.ndarray]]:
    """The modes and the residual in each span."""
    residual, voices = np.atleast_2d(result.residual), result._voice_and_order["voice"]
    starts, stops = np.reshape([(mode.start, mode.stop) for mode in result.modes], (-1, 2)).T
    for span in spans:
        sounding = np.flatnonzero((starts < span.stop) & (stops > span.start))
        modes = {k: result.modes[k]._between(span.start, span.stop) for k in sounding}
        parts = [(voices[k], mode.start, mode.signal) for k, mode in modes.items()]
        yield parts, residual[:, span.start : span.stop]

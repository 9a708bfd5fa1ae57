"""One signal of a file, or several as rows, read in any part."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..._checks.validation import as_samples, check_rate
from .channel import Channel, Channels, describe_gap
from .request import GAP_REMEDY, Request

_BLOCK = 2**16
_SAME_RATE = 1e-6


class Source:
    """The signal that a request picks from a file's channels.

    Positions count from the start of the time range.
    """

    def __init__(self, request: Request, channels: Channels, wanted: object) -> None:
        self._request = request
        self.is_audio = any(channel.playback_rate for channel in channels.values())
        if self.is_audio and wanted is None and not request.iq:
            channels = self._without_copies(channels)
        self._picked = request.pick(channels, wanted)
        first = self._picked[0]
        self.playback_rate = first.playback_rate
        self.fs, _, self._slots = request.clock(first.clock)
        check_rate(self.fs)
        length = first.n_times if self._slots is None else int(self._slots[-1]) + 1
        self._span = request.span(length, self.fs)
        self.n_times = len(self._span)
        self.is_complex = request.iq or np.iscomplexobj(first.read(0, 0))
        if request.iq and any(
            each.n_times != first.n_times or np.iscomplexobj(each.read(0, 0))
            for each in self._picked
        ):
            raise ValueError("I and Q must be real and equally long. Leave out the iq option.")

    def read(self, start: int, stop: int) -> np.ndarray:
        """The samples ``[start:stop]``, in memory of their own."""
        part = self._span[start:stop]
        with naming_file(self._request):
            columns = [self._samples(channel, part) for channel in self._picked]
            with np.errstate(invalid="ignore"):
                samples = columns[0] + 1j * columns[1] if self._request.iq else columns[0]
            gaps = np.flatnonzero(~np.isfinite(samples))
            if len(gaps) and not self._request.omits:
                raise ValueError(f"Sample {part[gaps[0]]} is missing or infinite. {GAP_REMEDY}")
        samples[gaps] = np.nan
        return samples

    def _samples(self, channel: Channel, part: range) -> np.ndarray:
        ends = part.start, part.start + len(part)
        start, stop = ends if self._slots is None else np.searchsorted(self._slots, ends)
        values = as_samples(np.array(channel.read(int(start), int(stop))), ndim=1)
        if self._slots is None:
            return values
        if len(values) < len(part) and not self._request.omits:
            raise ValueError(f"{describe_gap(self._slots, part.start)} {GAP_REMEDY}")
        samples = np.full(len(part), np.nan, values.dtype)
        samples[self._slots[start:stop] - part.start] = values
        return samples

    def _without_copies(self, channels: Channels) -> Channels:
        """Mono saved as stereo leaves nothing to choose."""
        first, *others = channels.values()
        if len({(each.n_times, each.playback_rate) for each in channels.values()}) > 1:
            return channels
        span = self._request.span(first.n_times, self._request.clock(first.clock).rate)
        return {0: first} if all(_agree(first, others, span)) else channels


class Stacked:
    """Sources that `check_alike` has passed, as the rows of one signal."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources, first = sources, sources[0]
        self.fs, self.n_times = first.fs, first.n_times
        self.is_audio, self.playback_rate = first.is_audio, first.playback_rate
        self.is_complex = any(source.is_complex for source in sources)

    def read(self, start: int, stop: int) -> np.ndarray:
        """An array of shape ``(n_channels, stop - start)``."""
        return np.stack([source.read(start, stop) for source in self.sources])


Signal = Source | Stacked


def check_alike(rows: Sequence[object], sources: Sequence[Source]) -> None:
    """Refuse channels that cannot be the rows of one array."""
    first = sources[0]
    for row, source in zip(rows, sources, strict=True):
        if not math.isclose(source.fs or 0, first.fs or 0, rel_tol=_SAME_RATE):
            rates = [
                f"{each.fs:.8g} Hz" if each.fs else "no stated rate" for each in (first, source)
            ]
            raise ValueError(
                f"Channel {rows[0]!r} has {rates[0]}, but channel {row!r} has {rates[1]}. List "
                "channels of one rate, or read them one by one and resample them."
            )
        if source.n_times != first.n_times:
            raise ValueError(
                f"Channel {rows[0]!r} has {first.n_times} samples, but channel {row!r} has "
                f"{source.n_times}. List channels of one length, or choose a time range that all "
                "of them cover."
            )


@contextmanager
def naming_file(request: Request) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{request.name}: {error}") from error


def _agree(first: Channel, others: Sequence[Channel], span: range) -> Iterator[bool]:
    for start in span[::_BLOCK]:
        ends = start, min(start + _BLOCK, span.stop)
        yield all(np.array_equal(first.read(*ends), other.read(*ends)) for other in others)

"""One signal of a file, read in any part."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..._checks.validation import as_samples, check_rate
from .channel import Channel, Channels, describe_gap
from .request import GAP_REMEDY, Request

_BLOCK = 2**16


class Source:
    """The signal that a request picks from a file's channels.

    Positions count from the start of the time range.
    """

    def __init__(self, request: Request, channels: Channels) -> None:
        self._request = request
        self.is_audio = any(channel.is_audio for channel in channels.values())
        if self.is_audio and request.channel is None and not request.iq:
            channels = self._without_copies(channels)
        self._picked = request.pick(channels)
        first = self._picked[0]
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
        span = self._request.span(first.n_times, self._request.clock(first.clock).rate)
        return {0: first} if all(_agree(first, others, span)) else channels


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

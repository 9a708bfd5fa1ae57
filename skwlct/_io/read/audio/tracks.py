"""The sound tracks of phone recordings and videos, through PyAV."""

import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...._checks.optional import require
from ..channel import Channel, Channels, Clock
from ..raw import scaled
from ..request import Request
from .stream import Stream

_LONGEST_PADDING = 4096  # Samples that an encoder adds to fill its last frames.
_LONGEST_JITTER = 0.02  # Seconds by which a phone stamps a frame late.


def open_tracks(demuxer: str, path: Path, request: Request, stack: ExitStack) -> Channels:
    """The channels of all tracks are numbered in a row."""
    file = _File(demuxer, path)
    with file.open() as container:
        tracks = [track.index for track in container.streams.audio if track.codec_context]
        n_unknown = len(container.streams.audio) - len(tracks)
    if not tracks:
        raise ValueError("The file has no sound track in a known encoding. Export it as WAV.")
    if n_unknown:
        request.warn(f"{n_unknown} sound track(s) in an unknown encoding are left out.")
    return dict(enumerate(each for i in tracks for each in _channels(file, i, request, stack)))


class _File:
    def __init__(self, demuxer: str, path: Path) -> None:
        self._av = require("av", extra="mp4", purpose="Reading phone recordings and videos")
        self.demuxer, self._path = demuxer, path

    def open(self) -> Any:
        """A fixed demuxer and protocol keep FFmpeg from following a playlist or an address."""
        try:
            return self._av.open(
                f"file:{self._path.absolute()}",
                format=self.demuxer,
                container_options={"protocol_whitelist": "file"},
                metadata_errors="replace",
            )
        except self._av.FFmpegError as error:
            raise ValueError(
                f"The recording is damaged, or was not closed ({error.strerror}). Copy or export "
                "it again."
            ) from error

    def frames(self, track: int) -> Iterator[Any]:
        """Up to the first that cannot be decoded, which then raises an EOFError."""
        with self.open() as container:
            try:
                yield from container.decode(container.streams[track])
            except self._av.FFmpegError as error:
                raise EOFError from error

    def blocks(self, track: int) -> Generator[np.ndarray, None, None]:
        with suppress(EOFError):
            for frame in self.frames(track):
                samples = scaled(frame.to_ndarray()).astype(float)
                yield samples.T if frame.format.is_planar else samples.reshape(frame.samples, -1)

    def stated_length(self, track: int, rate: int) -> int | None:
        """The samples without the encoder's delay and padding. Only MP4 states them exactly."""
        with self.open() as container:
            stream, gapless = container.streams[track], container.metadata.get("iTunSMPB", "")
            if self.demuxer != "mov" or not stream.duration:
                return None
            found = re.match(r"(?:\s*[\dA-F]{8}){3}\s+([\dA-F]{16})", gapless, re.I)
            ticks = (int(found[1], 16) if found else 0) or stream.duration
            return round(ticks * stream.time_base * rate)


def _channels(file: _File, track: int, request: Request, stack: ExitStack) -> list[Channel]:
    """A first pass finds the length, as a container need not state it."""
    n_times, forms, due, pause, is_cut = 0, set(), None, 0.0, False
    try:
        for frame in file.frames(track):
            n_times += frame.samples
            forms.add((frame.sample_rate, len(frame.layout.channels)))
            if frame.time is not None:
                pause = pause if due is None else max(pause, frame.time - due)
                due = frame.time + frame.samples / frame.sample_rate
    except EOFError:
        is_cut = True
    if not forms:
        raise ValueError("A sound track is empty or cannot be decoded. Export the sound as WAV.")
    if len(forms) > 1:
        raise ValueError("The rate or the channels change within a track. Export it as WAV.")
    ((rate, width),) = forms
    stated = file.stated_length(track, rate) or n_times
    if 0 < n_times - stated <= _LONGEST_PADDING:
        n_times = stated
    stream = stack.enter_context(closing(Stream(partial(file.blocks, track), width)))

    def read(index: int, start: int, stop: int) -> np.ndarray:
        return stream.read(start, stop)[:, index]

    def clock() -> Clock:
        if pause > _LONGEST_JITTER:
            request.warn(f"The sound has pauses of up to {pause:.3g} s. Its parts are joined.")
        elif stated - n_times > _LONGEST_PADDING or is_cut:
            request.warn(f"The file is cut short or damaged. Its first {n_times} samples are read.")
        return Clock(float(rate))

    return [
        Channel("", n_times, partial(read, i), clock, playback_rate=float(rate))
        for i in range(width)
    ]

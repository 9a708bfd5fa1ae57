"""Exact parts of a sound file, through soundfile."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...._checks.optional import require
from ..unknown import EXPORT, UnknownFormatError

_BLOCK = 2**16
_LOSSY = ("MP3", "OGG")  # After a seek their decoders lack the state to give the same samples.
# What libsndfile logs about formats whose headers are not checked here.
_COMPLAINT = re.compile(r"truncated file|(?i:end-of-stream)")
_SAMPLE_BYTES = {"PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_SAMPLE_BYTES |= dict.fromkeys(["PCM_S8", "PCM_U8", "ULAW", "ALAW"], 1)


class Decoder:
    """Keeps the last part, so that overlapping parts and further channels are decoded once."""

    def __init__(self, path: Path) -> None:
        self._soundfile = require("soundfile", extra="audio", purpose="Reading audio")
        self._path = path
        self.file = self._open()
        self._start, self._kept = 0, np.empty((0, self.file.channels))

    @property
    def frame_bytes(self) -> int:
        """What one sample of all channels takes in the file, or 0 if that varies."""
        return _SAMPLE_BYTES.get(self.file.subtype, 0) * self.file.channels

    def read(self, start: int, stop: int) -> np.ndarray:
        """An array of shape ``(stop - start, n_channels)``."""
        if start == stop:
            return self._kept[:0]
        try:
            if not self._start <= start <= self._start + len(self._kept):
                self._go_to(start)
            kept = self._kept[start - self._start :]
            if len(kept) < stop - start:
                fresh = self.file.read(stop - start - len(kept), always_2d=True)
                kept = np.concatenate([kept, fresh]) if len(kept) else fresh
        except self._soundfile.LibsndfileError as error:
            raise _damaged(error.error_string) from error
        self._start, self._kept = start, kept
        if len(kept) < stop - start:
            raise _damaged(f"it ends at sample {start + len(kept)} of {self.file.frames}")
        return kept[: stop - start]

    def count_frames(self) -> int:
        """The declared length if the last sample is there, else as many as can be decoded."""
        with self._open() as file, suppress(self._soundfile.LibsndfileError):
            if file.can_seek and file.seek(file.frames - 1) >= 0 and len(file.read(1)):
                return file.frames
        count, block = 0, np.empty((_BLOCK, self.file.channels))
        with self._open() as file:
            while True:
                block.fill(np.nan)  # Shows how far a block got that ends in an error.
                try:
                    got = len(file.read(out=block))
                except self._soundfile.LibsndfileError:
                    return count + int(np.isfinite(block[:, 0]).sum())
                count += got
                if got < _BLOCK:
                    return count

    def is_cut(self, n_times: int) -> bool:
        """Whether a file of which so many samples can be decoded was meant to hold more."""
        return n_times < self.file.frames or bool(_COMPLAINT.search(self.file.extra_info))

    def close(self) -> None:
        self.file.close()

    def _go_to(self, start: int) -> None:
        position = self._start + len(self._kept)
        if self.file.can_seek and self.file.format not in _LOSSY:
            with suppress(self._soundfile.LibsndfileError):  # Fails if the header has no length.
                position = self.file.seek(start)
            fresh = position != start
        else:
            fresh = start < position
        if fresh:
            self.file.close()
            self.file, position = self._open(), 0
        for skipped in range(position, start, _BLOCK):
            self.file.read(min(_BLOCK, start - skipped))
        self._start, self._kept = start, self._kept[:0]

    def _open(self) -> Any:
        class Forwards(self._soundfile.SoundFile):  # type: ignore[name-defined]
            """Stops soundfile from seeking after every read."""

            can_seek = property(self._soundfile.SoundFile.seekable)

            def seekable(self) -> bool:
                return False

        # Never a Python stream, whose callbacks would swallow Ctrl-C. A descriptor also keeps
        # libsndfile from guessing by the suffix, which only these formats need.
        by_name = self._path.suffix.lower() in (".mp3", ".sd2")
        flags = os.O_RDONLY | getattr(os, "O_BINARY", 0)
        try:
            return Forwards(self._path if by_name else os.open(self._path, flags))
        except self._soundfile.LibsndfileError as error:
            raise UnknownFormatError(
                "The format is unknown, or its encoding or header cannot be read "
                f"({error.error_string.rstrip('.')}). {EXPORT}"
            ) from error


def _damaged(cause: str) -> ValueError:
    return ValueError(f"The file is damaged ({cause.rstrip('.')}). Copy or export it again.")

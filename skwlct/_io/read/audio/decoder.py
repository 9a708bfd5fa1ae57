"""Exact parts of a sound file, through soundfile."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...._checks.optional import require

_BLOCK = 2**16
_LOSSY = ("MP3", "OGG")  # After a seek their decoders lack the state to give the same samples.


class Decoder:
    """Keeps the last part, so that overlapping parts and further channels are decoded once."""

    def __init__(self, path: Path) -> None:
        self._soundfile = require("soundfile", extra="audio", purpose="Reading audio")
        self._path = path
        self.file = self._open()
        self._start, self._kept = 0, np.empty((0, self.file.channels))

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
            raise _damaged(error.error_string) from error


def _damaged(cause: str) -> ValueError:
    return ValueError(
        f"The file is damaged or its format is unknown ({cause.rstrip('.')}). Export it again, as "
        "WAV, FLAC or CSV; if it holds bare samples, give their type with the dtype option."
    )

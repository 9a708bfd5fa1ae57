"""Sound files, through soundfile."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

from ..._checks.optional import require
from .channel import Channel, Channels, Clock
from .request import Request


@contextmanager
def open_audio(path: Path, request: Request) -> Iterator[Channels]:
    """Decode only the wanted part, so that a long recording costs no more than a short one."""
    soundfile = require("soundfile", extra="audio", purpose="Reading audio")
    with _naming_damage(soundfile.LibsndfileError):
        file = soundfile.SoundFile(path)

    def read(index: int, start: int, stop: int) -> np.ndarray:
        with _naming_damage(soundfile.LibsndfileError):
            file.seek(start)
            return file.read(stop - start, always_2d=True)[:, index]

    with file:
        if re.search(r"data\s*: \d+ \(should be", file.extra_info):
            request.warn("The file's length differs from its header's; it may be cut short.")
        clock = partial(Clock, float(file.samplerate))
        yield {
            i: Channel("", file.frames, partial(read, i), clock, is_audio=True)
            for i in range(file.channels)
        }


@contextmanager
def _naming_damage(kind: type[Exception]) -> Iterator[None]:
    try:
        yield
    except kind as error:
        raise ValueError(
            f"The audio is damaged or in an unknown format ({error}). Export it again as WAV or "
            "FLAC."
        ) from error

"""Sound files, including those that a recorder never closed."""

import re
import shutil
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import numpy as np

from ..channel import Channel, Channels, Clock
from ..files import first_bytes, scratch_path
from ..request import Request
from .decoder import Decoder
from .header import wrong_extent

# What libsndfile logs about formats whose headers are not checked here.
_COMPLAINT = re.compile(r"truncated file|(?i:end-of-stream)|(riff|BODY) : \d+ \(should be")


def open_audio(path: Path, request: Request, stack: ExitStack) -> Channels:
    """Decode only the wanted part, so that a long recording costs no more than a short one."""
    extent = wrong_extent(path)
    is_stale = extent is not None and extent.stop < path.stat().st_size
    if extent is not None and (is_stale or first_bytes(path, 4) == b"caff"):  # Else CAF is refused.
        path = _mended_copy(path, extent.patches, stack)
    decoder = stack.enter_context(closing(Decoder(path)))
    n_times = decoder.count_frames()
    if is_stale:
        request.warn(
            "The header states fewer samples than follow it, as after a loss of power. All "
            f"{n_times} are read; check the end of the recording."
        )
    elif extent is not None or _is_cut(path, decoder, n_times):
        request.warn(
            f"The file is cut short, or was not closed. The {n_times} samples it holds are read."
        )

    def read(index: int, start: int, stop: int) -> np.ndarray:
        return decoder.read(start, stop)[:, index]

    clock = partial(Clock, float(decoder.file.samplerate))
    return {
        i: Channel("", n_times, partial(read, i), clock, is_audio=True)
        for i in range(decoder.file.channels)
    }


def _is_cut(path: Path, decoder: Decoder, n_times: int) -> bool:
    file = decoder.file
    if file.format == "MP3" and not re.search(b"Xing|Info|VBRI", first_bytes(path, 2**20)):
        return False  # Without such a frame the declared length is only an estimate.
    return n_times < file.frames or bool(_COMPLAINT.search(file.extra_info))


def _mended_copy(path: Path, patches: dict[int, bytes], stack: ExitStack) -> Path:
    """The recording itself is never touched."""
    copy = shutil.copyfile(path, scratch_path(path.name, stack))
    with copy.open("r+b") as file:
        for position, content in patches.items():
            file.seek(position)
            file.write(content)
    return copy

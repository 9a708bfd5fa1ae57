"""Sound files, including those that a recorder never closed."""

import shutil
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import numpy as np

from ..channel import Channel, Channels
from ..files import scratch_path
from ..request import Request
from .chunks import Container
from .decoder import Decoder
from .header import Extent, declared_extent
from .pieces import Joined, find_pieces
from .rate import playback_rate, recorded_clock
from .stream import Stream


def open_audio(path: Path, request: Request, stack: ExitStack) -> Channels:
    """Decode only the wanted part, so that a long recording costs no more than a short one."""
    header = Container(stack.enter_context(path.open("rb")))
    extent = declared_extent(header)
    # libsndfile would refuse a CAF file that is cut short.
    if extent and (extent.is_stale or (extent.is_cut and header.magic == b"caff")):
        path = _mended_copy(path, extent.patches, stack)
    decoder = stack.enter_context(closing(Decoder(path)))
    n_times, frames = _frames(path, decoder, extent, request, stack)
    playback = playback_rate(header, decoder.file.samplerate)
    clock = recorded_clock(header, playback)

    def read(index: int, start: int, stop: int) -> np.ndarray:
        return frames(start, stop)[:, index]

    return {
        i: Channel("", n_times, partial(read, i), lambda: clock, playback_rate=playback)
        for i in range(decoder.file.channels)
    }


def _frames(
    path: Path, decoder: Decoder, extent: Extent | None, request: Request, stack: ExitStack
) -> tuple[int, Callable[[int, int], np.ndarray]]:
    """The true length, and a reader of all channels."""
    is_stale = extent is not None and extent.is_stale
    if pieces := [] if is_stale else find_pieces(path, decoder, request):
        joined = Joined(path, pieces, decoder, stack)
        read = stack.enter_context(closing(Stream(joined.blocks, decoder.file.channels))).read
        n_times, is_cut = joined.n_times, joined.is_cut
    else:
        read, n_times = decoder.read, decoder.count_frames()
        is_cut = decoder.is_cut(n_times)
        if extent and not is_stale and decoder.frame_bytes:
            # In some formats libsndfile takes what follows the samples for more of them.
            n_times = min(n_times, extent.n_bytes // decoder.frame_bytes)
    if len(pieces) > 1:
        request.warn(
            f"The sound is in {len(pieces)} pieces, as in files that were joined or have lost a "
            "part. They are read one after the other."
        )
    if is_stale:
        request.warn(
            "The header states fewer samples than follow it, as after a loss of power. All "
            f"{n_times} are read; check the end of the recording."
        )
    elif is_cut or (extent and extent.is_cut):
        request.warn(
            f"The file is cut short, or was not closed. The {n_times} samples it holds are read."
        )
    return n_times, read


def _mended_copy(path: Path, patches: dict[int, bytes], stack: ExitStack) -> Path:
    """The recording itself is never touched."""
    if not patches:
        return path
    copy = shutil.copyfile(path, scratch_path(path.name, stack))
    with copy.open("r+b") as file:
        for position, content in patches.items():
            file.seek(position)
            file.write(content)
    return copy

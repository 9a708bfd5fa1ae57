"""Telling the format of a file, and opening it."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .arrays import read_mat, read_npy
from .audio import open_audio
from .channel import Channels
from .raw import read_raw
from .request import Request
from .table import read_table

_AUDIO_SUFFIXES = {".aif", ".aiff", ".au", ".caf", ".flac", ".mp3", ".ogg", ".w64", ".wav"}
_AUDIO_MARKS = (b"RIFF", b"RIFX", b"RF64", b"fLaC", b"OggS")


def open_channels(request: Request, stack: ExitStack) -> Channels:
    """Trust a file's first bytes over its name. What must stay open is left to the stack."""
    path = request.name if request.name.is_file() else stack.enter_context(_spooled(request.name))
    with path.open("rb") as file:
        head = file.read(16)
    suffix = path.suffix.lower()
    if not head:
        raise ValueError("The file is empty. Save or copy it again.")
    if request.dtype is not None:
        return read_raw(path, request)
    if head.startswith(b"PK\x03\x04"):
        raise ValueError(
            "This is a zip archive, such as .xlsx or .npz. Save the signal as CSV or .npy; a "
            "saved decomposition opens with skwlct.load."
        )
    if head.startswith(b"\x93NUMPY"):
        return read_npy(path, request)
    if head.startswith(_AUDIO_MARKS) or suffix in _AUDIO_SUFFIXES:
        return stack.enter_context(open_audio(path, request))
    return {".npy": read_npy, ".mat": read_mat}.get(suffix, read_table)(path, request)


@contextmanager
def _spooled(pipe: Path) -> Iterator[Path]:
    """A copy on the disk, since a pipe can be read only once, and only forwards."""
    with pipe.open("rb") as stream, tempfile.TemporaryDirectory(prefix="skwlct-") as folder:
        copy = Path(folder, pipe.name)
        with copy.open("wb") as file:
            shutil.copyfileobj(stream, file)
        yield copy

"""The length that an audio header declares, against the bytes that are there."""

import re
import struct
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

_CHUNK_NAME = re.compile(rb"[A-Za-z][\w ]{3}")
_TAGS = (b"ID3", b"TAG", b"APETAGEX", b"LIST", b"id3 ")


class Extent(NamedTuple):
    """Where a header says that the samples end, and the edits that extend them to the file's."""

    stop: int
    patches: dict[int, bytes]
    size_format: str = ">I"


def wrong_extent(path: Path) -> Extent | None:
    """The declared extent, if the file ends before it or more samples follow it."""
    size = path.stat().st_size
    with path.open("rb") as file:
        find = _FINDERS.get(file.read(4))
        try:
            extent = find(file, size) if find else None
        except (struct.error, OSError, OverflowError, ValueError):  # The decoder will refuse it.
            return None
        if extent is None or (extent.stop <= size and not _samples_follow(file, extent, size)):
            return None
    return extent


def _samples_follow(file: BinaryIO, extent: Extent, size: int) -> bool:
    """Whether the rest of the file is neither further chunks, nor tags, nor padding."""
    for start in extent.stop, extent.stop + 1:  # Not every writer pads a chunk to an even length.
        file.seek(start)
        head = file.read(4 + struct.calcsize(extent.size_format))
        if len(head) < 4 + struct.calcsize(extent.size_format) or head.startswith(_TAGS):
            return False
        if (
            _CHUNK_NAME.match(head)
            and struct.unpack(extent.size_format, head[4:])[0] <= size - start
        ):
            return False
    file.seek(extent.stop)
    return any(block.strip(b"\0") for block in iter(partial(file.read, 2**20), b""))


def _chunk(file: BinaryIO, name: bytes, start: int, form: str, align: int) -> tuple[int, int]:
    """The start and the declared length of a chunk's content."""
    head = struct.Struct(f"{form[0]}4s{form[1:]}")
    while True:
        file.seek(start)
        found, length = head.unpack(file.read(head.size))
        start += head.size
        if found == name:
            return start, length
        start += length + -length % align


def _wave(file: BinaryIO, size: int, form: str) -> Extent:
    start, length = _chunk(file, b"data", 12, form, 2)
    # libsndfile reads to the end of a file with these lengths, even beyond 4 GB.
    return Extent(start + length, {4: struct.pack(form, 8), start - 4: bytes(4)}, form)


def _rf64(file: BinaryIO, size: int) -> Extent:
    start, _ = _chunk(file, b"data", 12, "<I", 2)
    sizes, _ = _chunk(file, b"ds64", 12, "<I", 2)
    _, length = struct.unpack("<QQ", file.read(16))
    return Extent(start + length, {sizes: struct.pack("<QQ", size - 8, size - start)}, "<I")


def _aiff(file: BinaryIO, size: int) -> Extent:
    start, length = _chunk(file, b"SSND", 12, ">I", 2)
    patches = {4: struct.pack(">I", size - 8), start - 4: struct.pack(">I", size - start)}
    return Extent(start + max(length, 8), patches)


def _caf(file: BinaryIO, size: int) -> Extent:
    start, length = _chunk(file, b"data", 8, ">Q", 1)
    return Extent(start + max(length, 4), {start - 8: struct.pack(">Q", size - start)}, ">Q")


def _au(file: BinaryIO, size: int) -> Extent:
    start, length = struct.unpack(">II", file.read(8))
    unknown = 2**32 - 1  # The format's own way to say "up to the end".
    return Extent(size if length == unknown else start + length, {8: struct.pack(">I", unknown)})


def _sphere(file: BinaryIO, size: int) -> Extent | None:
    head = file.read(1020)
    fields = dict(re.findall(rb"(\w+) -[is]\d* (\d+)\n", head))
    count, width = (int(fields.get(key, 0)) for key in (b"sample_count", b"sample_n_bytes"))
    length = count * width * int(fields.get(b"channel_count", 1))
    return Extent(int(head[4:12]) + length, {}) if length else None


_FINDERS: dict[bytes, Callable[[BinaryIO, int], Extent | None]] = {
    b"RIFF": partial(_wave, form="<I"),
    b"RIFX": partial(_wave, form=">I"),
    b"RF64": _rf64,
    b"FORM": _aiff,
    b"caff": _caf,
    b".snd": _au,
    b"NIST": _sphere,
}

"""The length that an audio header declares, against the bytes that are there."""

import re
import struct
from typing import NamedTuple

from .chunks import SAMPLE_CHUNKS, Container

_TAG = re.compile(rb".?(ID3|TAG|APETAGEX|LYRICSBEGIN|LIST|id3 )", re.S)
_SHORTEST_CHUNK = 8
_BLOCK = 2**20


class Extent(NamedTuple):
    """The bytes of samples that a header declares, and the edits that extend them to the end."""

    n_bytes: int
    patches: dict[int, bytes]
    is_cut: bool  # The file ends before them.
    is_stale: bool  # More samples follow them.


def declared_extent(file: Container) -> Extent | None:
    """None if the format has no such header, or one that the decoder will refuse."""
    find = {b".snd": _au, b"NIST": _sphere}.get(file.magic, _chunked)
    try:
        found = find(file)
    except (struct.error, ValueError):
        return None
    if found is None:
        return None
    start, stop, patches = found
    for end in stop, *(chunk.stop for chunk in file):
        if file.read(end, 2 * _SHORTEST_CHUNK).lstrip(b"\0").startswith(file.magic):
            raise ValueError(
                f"A second file is joined to the first at byte {end}. Split it there, or join the "
                "recordings in an audio editor."
            )
    is_stale = stop < file.size and _samples_follow(file, stop)
    return Extent(stop - start, patches, stop > file.size, is_stale)


def _samples_follow(file: Container, stop: int) -> bool:
    """Whether the rest of the file is neither further chunks, nor tags, nor padding."""
    for chunk in file:
        if chunk.start > stop:
            if chunk.stop <= file.stop + 1:  # The header counts this chunk, so it is up to date.
                return False
            stop = chunk.stop
    if file.size - stop <= _SHORTEST_CHUNK or _TAG.match(file.read(stop, 16)):
        return False
    return any(file.read(start, _BLOCK).strip(b"\0") for start in range(stop, file.size, _BLOCK))


def _chunked(file: Container) -> tuple[int, int, dict[int, bytes]] | None:
    samples = next((chunk for chunk in file if chunk.name in SAMPLE_CHUNKS), None)
    if samples is None:
        return None
    (_, start, stop), size = samples, file.size
    match file.magic:
        case b"RIFF" | b"RIFX":
            # libsndfile reads to the end of a file with these lengths, even beyond 4 GB.
            order = "<" if file.magic == b"RIFF" else ">"
            return start, stop, {4: struct.pack(f"{order}I", 8), start - 4: bytes(4)}
        case b"RF64":
            sizes = next(iter(file)).start
            return start, stop, {sizes: struct.pack("<QQ", size - 8, size - start)}
        case b"FORM":
            patches = {4: struct.pack(">I", size - 8), start - 4: struct.pack(">I", size - start)}
            return start, max(stop, start + 8), patches
        case b"caff":
            return start, max(stop, start + 4), {start - 8: struct.pack(">Q", size - start)}
    return start, stop, {}  # libsndfile always reads Wave64 to the end.


def _au(file: Container) -> tuple[int, int, dict[int, bytes]]:
    start, length = struct.unpack(">II", file.read(4, 8))
    unknown = 2**32 - 1  # The format's own way to say "up to the end".
    stop = file.size if length == unknown else start + length
    return start, stop, {8: struct.pack(">I", unknown)}


def _sphere(file: Container) -> tuple[int, int, dict[int, bytes]] | None:
    head = file.read(0, 1024)
    fields = dict(re.findall(rb"(\w+) -[is]\d* (\d+)\n", head))
    count, width = (int(fields.get(key, 0)) for key in (b"sample_count", b"sample_n_bytes"))
    start, length = int(head[8:16]), count * width * int(fields.get(b"channel_count", 1))
    return (start, start + length, {}) if length else None

"""The chunks that WAV, RF64, Wave64, AIFF, 8SVX and CAF files consist of."""

import os
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

SAMPLE_CHUNKS = (b"data", b"SSND", b"BODY")

_NAME = re.compile(rb"[ -~\xa9][ -~]{2}[ -~\0]")
_LONGEST_PADDING = 4096
_LONGEST_METADATA = 2**24  # A header that promises more than the file plus this is a placeholder.


class _Layout(NamedTuple):
    head: str  # The struct format of a chunk's name and length.
    first: int
    alignment: int
    counted_head: int = 0  # The bytes of its head that a chunk's length includes.


_LAYOUTS = {
    b"RIFF": _Layout("<4sI", 12, 2),
    b"RIFX": _Layout(">4sI", 12, 2),
    b"RF64": _Layout("<4sI", 12, 2),
    b"riff": _Layout("<4s12xQ", 40, 8, 24),
    b"FORM": _Layout(">4sI", 12, 2),
    b"caff": _Layout(">4sQ", 8, 1),
}


class Chunk(NamedTuple):
    """A name, and the bytes that its content is declared to take."""

    name: bytes
    start: int
    stop: int


class Container:
    """The chunks of an open file. A file of any other format has none."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.size = file, file.seek(0, os.SEEK_END)
        self.magic = self.read(0, 4)
        self._layout = _LAYOUTS.get(self.magic)
        self._long_sizes: tuple[int, ...] = ()
        self.stop = 0  # Where the header says that the last chunk ends, if it is credible.
        if self.magic == b"RF64" and len(sizes := self.content(b"ds64")) >= 16:
            self._long_sizes = struct.unpack_from("<QQ", sizes)
        if self._layout and self.magic != b"caff" and (whole := self._at(0, self._layout)):
            stop = self._long_sizes[0] + 8 if self._long_sizes else whole.stop
            self.stop = stop if stop < self.size + _LONGEST_METADATA else 0

    def __iter__(self) -> Iterator[Chunk]:
        """All chunks up to the first bytes that are none."""
        if layout := self._layout:
            chunk = self._at(layout.first, layout)
            while chunk:
                yield chunk
                chunk = self._after(chunk, layout)

    def content(self, name: bytes) -> bytes:
        """What the first chunk of this name holds, if there is one."""
        for chunk in self:
            if chunk.name == name:
                return self.read(chunk.start, min(chunk.stop - chunk.start, _LONGEST_METADATA))
        return b""

    def read(self, start: int, count: int) -> bytes:
        self._file.seek(min(start, self.size))
        return self._file.read(count)

    def _after(self, chunk: Chunk, layout: _Layout) -> Chunk | None:
        """Some writers leave out the padding to the alignment, and some add more."""
        padding = self.read(chunk.stop, _LONGEST_PADDING)
        n_zeros = len(padding) - len(padding.lstrip(b"\0"))
        for gap in (chunk.start - chunk.stop) % layout.alignment, 0, n_zeros:
            found = self._at(chunk.stop + gap, layout)
            if found and self._is_credible(found):
                return found
        return None

    def _at(self, position: int, layout: _Layout) -> Chunk | None:
        start = position + struct.calcsize(layout.head)
        if start > self.size:
            return None
        name, length = struct.unpack(layout.head, self.read(position, start - position))
        if name == b"data" and self._long_sizes:
            length = self._long_sizes[1]
        length -= layout.counted_head
        if length < 0 and name not in SAMPLE_CHUNKS:
            return None
        return Chunk(name, start, start + max(length, 0))

    def _is_credible(self, chunk: Chunk) -> bool:
        if chunk.name in SAMPLE_CHUNKS or chunk.start < chunk.stop == self.size:
            return True
        is_named = self.magic == b"riff" or _NAME.match(chunk.name)  # Wave64 names are GUIDs.
        return bool(is_named) and chunk.stop <= max(self.size, self.stop)

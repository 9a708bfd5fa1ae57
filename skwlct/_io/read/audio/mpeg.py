"""Runs of MPEG audio frames, whose true length libsndfile knows only from a Xing frame."""

import re
from collections.abc import Iterator
from functools import lru_cache
from mmap import mmap
from typing import NamedTuple

_LOW_RATE_KBPS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_KBPS = {  # By whether the version is MPEG-1, and by layer.
    (True, 1): tuple(range(32, 449, 32)),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): _LOW_RATE_KBPS,
    (False, 3): _LOW_RATE_KBPS,
}
_FRAME_OR_TAG = re.compile(rb"\xff(?=[\xe2-\xff])|ID3[\2-\4]\0.(?P<size>[\0-\x7f]{4})", re.S)
_XING = re.compile(rb".{6}\0{7,32}(?:Xing|Info)\0{3}(?P<flags>.)(?P<count>.{4})", re.S)
_FEWEST_FRAMES = 3  # Fewer in a row occur by chance in other bytes.


class Piece(NamedTuple):
    """Bytes that decode as a file of their own once ``prefix`` stands before them."""

    start: int
    stop: int
    prefix: bytes = b""
    n_prefixed: int = 0  # The samples that the prefix adds.


class _Frame(NamedTuple):
    n_bytes: int
    n_times: int
    form: tuple[int, int, bool]  # The layer, the rate, and whether it is mono.


def mpeg_pieces(content: mmap) -> Iterator[Piece]:
    position = 0
    while found := _FRAME_OR_TAG.search(content, position):
        if size := found["size"]:  # Seven bits of each byte count.
            position = found.end() + sum(byte << 7 * i for i, byte in enumerate(size[::-1]))
        elif piece := _run_at(content, found.start()):
            position = piece.stop
            yield piece
        else:
            position = found.end()


def _run_at(content: mmap, start: int) -> Piece | None:
    """The frames of one form, up to the next Xing frame or the count that their own states."""
    header = content[start : start + 4]
    if (first := _frame(header)) is None:
        return None
    xing = _XING.match(content, start)
    stated = int.from_bytes(xing["count"]) if xing and xing["flags"][0] & 1 else 0
    stop, count = start + first.n_bytes, 0
    while (frame := _frame(content[stop : stop + 4])) and frame.form == first.form:
        if 0 < stated == count or stop + frame.n_bytes > len(content) or _XING.match(content, stop):
            break
        stop, count = stop + frame.n_bytes, count + 1
    if count + 1 < _FEWEST_FRAMES:
        return None
    if stated:
        return Piece(start, stop)
    # libsndfile stops at a length that it estimates from the size of the first frame. A silent
    # frame of the lowest bit rate in front makes that estimate an upper bound.
    lowest = bytes([header[0], header[1] | 1, header[2] & 0x0C | 0x10, header[3]])
    silence = lowest.ljust((_frame(lowest) or first).n_bytes, b"\0")
    return Piece(start + first.n_bytes * bool(xing), stop, silence, first.n_times)


@lru_cache(maxsize=1024)
def _frame(header: bytes) -> _Frame | None:
    """What four bytes say of the frame that they begin, if they begin one."""
    bits = int.from_bytes(header)
    version, layer = bits >> 19 & 3, 4 - (bits >> 17 & 3)
    bit_rate_index, rate_index, padding = bits >> 12 & 15, bits >> 10 & 3, bits >> 9 & 1
    is_reserved = version == 1 or layer == 4 or bit_rate_index in (0, 15) or rate_index == 3
    if bits >> 21 != 0x7FF or is_reserved:
        return None
    rate = (44100, 48000, 32000)[rate_index] // {3: 1, 2: 2, 0: 4}[version]
    n_times = 384 if layer == 1 else 576 if layer == 3 and version != 3 else 1152
    slot_bytes = 4 if layer == 1 else 1
    bytes_per_second = 125 * _KBPS[version == 3, layer][bit_rate_index - 1]
    n_slots = n_times * bytes_per_second // (rate * slot_bytes) + padding
    return _Frame(n_slots * slot_bytes, n_times, (layer, rate, bits >> 6 & 3 == 3))

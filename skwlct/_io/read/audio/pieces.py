"""Recordings that follow one another in a file, where libsndfile would stop after the first."""

import math
import re
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from itertools import pairwise
from mmap import ACCESS_READ, mmap
from pathlib import Path

import numpy as np

from ..files import blocks_of, scratch_path
from ..request import Request
from .decoder import Decoder
from .mpeg import Piece, mpeg_pieces

_FIRST_OGG_PAGE = re.compile(rb"OggS\0\x02\0{8}")
_FLAC_HEADER = re.compile(rb"fLaC[\0\x80]\0\0\x22")
_LONGEST_MARK, _LONGEST_OGG_PAGE = 14, 2**16
_BLOCK = 2**16


def find_pieces(path: Path, decoder: Decoder, request: Request) -> list[Piece]:
    """The list is empty if libsndfile reads all that is wanted from the file as it is."""
    sound, starts = decoder.file, []
    if sound.subtype.startswith("MPEG"):
        with path.open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as content:
            pieces = list(mpeg_pieces(content))
        return pieces if len(pieces) > 1 or any(piece.prefix for piece in pieces) else []
    stop = request.time_range[1] if request.time_range else math.inf
    if stop * (request.fs or sound.samplerate) > sound.frames:  # Else the search is not needed.
        if sound.format == "OGG":
            starts = _ogg_links(path)
        elif sound.format == "FLAC":
            starts = _positions(path, _FLAC_HEADER)[1:]
    return [Piece(*ends) for ends in pairwise([0, *starts, path.stat().st_size])] if starts else []


def _ogg_links(path: Path) -> list[int]:
    """Where further links start. First pages in a row belong to streams that play side by side."""
    return [
        this
        for last, this in pairwise(_positions(path, _FIRST_OGG_PAGE))
        if b"OggS" in next(blocks_of(path, range(last + 1, this)[:_LONGEST_OGG_PAGE]))
    ]


def _positions(path: Path, mark: re.Pattern[bytes]) -> list[int]:
    found, start, window = set(), 0, b""
    for block in blocks_of(path, range(path.stat().st_size)):
        overlap = window[-_LONGEST_MARK:]
        window = overlap + block
        found |= {start - len(overlap) + each.start() for each in mark.finditer(window)}
        start += len(block)
    return sorted(found)


class Joined:
    """Pieces of one rate, each decoded from a temporary copy."""

    def __init__(
        self, path: Path, pieces: Sequence[Piece], first: Decoder, stack: ExitStack
    ) -> None:
        folder = scratch_path("pieces", stack)
        folder.mkdir()
        self._spans: dict[Path, range] = {}
        self.is_cut = False
        for number, piece in enumerate(pieces):
            copy = folder / str(number)
            with copy.open("wb") as file:
                file.write(piece.prefix)
                file.writelines(blocks_of(path, range(piece.start, piece.stop)))
            with closing(Decoder(copy)) as decoder:
                if _form(decoder) != _form(first):
                    raise ValueError(
                        f"The file joins recordings of different forms: {_form(first)}, and from "
                        f"byte {piece.start} on {_form(decoder)}. Split it there, or export it as "
                        "one WAV file."
                    )
                n_times = decoder.count_frames()
                self.is_cut |= not piece.prefix and decoder.is_cut(n_times)
            self._spans[copy] = range(piece.n_prefixed, n_times)
        self.n_times = sum(map(len, self._spans.values()))

    def blocks(self) -> Generator[np.ndarray, None, None]:
        for copy, span in self._spans.items():
            with closing(Decoder(copy)) as decoder:
                for start in span[::_BLOCK]:
                    yield decoder.read(start, min(start + _BLOCK, span.stop))


def _form(decoder: Decoder) -> str:
    return f"{decoder.file.channels} channel(s) at {decoder.file.samplerate} Hz"

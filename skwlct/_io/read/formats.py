"""Telling the format of a file, and opening it."""

import gzip
import re
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from io import BufferedIOBase
from pathlib import Path

from .audio import open_audio
from .channel import Channels
from .edf import read_edf
from .files import first_bytes, scratch_path
from .matlab import read_mat
from .npy import read_npy
from .raw import read_raw
from .request import Request
from .sigmf import read_sigmf
from .text.encoding import is_text
from .text.spreadsheet import read_spreadsheet
from .text.table import read_text

_MARKS = {
    "npy": rb"\x93NUMPY",
    "mat": rb"MATLAB \d\.\d MAT-file",
    "spreadsheet": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    "edf": rb"0 {7}.{160}\d\d\D\d\d\D..\d\d\D\d\d\D\d\d|\xffBIOSEMI",
    "audio": rb"RIF[FX]|RF64|riff\x2e|fLaC|OggS|FORM.{4}(AIF|.?SV|16SV)|caff\0|\.snd|NIST_1A|PVF1\n"
    rb"|ID3[\2-\4]",
}
_SUFFIXES = {
    "npy": ".npy",
    "mat": ".mat",
    "edf": ".edf .bdf",
    "sigmf": ".sigmf .sigmf-meta .sigmf-data",
    "audio": ".aif .aiff .au .caf .flac .mp2 .mp3 .ogg .w64 .wav",
    "text": ".csv .tsv .txt .lvm",
    "raw": ".cf32 .cfile .cs8 .cs16 .cu8 .fc32 .iq .sc16",
}
# libsndfile takes two such bytes for MPEG or an Akai sample, but bare samples often start so.
_FALSE_AUDIO = re.compile(rb"\xff(?![\xe2\xe3\xf2\xf3\xfa\xfb])[\xe0-\xff]|\x01\x04(?![ -~]{16})")
_READERS: dict[str, Callable[[Path, Request], Channels]] = {
    "npy": read_npy,
    "mat": read_mat,
    "spreadsheet": read_spreadsheet,
    "edf": read_edf,
    "sigmf": read_sigmf,
    "text": read_text,
    "raw": read_raw,
}


def open_channels(request: Request, stack: ExitStack) -> Channels:
    """What must stay open for the channels to be read is left to the stack."""
    path = request.name
    if not path.is_file():  # A pipe can be read only once, and only forwards.
        with path.open("rb") as pipe:
            path = _on_disk(pipe, path.name, request, stack)
    if first_bytes(path).startswith(b"\x1f\x8b\x08"):
        with gzip.open(path) as packed:
            path = _on_disk(packed, path.name.removesuffix(".gz"), request, stack)
    kind = _format(path, request)
    if kind == "audio":
        return open_audio(path, request, stack)
    return _READERS[kind](path, request)


def _format(path: Path, request: Request) -> str:
    """Trust a file's first bytes over its name."""
    head, suffix = first_bytes(path), path.suffix.lower()
    if not head:
        raise ValueError("The file is empty. Save or copy it again.")
    marked = next((kind for kind, mark in _MARKS.items() if re.match(mark, head, re.S)), None)
    named = next((kind for kind, names in _SUFFIXES.items() if suffix in names.split()), None)
    if request.dtype is None:
        guessed = "text" if is_text(head) else "raw" if _FALSE_AUDIO.match(head) else "audio"
        return marked or (None if named == "text" else named) or guessed
    is_described = named == "sigmf" and (
        suffix == ".sigmf" or path.with_suffix(".sigmf-meta").exists()
    )
    if kind := marked or (named if is_described or (named == "text" and is_text(head)) else None):
        request.warn("The file has a format of its own, so the dtype option is ignored.")
    return kind or "raw"


def _on_disk(stream: BufferedIOBase, name: str, request: Request, stack: ExitStack) -> Path:
    copy = scratch_path(name, stack)
    with copy.open("wb") as file:
        try:
            while block := stream.read1(2**20):
                file.write(block)
        except EOFError:
            request.warn("The file is cut short. What it holds is read.")
        except (gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(f"The file is damaged ({error}). Copy it again.") from error
    return copy

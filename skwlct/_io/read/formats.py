"""Telling the format of a file, and opening it."""

import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from io import BufferedIOBase
from pathlib import Path

from .audio import open_audio
from .audio.tracks import open_tracks
from .channel import Channels
from .edf import read_edf
from .files import first_bytes, scratch_path
from .matlab import read_mat
from .npy import read_npy
from .raw import read_raw
from .request import Request
from .sigmf import META, open_sigmf
from .tdms import open_tdms
from .text.encoding import is_text
from .text.spreadsheet import read_spreadsheet
from .text.table import read_text
from .uff import read_uff
from .unknown import EXPORT, UnknownFormatError, advice_on_bare_samples, refuse_other_formats
from .wfdb import read_wfdb

_MARKS = {
    "npy": rb"\x93NUMPY",
    "mat": rb"MATLAB \d\.\d MAT-file",
    "zip": rb"PK\x03\x04",
    "spreadsheet": rb"\xd0\xcf\x11\xe0",
    "edf": rb"0[ \0]{7}.{160}\d\d\D\d\d\D..\d\d\D\d\d\D\d\d|\xffBIOSEMI",
    "audio": rb"RIF[FX]|RF64|riff\x2e|fLaC|OggS|FORM.{4}(AIF|.?SV|16SV)|caff\0|\.snd|NIST_1A|PVF1\n"
    rb"|ID3[\2-\4]",
    "mov": rb"\0\0..ftyp",
    "matroska": rb"\x1a\x45\xdf\xa3",
    "amr": rb"#!AMR(-WB)?\n",
    "tdms": rb"TDSm",
    # A column of integers may start with the same two lines, but then has a third like them.
    "uff": rb"\s* {4}-1 *\r?\n[ \d]{5}\d(b[ \d]*| *)\r?\n(?! *-?\d* *\r?\n *(-?\d+ *\r?\n|$))",
    "sigmf": rb".{257}ustar(\x0000|  \0)",
}
_SUFFIXES = {
    "npy": ".npy",
    "mat": ".mat",
    "edf": ".edf .bdf",
    "sigmf": ".sigmf .sigmf-meta .sigmf-data",
    "audio": ".aif .aiff .au .caf .flac .mp2 .mp3 .ogg .w64 .wav",
    "mov": ".3gp .m4a .mov .mp4",
    "aac": ".aac",
    "uff": ".uff .unv",
    "wfdb": ".hea",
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
    "uff": read_uff,
    "wfdb": read_wfdb,
    "text": read_text,
    "raw": read_raw,
}
# These formats keep something open while their channels are read.
_OPENERS: dict[str, Callable[[Path, Request, ExitStack], Channels]] = {
    "audio": open_audio,
    "sigmf": open_sigmf,
    "tdms": open_tdms,
    **{demuxer: partial(open_tracks, demuxer) for demuxer in ("aac", "amr", "matroska", "mov")},
}


def open_channels(request: Request, stack: ExitStack) -> Channels:
    """What must stay open for the channels to be read is left to the stack."""
    path = request.name
    if not path.is_file():  # A pipe can be read only once, and only forwards.
        with path.open("rb") as pipe:
            path = _on_disk(pipe, path.name, request, stack)
    if first_bytes(path).startswith(b"\x1f\x8b\x08"):
        with gzip.GzipFile(path) as packed, _reporting_damage(gzip.BadGzipFile, zlib.error):
            path = _on_disk(packed, path.name.removesuffix(".gz"), request, stack)
    elif first_bytes(path).startswith(b"\xfd7zXZ\0"):
        import lzma  # Some builds of Python lack it.

        with lzma.LZMAFile(path) as xz, _reporting_damage(lzma.LZMAError):
            path = _on_disk(xz, path.name.removesuffix(".xz"), request, stack)
    try:
        kind = _format(path, request)
        if kind in _OPENERS:
            return _OPENERS[kind](path, request, stack)
        return _READERS[kind](path, request)
    except UnknownFormatError as error:
        raise ValueError(f"{error}{advice_on_bare_samples(path)}") from error


def _format(path: Path, request: Request) -> str:
    """Trust a file's first bytes over its name."""
    head, suffix = first_bytes(path), path.suffix.lower()
    if not head:
        raise ValueError("The file is empty. Save or copy it again.")
    if request.dtype is None and suffix == ".dat" and _has_wfdb_header(path):
        return "wfdb"
    marked = next((kind for kind, mark in _MARKS.items() if re.match(mark, head, re.S)), None)
    named = next((kind for kind, names in _SUFFIXES.items() if suffix in names.split()), None)
    if named not in ("mat", "raw", "sigmf"):  # Octave saves HDF5, and samples can spell anything.
        refuse_other_formats(head)
    if marked == "zip":
        marked = _zipped_format(path)
    if named == "aac" and head.startswith(b"ID3"):  # Such a tag usually stands before MP3.
        marked = named
    if request.dtype is None:
        return marked or (None if named == "text" else named) or _guessed_format(head)
    is_described = named == "sigmf" and (suffix == ".sigmf" or path.with_suffix(META).exists())
    is_textual = named in ("text", "uff", "wfdb") and is_text(head)
    if kind := marked or (named if is_described or is_textual else None):
        request.warn("The file has a format of its own, so the dtype option is ignored.")
    return kind or "raw"


def _guessed_format(head: bytes) -> str:
    """libsndfile knows more formats than are marked here."""
    if is_text(head):
        return "text"
    if _FALSE_AUDIO.match(head):
        raise UnknownFormatError(f"The format is unknown. {EXPORT}")
    return "audio"


def _has_wfdb_header(path: Path) -> bool:
    header = path.with_suffix(".hea")
    return header.is_file() and os.fsencode(path.name) in header.read_bytes()


def _zipped_format(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except zipfile.BadZipFile as error:
        raise ValueError("This workbook or zip archive is damaged. Copy it again.") from error
    if any(name.startswith(("xl/", "content.xml")) for name in names):
        return "spreadsheet"
    if any(name.endswith(META) for name in names):
        return "sigmf"
    raise ValueError(
        "This zip archive is no workbook and holds no SigMF recording. Unpack it, or save the "
        "signal as CSV or .npy; a saved decomposition opens with skwlct.load."
    )


def _on_disk(stream: BufferedIOBase, name: str, request: Request, stack: ExitStack) -> Path:
    copy = scratch_path(name, stack)
    with copy.open("wb") as file:
        try:
            while block := stream.read1(2**20):
                file.write(block)
        except EOFError:
            request.warn("The file is cut short. What it holds is read.")
    return copy


@contextmanager
def _reporting_damage(*faults: type[Exception]) -> Iterator[None]:
    try:
        yield
    except faults as error:
        raise ValueError(f"The file is damaged ({error}). Copy it again.") from error

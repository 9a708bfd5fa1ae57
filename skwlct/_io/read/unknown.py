"""What to say of a file in a format that is not read."""

import re
from pathlib import Path

from .files import first_bytes

_SIGNATURES = {
    "an HDF5 file": rb"\x89HDF\r\n",
    "a netCDF file": rb"CDF[\1\2\5]\0",
    "a Parquet file": rb"PAR1\x15",
    "an Arrow file": rb"ARROW1\0|FEA1\0",
    "a FITS file": rb"SIMPLE  = ",
    "an SQLite database": rb"SQLite format 3",
    "an Axon file": rb"ABF2\0|ABF ..[\x80-\xff]\x3f",
    "a GDF file": rb"GDF \d\.\d",
    "the index of a TDMS file": rb"TDSh",
    "a WavPack file": rb"wvpk",
    "a Windows Media file": rb"\x30\x26\xb2\x75\x8e\x66",
    "an AVI video": rb"RIFF.{4}AVI ",
    "a PDF document": rb"%PDF-\d",
    "a picture": rb"\x89PNG\r\n|\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)|GIF8[79]a|RIFF.{4}WEBP",
    "a compressed archive": rb"BZh\d1AY&SY|7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|\x28\xb5\x2f\xfd",
}
_BARE_SUFFIXES = ("", ".bin", ".dat", ".pcm", ".raw")
EXPORT = "Export the signal as WAV, CSV or .npy."


class UnknownFormatError(ValueError):
    """A reader found nothing of its format in the file."""


def refuse_other_formats(head: bytes) -> None:
    """Not even the dtype option reads these, as it would take their headers for samples."""
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.S):
            raise ValueError(f"This is {name}, which is not read. {EXPORT}")


def advice_on_bare_samples(path: Path) -> str:
    """A sentence for a file whose name and first bytes suggest that it has no header."""
    if path.suffix.lower() not in _BARE_SUFFIXES or re.match(rb"[ -~]{4}", first_bytes(path)):
        return ""
    return " Only if the file has no header at all, give its sample type with the dtype option."

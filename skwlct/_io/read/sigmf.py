"""SigMF recordings: sigmf finds the samples, which are then read like a raw file's."""

import hashlib
import json
from pathlib import Path
from typing import Any

from ..._checks.optional import require
from .channel import Channels
from .raw import interleaved, sample_type
from .request import Request


def read_sigmf(path: Path, request: Request) -> Channels:
    """Open an archive, or either file of a pair."""
    sigmf = require("sigmf.sigmffile", extra="sigmf", purpose="Reading SigMF")
    is_archive = path.suffix == ".sigmf"
    try:
        recording, data, extent = (_open_archive if is_archive else _open_pair)(sigmf, path)
        fields, captures = recording.get_global_info(), recording.get_captures()
        datatype, n_channels = fields["core:datatype"], int(fields.get("core:num_channels", 1))
        rate = float(fields["core:sample_rate"]) if "core:sample_rate" in fields else None
        ends = [
            note["core:sample_start"] + note.get("core:sample_count", 0)
            for note in recording.get_annotations()
        ]
    except Exception as error:  # Bad metadata fails with any type, depending on where.
        raise ValueError(
            f"This SigMF recording is damaged or incomplete ({error}). Keep its .sigmf-meta and "
            ".sigmf-data files together, or read the latter with the dtype option."
        ) from error
    if n_channels < 1 or any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise ValueError("The samples do not lie in one piece. Export a conforming SigMF dataset.")
    if len({_continuity(capture) for capture in captures}) > 1:
        starts = [capture.get("core:sample_start") for capture in captures]
        request.warn(
            f"The receiver is retuned or drops samples between the captures that start at samples "
            f"{starts[:8]}. They are joined; choose a time range to read one."
        )
    channels = interleaved(data, request, sample_type(datatype), n_channels, extent, rate)
    checksum = None if is_archive or request.time_range else fields.get("core:sha512")
    if max(ends, default=0) > channels[0].n_times or (checksum and checksum != _sha512(data)):
        request.warn("The samples do not match their metadata: they are cut short or changed.")
    return channels


def _open_archive(sigmf: Any, path: Path) -> tuple[Any, Path, range]:
    recording = sigmf.fromarchive(path, skip_checksum=True)
    start = recording.data_offset
    return recording, path, range(start, start + recording.data_size_bytes)


def _open_pair(sigmf: Any, path: Path) -> tuple[Any, Path, range]:
    """The data file is not handed to sigmf, which would refuse one that is cut short."""
    meta_path = path.with_suffix(".sigmf-meta")
    metadata = json.loads(meta_path.read_bytes())
    recording = sigmf.SigMFFile(metadata=metadata)
    data = sigmf.get_dataset_filename_from_metadata(meta_path, metadata)
    if data is None:
        raise FileNotFoundError("its data file is missing")
    start = sum(capture.get("core:header_bytes", 0) for capture in recording.get_captures())
    stop = Path(data).stat().st_size - recording.get_global_field("core:trailing_bytes", 0)
    return recording, Path(data), range(start, stop)


def _continuity(capture: dict[str, Any]) -> tuple[float | None, int]:
    """The tuning and the count of samples lost so far, which an unbroken recording keeps."""
    start = capture.get("core:sample_start", 0)
    return capture.get("core:frequency"), capture.get("core:global_index", start) - start


def _sha512(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha512").hexdigest()

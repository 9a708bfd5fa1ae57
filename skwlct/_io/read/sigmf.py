"""SigMF recordings, alone or in archives. Their samples are read like a raw file's."""

import hashlib
import json
import re
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple, cast

from .channel import Channel, Channels, Clock
from .files import blocks_of, first_bytes, scratch_path
from .raw import interleaved, sample_type
from .request import Request

META, _DATA = ".sigmf-meta", ".sigmf-data"
_CLOCK_DRIFT = 1e-4  # Between a receiver's oscillator and the clock that dates its captures.
_MOST_LISTED = 8


class _Recording(NamedTuple):
    name: str
    metadata: dict[str, Any]
    path: Path
    extent: range  # The dataset's bytes within that file.


def open_sigmf(path: Path, request: Request, stack: ExitStack) -> Channels:
    """Open an archive, or either file of a pair. Several recordings are told apart by name."""
    with _reporting_damage():
        if path.suffix.lower() in (META, _DATA):
            recordings = [_pair(path)]
        else:
            recordings = list(_archived(path, stack))
    if not recordings:
        raise ValueError("This archive holds no SigMF recording. Unpack it, and read a file in it.")
    found: list[Channel] = []
    for recording in recordings:
        channels = _channels(recording, request)
        for i, channel in channels.items():
            name = f"{recording.name}[{i}]" if len(channels) > 1 else recording.name
            found.append(replace(channel, name=name) if len(recordings) > 1 else channel)
    return dict(enumerate(found))


@contextmanager
def _reporting_damage() -> Iterator[None]:
    """Metadata can lack any field, or hold any type in it."""
    faults = AttributeError, EOFError, FileNotFoundError, LookupError, TypeError, ValueError
    try:
        yield
    except (*faults, RuntimeError, tarfile.TarError, zipfile.BadZipFile, zlib.error) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise ValueError(
            f"This SigMF recording is damaged or incomplete ({cause}). Copy it again, and keep "
            f"its {META} and {_DATA} files together."
        ) from error


def _pair(path: Path) -> _Recording:
    metadata = json.loads(path.with_suffix(META).read_bytes())
    data = path.parent / _dataset_name(path.stem, metadata)
    if not data.is_file():
        raise FileNotFoundError("its data file is missing")
    return _Recording(path.stem, metadata, data, range(data.stat().st_size))


def _dataset_name(stem: str, metadata: dict[str, Any]) -> str:
    return metadata["global"].get("core:dataset") or f"{stem}{_DATA}"


def _archived(path: Path, stack: ExitStack) -> Iterator[_Recording]:
    """Each metadata file, with the dataset of its own name in its own folder."""
    open_member: Callable[[Any], IO[bytes]]
    members: dict[PurePosixPath, Any]
    if first_bytes(path, 4) == b"PK\x03\x04":
        packed = stack.enter_context(zipfile.ZipFile(path))
        members = {PurePosixPath(each.filename): each for each in packed.infolist()}
        open_member = packed.open
    else:
        tar = stack.enter_context(tarfile.open(path, "r:"))  # noqa: SIM115
        members = {PurePosixPath(each.name): each for each in tar if each.isfile()}
        open_member = cast(Callable[[Any], IO[bytes]], tar.extractfile)  # Never None for a file.
    # macOS archives a file's attributes under its name with "._" in front.
    metas = [name for name in members if name.suffix == META and not name.name.startswith("._")]
    are_distinct = len({meta.stem for meta in metas}) == len(metas)
    for meta in metas:
        metadata = json.load(open_member(members[meta]))
        name = meta.stem if are_distinct else str(meta.with_suffix(""))
        data = members.get(meta.parent / _dataset_name(meta.stem, metadata))
        if data is None and len(metas) > 1 and metadata["global"].get("core:metadata_only"):
            continue
        if data is None:
            raise FileNotFoundError(f"the data file of {name!r} is missing")
        if isinstance(data, tarfile.TarInfo) and not data.issparse():
            extent = range(data.offset_data, data.offset_data + data.size)
            yield _Recording(name, metadata, path, extent)
        else:
            yield _Recording(name, metadata, *_unpacked(open_member(data), stack))


def _unpacked(member: IO[bytes], stack: ExitStack) -> tuple[Path, range]:
    copy = scratch_path("samples", stack)
    with member, copy.open("wb") as file:
        shutil.copyfileobj(member, file)
    return copy, range(copy.stat().st_size)


def _channels(recording: _Recording, request: Request) -> Channels:
    _, metadata, path, extent = recording
    with _reporting_damage():
        fields, captures = metadata["global"], metadata.get("captures", [])
        sample = sample_type(fields["core:datatype"])
        n_channels = int(fields.get("core:num_channels", 1))
        rate = float(fields["core:sample_rate"]) if "core:sample_rate" in fields else None
        headers = [int(capture.get("core:header_bytes", 0)) for capture in captures]
        trailer, first = (int(fields.get(f"core:{key}", 0)) for key in ("trailing_bytes", "offset"))
        ends = [
            note["core:sample_start"] + note.get("core:sample_count", 0) - first
            for note in metadata.get("annotations", [])
        ]
        breaks = [start - first for start in _breaks(captures, rate or request.fs)]
        checksum = fields.get("core:sha512", "").lower()
    if n_channels < 1 or any(headers[1:]):
        raise ValueError("The samples do not lie in one piece. Export a conforming SigMF dataset.")
    samples = extent[sum(headers) : max(len(extent) - trailer, 0)]
    channels = interleaved(path, request, sample, n_channels, samples)

    @cache
    def clock() -> Clock:
        """Only a recording that is read is checked."""
        if breaks:
            request.warn(
                "The receiver pauses, is retuned or drops samples before the captures that start "
                f"at samples {breaks[:_MOST_LISTED]}. They are joined; choose a time range to "
                "read one."
            )
        is_changed = checksum and not request.time_range and checksum != _sha512(path, extent)
        if is_changed or max(ends, default=0) > channels[0].n_times:
            request.warn("The samples do not match their metadata: they are cut short or changed.")
        return Clock(rate)

    return {i: replace(channel, clock=clock) for i, channel in channels.items()}


def _breaks(captures: list[dict[str, Any]], rate: float | None) -> list[int]:
    """The starts of the captures that do not continue the samples before them."""
    dated = [capture for capture in captures if "core:datetime" in capture]
    pairs = [pair for pair in pairwise(captures) if _continuity(pair[0]) != _continuity(pair[1])]
    if rate:
        pairs += filter(partial(_are_apart, rate), pairwise(dated))
    return sorted({_start(later) for _, later in pairs})


def _start(capture: dict[str, Any]) -> int:
    return capture.get("core:sample_start", 0)


def _continuity(capture: dict[str, Any]) -> tuple[float | None, int]:
    """The tuning and the count of samples lost so far, which an unbroken recording keeps."""
    start = _start(capture)
    return capture.get("core:frequency"), capture.get("core:global_index", start) - start


def _are_apart(rate: float, pair: tuple[dict[str, Any], dict[str, Any]]) -> bool:
    """Whether the dates differ by more than the samples between them and their digits explain."""
    stamps = [str(capture["core:datetime"]) for capture in pair]
    try:
        earlier, later = (datetime.fromisoformat(stamp.upper().rstrip("Z")) for stamp in stamps)
    except ValueError:  # A date in a form of the writer's own tells nothing.
        return False
    sampled = (_start(pair[1]) - _start(pair[0])) / rate
    n_decimals = max(len("".join(re.findall(r"\.(\d+)", stamp))) for stamp in stamps)
    tolerance = max(10.0 ** -min(n_decimals, 6), 1 / rate, _CLOCK_DRIFT * sampled)
    return abs((later - earlier).total_seconds() - sampled) > tolerance


def _sha512(path: Path, extent: range) -> str:
    digest = hashlib.sha512()
    for block in blocks_of(path, extent):
        digest.update(block)
    return digest.hexdigest()

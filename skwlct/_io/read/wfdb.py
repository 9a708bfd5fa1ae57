"""PhysioNet's WFDB records, through wfdb."""

import re
from dataclasses import dataclass
from functools import cache, partial
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from ..._checks.optional import require
from .channel import Channel, Channels, Clock, reporting_failure
from .request import Request

_FAILURE = (
    "This WFDB record is incomplete or damaged ({}). Copy it again, and keep its .hea and .dat "
    "files together."
)
# The third field of a line is a rate, or a gain with baseline and unit. wfdb silently misreads
# a line in which it is spelled in any other way.
_RATE = re.compile(r"[\d.]+(/\S*)?")
_GAIN = re.compile(r"-?[\d.]+(e[-+]?\d+)?(\(-?\d+\)(/\S*)?|/[-\w^?%/]*)?")
_DIFFERENCES = "8"  # A format whose samples can be summed up only from the first.
_GAP = "~"


@dataclass(frozen=True)
class _Segment:
    """A header with its own files of samples, and the frames of the record that it covers."""

    name: Path
    header: Any
    frames: range


def read_wfdb(path: Path, request: Request) -> Channels:
    """Signals are in their physical units, each at its own rate. Invalid samples are gaps."""
    name = path.absolute().with_suffix("")
    if "::" in str(name):  # wfdb would take the path for a chain of addresses.
        raise ValueError("A WFDB record cannot be read from a path with '::' in it. Rename it.")
    header = _header(name)
    if hasattr(header, "seg_name"):
        starts = [0, *accumulate(header.seg_len)]
        segments = [
            _Segment(name.with_name(part), _header(name.with_name(part)), range(start, stop))
            for part, start, stop in zip(header.seg_name, starts, starts[1:], strict=False)
            if part != _GAP
        ]
        n_frames = starts[-1]
    else:
        n_frames = header.sig_len or (header.n_sig and _record(name, 0).sig_len)
        segments = [_Segment(name, header, range(n_frames))]
    n_signals = segments[0].header.n_sig if segments else 0
    with reporting_failure(_FAILURE):
        return {i: _channel(segments, i, n_frames, header.fs) for i in range(n_signals)}


def _channel(segments: list[_Segment], index: int, n_frames: int, frame_rate: float) -> Channel:
    layout = segments[0].header
    name, per_frame = layout.sig_name[index], layout.samps_per_frame[index]
    # After a first segment without frames, the others hold any of its signals, in any order.
    if segments[0].frames:
        holders = [(each, index) for each in segments]
    else:
        named = [each for each in segments[1:] if name in (each.header.sig_name or ())]
        holders = [(each, each.header.sig_name.index(name)) for each in named]

    @cache
    def check_form() -> None:
        with reporting_failure(_FAILURE):
            units = {each.header.units[i] for each, i in holders}
            rates = {(each.header.fs, each.header.samps_per_frame[i]) for each, i in holders}
        if len(units) > 1 or rates - {(frame_rate, per_frame)}:
            raise ValueError(
                f"The unit or rate of {name!r} changes between segments. Read each by its own "
                ".hea file."
            )

    def read(start: int, stop: int) -> np.ndarray:
        check_form()
        first, last = start // per_frame, -(-stop // per_frame)
        frames = np.full((last - first, per_frame), np.nan)
        for segment, position in holders:
            low, high = max(first, segment.frames.start), min(last, segment.frames.stop)
            if low < high:
                ends = low - segment.frames.start, high - segment.frames.start
                frames[low - first : high - first] = _frames(segment, position, *ends)
        return frames.ravel()[start - first * per_frame : stop - first * per_frame]

    clock = partial(Clock, float(frame_rate * per_frame))
    return Channel(name or "", n_frames * per_frame, read, clock)


def _frames(segment: _Segment, index: int, start: int, stop: int) -> np.ndarray:
    """One signal, with a row for each frame."""
    header = segment.header
    first = 0 if header.fmt[index] == _DIFFERENCES else start
    record = _record(segment.name, index, first, stop if header.sig_len else None)
    frames = record.e_p_signal[0].reshape(-1, header.samps_per_frame[index])
    return frames[start - first : stop - first]


def _record(name: Path, index: int, start: int = 0, stop: int | None = None) -> Any:
    wfdb = require("wfdb", extra="wfdb", purpose="Reading WFDB")
    with reporting_failure(_FAILURE):
        return wfdb.rdrecord(str(name), start, stop, [index], smooth_frames=False)


def _header(name: Path) -> Any:
    wfdb = require("wfdb", extra="wfdb", purpose="Reading WFDB")
    with reporting_failure(_FAILURE):
        header = wfdb.rdheader(str(name))
    text = Path(f"{name}.hea").read_text("ascii", "ignore")
    rows = [row for row in map(str.split, text.splitlines()) if row and row[0][0] != "#"]
    for number, row in enumerate(rows):
        if len(row) > 2 and not (_GAIN if number else _RATE).fullmatch(row[2]):
            raise ValueError(
                f"In {name.name}.hea, {row[2]!r} is spelled in a way that is not read. Write its "
                "numbers without an exponent, and its unit in plain letters."
            )
    return header

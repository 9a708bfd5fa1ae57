"""EDF, EDF+ and BDF recordings, read from the disk in parts."""

import math
import re
from dataclasses import dataclass
from functools import cache, partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from .channel import Channel, Channels, Clock
from .request import Request

_HEADER_BYTES = 256  # Of the recording, and of each signal.
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filter": 80,
    "record_length": 8,
}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_ONSET = re.compile(rb"([-+]\d+(?:[.,](\d*))?)[\x14\x15]")
_LONGEST_ONSET = 64


@dataclass(frozen=True)
class _Records:
    """The data, in records that each hold the same stretch of time of every signal."""

    path: Path
    offset: int
    count: int
    n_bytes: int
    sample_bytes: int

    def content(self, place: range, first: int, last: int) -> np.ndarray:
        """A row of a signal's bytes for each record. Only those records are ever mapped."""
        offset, shape = self.offset + first * self.n_bytes, (last - first, self.n_bytes)
        mapped = np.memmap(self.path, np.uint8, "r", offset, shape)
        return np.array(mapped[:, place.start : place.stop])

    def integers(self, place: range, start: int, stop: int) -> np.ndarray:
        if start == stop:
            return np.empty(0)
        length = len(place) // self.sample_bytes
        first, skipped = divmod(start, length)
        stored = self.content(place, first, -(-stop // length)).reshape(-1, self.sample_bytes)
        # Shifting down from the top of 32 bits extends the sign.
        wide = np.zeros((stop - start, 4), np.uint8)
        wide[:, -self.sample_bytes :] = stored[skipped : skipped + stop - start]
        return (wide.view("<i4")[:, 0] >> 8 * (4 - self.sample_bytes)).astype(float)


def read_edf(path: Path, request: Request) -> Channels:
    """Signals are in their physical units, each at its own rate."""
    head, signals = _header(path)
    sample_bytes = 3 if head[0] == 0xFF else 2
    lengths = [_count(signal["record_length"]) for signal in signals]
    starts = [0, *accumulate(length * sample_bytes for length in lengths)]
    places = list(map(range, starts, starts[1:]))
    offset, duration = _count(_text(head[184:192])), _number(_text(head[244:252]))
    size = path.stat().st_size - offset
    if offset < _HEADER_BYTES * (len(signals) + 1) or size < 0 or not starts[-1]:
        raise _damaged()
    records = _Records(path, offset, size // starts[-1], starts[-1], sample_bytes)
    if size % records.n_bytes or records.count != _number(_text(head[236:244])):
        request.warn(
            "The file's length differs from its header's, so it is cut short or was not closed. "
            "All its whole records are read."
        )
    notes = [i for i, signal in enumerate(signals) if signal["label"] in _ANNOTATIONS]
    sampled = [i for i in range(len(signals)) if i not in notes]

    @cache
    def check_continuity() -> None:
        if records.count > 1 and re.search(rb"(?i)[EB]DF\+D", head[192:236]):
            half_step = duration / max(1, *(lengths[i] for i in sampled)) / 2
            _check_onsets(records, places[notes[0]] if notes else range(0), duration, half_step)

    def clock(index: int) -> Clock:
        if not 0 < duration < math.inf:
            raise ValueError("The header states no duration of a record. Give fs.")
        check_continuity()
        return Clock(float(f"{lengths[index] / duration:.15g}"))

    def read(index: int, start: int, stop: int) -> np.ndarray:
        return _physical(records.integers(places[index], start, stop), signals[index], request)

    return {
        position: Channel(
            signals[i]["label"], lengths[i] * records.count, partial(read, i), partial(clock, i)
        )
        for position, i in enumerate(sampled)
    }


def _header(path: Path) -> tuple[bytes, list[dict[str, str]]]:
    """The recording's part, and the fields of each signal, which are stored field by field."""
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
        if not re.match(rb"[ \0]*0|\xff", head):
            raise ValueError(
                "The file is not in the European Data Format, whatever its name. Export it as "
                "EDF+ or CSV."
            )
        signals: list[dict[str, str]] = [{} for _ in range(_count(_text(head[252:])))]
        for name, width in _SIGNAL_FIELDS.items():
            for signal in signals:
                signal[name] = _text(file.read(width))
    return head, signals


def _physical(integers: np.ndarray, signal: dict[str, str], request: Request) -> np.ndarray:
    texts = [signal[f"{kind}_{end}"] for kind in ("physical", "digital") for end in ("min", "max")]
    low, high, least, most = numbers = list(map(_number, texts))
    about = f"The ranges of {signal['label']!r}, {texts},"
    if not all(map(math.isfinite, numbers)) or low == high or least == most:
        request.warn(f"{about} give no scale, so its stored integers are read as they stand.")
        return integers
    if least % 1 or most % 1 or any(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text) for text in texts):
        request.warn(f"{about} are read with a mark before decimals, not between thousands.")
    return low + (integers - least) * ((high - low) / (most - least))


def _check_onsets(records: _Records, place: range, duration: float, half_step: float) -> None:
    """Refuse records that do not follow one another, as far as their rounded onsets tell."""
    onsets, n_decimals = [], 0
    with records.path.open("rb", buffering=0) as file:
        for record in range(records.count):
            file.seek(records.offset + record * records.n_bytes + place.start)
            if not (found := _ONSET.match(file.read(min(len(place), _LONGEST_ONSET)))):
                raise ValueError(
                    f"The recording may have pauses (EDF+D), as record {record} states no time. "
                    "Export it again, or give fs to join its parts."
                )
            onsets.append(_number(found[1].decode()))
            n_decimals = max(n_decimals, len(found[2] or b""))
    is_exact = round(duration, n_decimals) == duration
    rounding = 0 if is_exact else min(10.0**-n_decimals, duration / 2)
    pauses = np.flatnonzero(abs(np.diff(onsets) - duration) > max(half_step, rounding))
    if len(pauses):
        raise ValueError(
            f"The recording has pauses (EDF+D), the first after {(pauses[0] + 1) * duration:g} s. "
            "Split it into continuous files, or give fs to join its parts."
        )


def _text(field: bytes) -> str:
    """Fields should be padded with spaces, but some writers end them as C ends a string."""
    return field.lstrip(b" \0").partition(b"\0")[0].decode("latin-1").rstrip()


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _count(text: str) -> int:
    number = _number(text)
    if not (number.is_integer() and 0 <= number < 1e8):
        raise _damaged()
    return int(number)


def _damaged() -> ValueError:
    return ValueError("The header of this EDF file is damaged. Copy or export it again.")

"""The guides of one signal: those of a CSV file, and then its tachometer's."""

import hashlib
import warnings
from argparse import Namespace
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._guide import Guide
from .._io.guides import read_guides
from .._io.overlapping import read_overlapping
from .._io.read.source import Signal, Source
from .._run.guides import Guides, check_guides
from .._tachometer import _FEWEST_PULSES, _rising_edges

_CHUNK = 2**20  # Samples of a tachometer in memory at a time, besides the margins.
_MARGIN = 2**16  # Samples read beyond a chunk: more than any pulse takes to rise.
_WILD = _FEWEST_PULSES // 2  # The rank of the samples that `_rising_edges` takes for the swing.


@dataclass(frozen=True, repr=False)
class GuideFile:
    """Its `repr` enters the record, and so tells of the guides and not of where they lie."""

    path: Path
    guides: dict[str, Guide]

    @classmethod
    def read(cls, path: str) -> "GuideFile":
        return cls(Path(path), read_guides(path))

    def __repr__(self) -> str:
        digest = hashlib.sha256()
        for label, own in self.guides.items():
            digest.update(ascii((label, len(own.times), own.orders, own.exact)).encode())
            digest.update(own.times.tobytes() + own.frequency.tobytes())
        return digest.hexdigest()


def guide_labels(options: Namespace) -> list[str]:
    listed = list(options.guides.guides) if options.guides else []
    return listed + ["tachometer"] * (options.tachometer is not None)


def guides_of(
    source: Signal, tachometer: Source | None, start_time: float, options: Namespace
) -> Guides:
    """With times from the signal's first sample. One outside the time range is None."""
    fs, guides = source.fs or 1.0, list(options.guides.guides.values() if options.guides else ())
    if options.time_range:
        guides = [own._between(start_time, start_time + source.n_times / fs) for own in guides]
    if tachometer is not None:
        rate = tachometer.fs or 1.0
        lag = round(options.time_range[0] * rate) / rate - start_time if options.time_range else 0
        guides.append(_shaft(tachometer, lag, options))
    # The errors number the guides, so a valid one holds the place of each that is left out.
    check_guides([own or Guide(0, fs / 4) for own in guides], source.n_times, fs, source.is_complex)
    return tuple(guides)


def warn_of_unheard(labels: Sequence[str], heard: Collection[int]) -> None:
    if unheard := [repr(label) for number, label in enumerate(labels) if number not in heard]:
        warnings.warn(
            f"No voice was found on guide {', '.join(unheard)}. Check that its times are seconds "
            "from the start of the file and within --time-range, that its frequencies are in Hz "
            "and within --band, and that --n-modes leaves room for it.",
            stacklevel=1,
        )


def _shaft(tachometer: Source, lag: float, options: Namespace) -> Guide:
    try:
        return Guide.from_tachometer(
            lag + _pulses(tachometer) / (tachometer.fs or 1.0),
            per_revolution=options.per_revolution,
            orders=options.tachometer_orders or "auto",
        )
    except ValueError as error:
        cause = str(error).partition(". ")[0]  # The remedies are those for Python.
        raise ValueError(
            f"Tachometer {options.tachometer!r}: {cause}. Check the channel, choose a sound part "
            "with --time-range, or give the speed with --guides."
        ) from error


def _pulses(source: Source) -> np.ndarray:
    """The samples at which it rises, found without holding the whole channel."""
    if source.is_complex:
        raise ValueError("Its samples are complex")
    starts, extremes = range(0, source.n_times, _CHUNK), np.empty(0)
    for start in starts:
        ranked = np.sort(np.r_[extremes, source.read(start, start + _CHUNK)])
        if np.isnan(ranked[-1]):
            raise ValueError("It has a gap, in which turns would be lost")
        extremes = np.r_[ranked[:_WILD], ranked[-_WILD:]]
    low, high = extremes[: len(extremes) // 2].max(), extremes[len(extremes) // 2 :].min()
    spans = [range(max(k - _MARGIN, 0), min(k + _CHUNK + _MARGIN, source.n_times)) for k in starts]
    found = []
    for start, span, samples in zip(starts, spans, read_overlapping(source, spans), strict=True):
        # Each chunk is given the swing of the whole, or noise would count where no pulse is.
        levelled = np.r_[samples.clip(low, high), np.repeat([low, high], _WILD)]
        edges = span.start + _rising_edges(levelled)
        found.append(edges[(edges >= start) & (edges < min(start + _CHUNK, source.n_times))])
    if len(pulses := np.concatenate(found)) < _FEWEST_PULSES:
        raise ValueError(f"It has {len(pulses)} pulse(s), and a speed needs {_FEWEST_PULSES}")
    return pulses

"""A stretch of a decomposition, for a close-up."""

from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._decomposition import Decomposition
from .._voice import labelled
from .pieces import cut, pieces_of


class Excerpt(NamedTuple):
    """Its ``result`` counts samples from the start of ``span``, and has only the voices heard."""

    result: Decomposition
    span: range
    voices: list[int]  # The position of each of its voices in the whole.


def excerpt(whole: Decomposition, time_range: Any) -> Excerpt:
    """The part within ``time_range``, in seconds; None is all."""
    span = _span(time_range, whole.residual.shape[-1], whole.fs)
    if len(span) == whole.residual.shape[-1]:
        return Excerpt(whole, span, list(range(len(whole.voices))))
    pieces, within = cut(whole, pieces_of(whole), [span]), slice(span.start, span.stop)
    positions = {piece.origin: position for position, piece in enumerate(pieces)}
    crossings = [
        (time - span.start / whole.fs, frequency, positions[first], positions[second], margin)
        for time, frequency, first, second, margin in whole._crossings.tolist()
        if span.start <= time * whole.fs < span.stop and {first, second} <= positions.keys()
    ]
    result = replace(
        whole,
        modes=tuple(replace(own.mode, start=own.mode.start - span.start) for own in pieces),
        residual=whole.residual[..., within],
        condition=whole.condition[within],
        _crossings=np.array(crossings, whole._crossings.dtype),
        _labels=labelled([(piece.voice + 1, piece.order) for piece in pieces]),
        _guides=(),
    )
    return Excerpt(result, span, list(dict.fromkeys(piece.voice for piece in pieces)))


def _span(time_range: Any, n_times: int, fs: float) -> range:
    if time_range is None:
        return range(n_times)
    ends = list(time_range) if np.iterable(time_range) else []
    if len(ends) == 2 and all(isinstance(end, Real) for end in ends):
        start, stop = np.round(np.array(ends, float) * fs).clip(0, n_times)
        if stop - start >= 2:
            return range(int(start), int(stop))
    raise ValueError(
        "time_range must be None or (start, stop) in seconds, around at least two samples of the "
        f"signal's 0 to {n_times / fs:.10g} s, got {time_range!r}."
    )

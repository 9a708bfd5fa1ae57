"""Overlapping parts of a signal, read without going back."""

from collections.abc import Iterable, Iterator

import numpy as np

from .read.source import Signal


def read_overlapping(source: Signal, spans: Iterable[range]) -> Iterator[np.ndarray]:
    """The samples of spans that advance from 0 without a gap.

    Each sample is read once, as compressed audio goes back only by decoding from its start.
    """
    samples, position = source.read(0, 0), 0
    for span in spans:
        fresh = source.read(position, span.stop)
        samples = np.concatenate([samples, fresh], axis=-1)[..., -len(span) :]
        position = span.stop
        yield samples

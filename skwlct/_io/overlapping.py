"""Overlapping parts of a signal, read without going back."""

from collections.abc import Iterable, Iterator

import numpy as np

from .read.source import Source


def read_overlapping(source: Source, spans: Iterable[range]) -> Iterator[np.ndarray]:
    """The samples of spans that advance from 0 without a gap.

    Each sample is read once, as compressed audio goes back only by decoding from its start.
    """
    samples, position = source.read(0, 0), 0
    for span in spans:
        samples = np.concatenate([samples, source.read(position, span.stop)])[-len(span) :]
        position = span.stop
        yield samples

"""Which samples of a mode become rows of a table."""

from collections.abc import Iterable

import numpy as np

from .._decomposition import Decomposition, Mode
from .._run.units import window_width
from .._voice import Voice

TRACKS = ("frequency", "chirprate", "amplitude", "phase", "frequency_std")
_MOST_ROWS = 100_000  # A spreadsheet still opens this many with ease.
_ROWS_PER_WIDTH = 4  # Of the window; no track turns between two of them.


def row_stride(
    result: Decomposition, parts: Iterable[Mode | Voice], seconds: float | None, n_times: int
) -> int:
    """Samples between rows, for a result that is all or a block of ``n_times`` samples."""
    if seconds is not None:
        return max(round(min(seconds * result.fs, n_times)), 1)
    n_samples = sum(part.stop - part.start for part in parts) * (n_times / len(result.condition))
    finest = window_width(result.fs, result.alpha) / _ROWS_PER_WIDTH
    return max(int(min(n_samples / _MOST_ROWS, finest)), 1)


def sampled(part: Mode | Voice, names: Iterable[str], stride: int) -> np.ndarray:
    """Records of ``sample`` and some attributes. Parts share their samples, and keep their ends.

    An attribute with channels has them all in one field.
    """
    last = part.stop - part.start - 1
    rows = np.unique(np.r_[0, -part.start % stride : last : stride, last])
    columns = {"sample": part.start + rows}
    columns |= {name: getattr(part, name)[..., rows].T for name in names}
    fields = [(name, values.dtype, values.shape[1:]) for name, values in columns.items()]
    records = np.empty(len(rows), fields)
    for name, values in columns.items():
        records[name] = values
    return records


def without_joints(rows: np.ndarray, stride: int, span: range) -> np.ndarray:
    """Of a piece's rows, those that sampling the whole ``span`` would give."""
    samples = rows["sample"]
    return rows[(samples % stride == 0) | (samples == span[0]) | (samples == span[-1])]

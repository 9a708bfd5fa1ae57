"""Where the blocks lie."""

import math

from .._run.units import window_width

BLOCK = 1_500_000  # Samples: half a minute of audio fits, and takes a few hundred MB to decompose.
_SHORTEST_BLOCK = 2048  # Samples; a seam is then 8 long.
_OVERLAPS = 8  # In a block. The overlap is decomposed twice.
_WIDTHS = 128  # Of a given window in a block, so that a seam is 4 from either edge.


def plan_blocks(n_times: int, fs: float, seconds: float | None, alpha: float | None) -> list[range]:
    """The fewest blocks of at most ``seconds``, all of one length so that none is a scrap."""
    default = max(BLOCK, _WIDTHS * window_width(fs, alpha) if alpha else 0)
    longest = default if seconds is None else seconds * fs
    if n_times <= longest:
        return [range(n_times)]
    if longest < _SHORTEST_BLOCK:
        raise ValueError(
            f"A block of {seconds:g} s has fewer than {_SHORTEST_BLOCK} samples, too few to join "
            f"it to the next. Make it {_SHORTEST_BLOCK / fs:g} s or longer."
        )
    overlap = int(longest) // _OVERLAPS
    count = math.ceil((n_times - overlap) / (int(longest) - overlap))
    starts = [(n_times - overlap) * k // count for k in range(count + 1)]
    return [range(starts[k], starts[k + 1] + overlap) for k in range(count)]

"""How the time to link voices into sources grows with their number."""

from argparse import Namespace
from dataclasses import replace

import numpy as np

import skwlct

from .measure import timed
from .report import Report, rounded, table

FS, NOTE = 4000, 600  # A note's length is in samples.


def growth(options: Namespace) -> Report:
    x = _duet(5 if options.quick else 125)
    skwlct.decompose(x[:FS], FS).sources()  # Loads the compiled code.
    result, decomposing = timed(skwlct.decompose, x, FS)
    rows = []
    for copies in (1, 2) if options.quick else (1, 4, 40):
        long = _repeated(result, copies)
        sources, seconds = timed(long.sources)
        rows.append(
            {
                "Voices": len(long.voices),
                "Sources found": len(sources),
                "Seconds": rounded(seconds),
                "Milliseconds for each voice": rounded(1000 * seconds / len(long.voices)),
                "Over the decomposition": rounded(seconds / (copies * decomposing)),
            }
        )
    return Report(table(rows))


def _duet(n_notes: int) -> np.ndarray:
    """Two callers with so many notes each, of which one's rise and the other's fall."""
    rng, t = np.random.default_rng(0), np.arange(NOTE) / FS
    x = 0.01 * rng.standard_normal(2 * NOTE * n_notes)
    for pitch, rate in ((500, 800), (1300, -1500)):
        for start in 2 * NOTE * np.arange(n_notes) + rng.integers(0, 2 * NOTE // 3, n_notes):
            turns = pitch * rng.normal(1, 0.05) * t + rate / 2 * t**2
            x[start : start + NOTE] += np.hanning(NOTE) * np.cos(2 * np.pi * turns)
    return x


def _repeated(result: skwlct.Decomposition, copies: int) -> skwlct.Decomposition:
    """One copy after another, with a voice for each mode."""
    n_times = len(result.residual)
    modes = [replace(m, start=m.start + k * n_times) for k in range(copies) for m in result.modes]
    residual, condition = np.tile([result.residual, result.condition], copies)
    return replace(result, modes=tuple(modes), residual=residual, condition=condition, _labels=None)

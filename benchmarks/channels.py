"""What channels that are fitted together cost, and gain."""

import tracemalloc
from argparse import Namespace

import numpy as np

import skwlct

from .measure import fastest, worst_sdr
from .report import Report, rounded, table

FS = 8000


def cost(options: Namespace) -> Report:
    t = np.arange(FS // 2 if options.quick else 10 * FS) / FS
    rows, alone = [], None
    for count in (1, 2) if options.quick else (1, 2, 4, 8):
        heard = t - np.arange(count)[:, None] * np.array([[[1e-4]], [[-2e-4]]])
        swing = np.array([[[250]], [[-250]]]) * np.sin(np.pi * heard / 3)
        images = np.cos(2 * np.pi * (1200 * heard + swing))
        x = images.sum(axis=0) + 0.3 * np.random.default_rng(0).standard_normal((count, len(t)))
        seconds = fastest(1 if options.quick else 3, skwlct.decompose, x, FS, channel_axis=0)
        tracemalloc.start()
        result = skwlct.decompose(x, FS, channel_axis=0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        alone = alone or (seconds, peak)
        rows.append(
            {
                "Channels": count,
                "Seconds": rounded(seconds),
                "Time over one's": rounded(seconds / alone[0]),
                "Memory over one's": rounded(peak / alone[1]),
                "Worst SDR (dB)": f"{worst_sdr(images[:, 0], result.to_array()[:, 0]):.1f}",
            }
        )
    return Report(table(rows))

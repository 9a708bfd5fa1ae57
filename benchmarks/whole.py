"""What `decompose`, with no settings, makes of whole recordings."""

import warnings
from argparse import Namespace
from collections import defaultdict

import numpy as np
from joblib import Parallel, delayed

from . import cases
from .compare import score_of
from .mixtures import read_calls
from .report import Report, table

N_PAIRS = 40


def figures(options: Namespace) -> Report:
    recordings = cases.read_folder(options.soundscapes)
    if not recordings:
        raise ValueError(f"{options.soundscapes} has no recordings. Add audio files to it.")
    chosen = list(
        cases.soundscapes(recordings, read_calls(options.calls) if options.calls else [], 0)
    )
    if options.takes:
        seeds = range(options.signals or (1 if options.quick else N_PAIRS))
        chosen += cases.take_pairs(cases.read_folder(options.takes), seeds)
    scores = Parallel(1 if options.quick else -1)(delayed(_quietly)(case) for case in chosen)
    values = defaultdict(list)
    for case, own in zip(chosen, scores, strict=True):
        for figure in (name for name in own if name != "Seconds"):
            values[case.group, figure].append(own[figure])
    rows = [
        {
            "Signals": group,
            "Figure": figure,
            "Cases": len(own),
            "Mean": f"{np.mean(own):.1f}",
            "Least": f"{min(own):.1f}",
            "Most": f"{max(own):.1f}",
        }
        for (group, figure), own in values.items()
    ]
    means = defaultdict(lambda: np.nan, {name: np.mean(own) for (_, name), own in values.items()})
    return Report(
        table(rows),
        f"in {len(recordings)} soundscapes, modes hold {means[cases.HELD]:.0f}% of the loud sound, "
        f"and one voice recovers {means[cases.RECOVERED]:.0f}% of the calls that are put into "
        f"them. {means[cases.KEPT]:.0f}% of the voices come out the same after a shift of "
        f"{cases.SHIFT} samples and faint noise, but other small changes can tip more of them.",
    )


def _quietly(case: cases.Case) -> dict[str, float]:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return score_of(case)

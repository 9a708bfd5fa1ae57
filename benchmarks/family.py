"""How often `decompose`, with no settings, separates a random crossing signal."""

import warnings
from argparse import Namespace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import skwlct
from skwlct.datasets import make_crossing_signal

from .measure import worst_sdr
from .report import Report, table

LEVELS = {"clean": None, "20 dB": 20, "10 dB": 10, "3 dB": 3}
BARS = (10, 20)  # Of the worst mode's SDR, in dB.
N_SIGNALS = 32


def success_rates(options: Namespace) -> Report:
    n_signals = options.signals or (2 if options.quick else N_SIGNALS)
    draws = draw(n_signals, longest=1000 if options.quick else 100_000)
    scores = Parallel(1 if options.quick else -1)(delayed(_score)(**each) for each in draws)
    trials = pd.DataFrame(scores)
    by_noise, by_modes = _rates(trials, ["Noise"]), _rates(trials, ["Noise", "Modes"])
    column = f"SDR ≥ {BARS[0]} dB"
    shares = ", ".join(f"{row[column]} ({row['Noise']})" for row in by_noise)
    return Report(
        f"{table(by_noise)}\n\n{table(by_modes)}",
        f"with no settings, every mode reaches {BARS[0]} dB in {shares} of {n_signals} signals "
        "per noise level, with two to five crossing modes each.",
    )


def draw(n_signals: int, longest: int) -> list[dict]:
    """Arguments for as many signals at each noise level, all different and evenly spread."""
    draws = []
    for number, level in enumerate(LEVELS):
        rng = np.random.default_rng(number)
        # One length from each of n_signals equal steps of the logarithm.
        steps = (rng.permutation(n_signals) + rng.random(n_signals)) / n_signals
        draws += [
            {
                "level": level,
                "n_times": round(256 * (longest / 256) ** step),
                "n_modes": 2 + index % 4,
                "real": index // 4 % 2 == 0,
                "noise": ("white", "pink", "white", "brown")[index // 8 % 4],
                "random_state": int(rng.integers(2**32)),
            }
            for index, step in enumerate(steps)
        ]
    return draws


def _score(level: str, **arguments: object) -> dict:
    known = make_crossing_signal(snr_db=LEVELS[level], **arguments)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        result = skwlct.decompose(known.signal)
    return {
        "Noise": level,
        "Modes": len(known.modes),
        "counted": len(result.modes) == len(known.modes),
        "sdr": worst_sdr(known.modes, result.to_array()),
    }


def _rates(trials: pd.DataFrame, keys: list[str]) -> list[dict]:
    return [
        {
            **dict(zip(keys, values, strict=True)),
            "Signals": len(group),
            "Right count": f"{group['counted'].mean():.0%}",
            **{f"SDR ≥ {bar} dB": f"{(group['sdr'] >= bar).mean():.0%}" for bar in BARS},
            "Median SDR (dB)": f"{group['sdr'].median():.1f}",
        }
        for values, group in trials.groupby(keys, sort=False)
    ]

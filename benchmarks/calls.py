"""How often `decompose`, with no settings, separates two recorded calls, pure or harmonic."""

import warnings
from argparse import Namespace

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import ShortTimeFFT

import skwlct

from .measure import worst_sdr
from .mixtures import MARGIN, PURE, add_noise, crossing_pair, lowered, overlapping_pair, read_calls
from .report import Report, table

BAR = 10  # dB of SDR that each call must reach.
MASK_WINDOWS = (64, 128, 256, 512, 1024)
N_PAIRS, N_DUETS = 60, 40


def success_rates(options: Namespace) -> Report:
    calls = read_calls(options.calls)
    pure = [call for call in calls if call.purity >= PURE]
    _check_two(len(pure), "pure", "tone-like call", len(calls), options)
    n_pairs = options.signals or (2 if options.quick else N_PAIRS)
    pairs = [crossing_pair(pure, seed) for seed in range(n_pairs)]
    singles = [np.pad(call.wave, MARGIN)[None] for call in (pure[:2] if options.quick else pure)]
    rows = _rows({"Crossing pairs": pairs, "One call alone": singles}, "modes", options)
    ours, mask, alone, _ = (row[f"SDR ≥ {BAR} dB"] for row in rows)
    return Report(
        f"{table(rows)}\n\n{len(pure)} of the {len(calls)} recordings are pure calls.",
        f"with no settings, both calls reach {BAR} dB in {ours} of {n_pairs} crossing pairs "
        f"(an ideal mask: {mask}), and one mode recovers {alone} of the calls alone.",
    )


def voice_rates(options: Namespace) -> Report:
    calls = read_calls(options.calls)
    stacks = [lowered(call) for call in calls if 0 < call.purity < PURE]
    _check_two(len(stacks), "harmonic", "call with harmonics", len(calls), options)
    n_pairs = options.signals or (1 if options.quick else N_DUETS)
    pairs = [overlapping_pair(stacks, seed) for seed in range(n_pairs)]
    singles = [np.pad(wave, MARGIN)[None] for wave in (stacks[:1] if options.quick else stacks)]
    rows = _rows({"Two voices": pairs, "One voice alone": singles}, "voices", options)
    ours, mask, alone, _ = (row[f"SDR ≥ {BAR} dB"] for row in rows)
    return Report(
        table(rows),
        f"with no settings, both of two harmonic calls reach {BAR} dB in {ours} of {n_pairs} pairs "
        f"(an ideal mask: {mask}), and one voice recovers {alone} of the calls alone.",
    )


def _check_two(count: int, kind: str, wanted: str, n_recordings: int, options: Namespace) -> None:
    if count < 2:
        raise ValueError(
            f"{options.calls} has {count} {kind} calls among {n_recordings} recordings. Add audio "
            f"files that each hold one {wanted}, so that there are at least two."
        )


def _rows(groups: dict[str, list[np.ndarray]], parts: str, options: Namespace) -> list[dict]:
    rows = []
    for label, cases in groups.items():
        scores = Parallel(1 if options.quick else -1)(
            delayed(judge)(waves, seed, parts) for seed, waves in enumerate(cases)
        )
        rows += [
            {
                "Signal": label,
                "Method": method,
                "Signals": len(sdrs),
                f"SDR ≥ {BAR} dB": f"{np.mean(sdrs >= BAR):.0%}",
                "Median SDR (dB)": f"{np.median(sdrs):.1f}",
            }
            for method, sdrs in zip(("skwlct", "Ideal mask"), np.transpose(scores), strict=True)
        ]
    return rows


def judge(waves: np.ndarray, seed: int, parts: str) -> tuple[float, float]:
    """The worst SDR of the modes or voices, and of the ideal mask, on the rows' sum in noise."""
    x = add_noise(waves, seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        result = skwlct.decompose(x)
    found = [
        np.pad(part.signal, (part.start, len(x) - part.stop)) for part in getattr(result, parts)
    ]
    return worst_sdr(waves, np.reshape(found, (-1, len(x)))), ideal_mask_sdr(waves, x)


def ideal_mask_sdr(waves: np.ndarray, x: np.ndarray) -> float:
    """The worst SDR if each call gets its true share of each cell's power, at the best window."""
    sources, sdrs = np.vstack([waves, x - waves.sum(axis=0)]), []
    for window in MASK_WINDOWS:
        stft = ShortTimeFFT.from_window("hann", 1, window, window * 3 // 4)
        power = stft.spectrogram(sources)
        masks = power[:-1] / (power.sum(axis=0) + np.finfo(float).tiny)
        sdrs.append(worst_sdr(waves, stft.istft(masks * stft.stft(x), k1=len(x))))
    return max(sdrs)

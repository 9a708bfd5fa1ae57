"""How often `decompose`, with no settings, separates two recorded calls, pure or harmonic."""

import warnings
from argparse import Namespace

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import ShortTimeFFT

import skwlct

from .cases import Part, padded
from .measure import worst_sdr
from .mixtures import MARGIN, PURE, add_noise, crossing_pair, lowered, overlapping_pair, read_calls
from .report import Report, table

BAR = 10  # dB of SDR that each call must reach.
MASK_WINDOWS = (64, 128, 256, 512, 1024)
UNSWAPPED = 6  # dB; a pair that is swapped at its crossing stays under it.
MARGINS = {"Under 3": (0, 3), "3 to 10": (3, 10), "10 or more": (10, np.inf)}
N_PAIRS, N_DUETS = 60, 40


def success_rates(options: Namespace) -> Report:
    calls = read_calls(options.calls)
    pure = [call for call in calls if call.purity >= PURE]
    _check_two(len(pure), "pure", "tone-like call", len(calls), options)
    n_pairs = options.signals or (2 if options.quick else N_PAIRS)
    pairs = [crossing_pair(pure, seed) for seed in range(n_pairs)]
    singles = [np.pad(call.wave, MARGIN)[None] for call in (pure[:2] if options.quick else pure)]
    scores = _scores({"Crossing pairs": pairs, "One call alone": singles}, "modes", options)
    rows = _rows(scores)
    ours, mask, alone, _ = (row[f"SDR ≥ {BAR} dB"] for row in rows)
    margins = table(_margin_rows(scores["Crossing pairs"]))
    return Report(
        f"{table(rows)}\n\n{len(pure)} of the {len(calls)} recordings are pure calls.\n\n{margins}",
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
    rows = _rows(_scores({"Two voices": pairs, "One voice alone": singles}, "voices", options))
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


def _scores(
    groups: dict[str, list[np.ndarray]], parts: str, options: Namespace
) -> dict[str, np.ndarray]:
    """For each group, a row of what `judge` returns for each of its cases."""
    pool = Parallel(1 if options.quick else -1)
    return {
        label: np.array(
            pool(delayed(judge)(waves, seed, parts) for seed, waves in enumerate(cases))
        )
        for label, cases in groups.items()
    }


def _rows(scores: dict[str, np.ndarray]) -> list[dict]:
    return [
        {
            "Signal": label,
            "Method": method,
            "Signals": len(sdrs),
            f"SDR ≥ {BAR} dB": f"{np.mean(sdrs >= BAR):.0%}",
            "Median SDR (dB)": f"{np.median(sdrs):.1f}",
        }
        for label, own in scores.items()
        for method, sdrs in zip(("skwlct", "Ideal mask"), own.T[:2], strict=True)
    ]


def _margin_rows(scores: np.ndarray) -> list[dict]:
    sdrs, _, margins = scores.T
    groups = {label: (low <= margins) & (margins < high) for label, (low, high) in MARGINS.items()}
    return [
        {
            "Least margin": label,
            "Pairs": own.sum(),
            f"Both at {UNSWAPPED} dB": np.sum(sdrs[own] > UNSWAPPED),
        }
        for label, own in (groups | {"None": np.isnan(margins)}).items()
    ]


def judge(waves: np.ndarray, seed: int, parts: str) -> tuple[float, float, float]:
    """On the rows' sum in noise: the worst SDR of the modes or voices, and that of the ideal mask.

    The last is the least margin of a crossing between the two strongest modes, or NaN.
    """
    x = add_noise(waves, seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        result = skwlct.decompose(x)
    found = padded([Part(part.start, part.signal) for part in getattr(result, parts)], len(x))
    two, crossings = result.summary()["energy_share"].nlargest(2).index, result.crossings
    margins = crossings["margin"][crossings[["first_mode", "second_mode"]].isin(two).all(axis=1)]
    return worst_sdr(waves, found), ideal_mask_sdr(waves, x), margins.min()


def ideal_mask_sdr(waves: np.ndarray, x: np.ndarray) -> float:
    """The worst SDR if each call gets its true share of each cell's power, at the best window."""
    sources, sdrs = np.vstack([waves, x - waves.sum(axis=0)]), []
    for window in MASK_WINDOWS:
        stft = ShortTimeFFT.from_window("hann", 1, window, window * 3 // 4)
        power = stft.spectrogram(sources)
        masks = power[:-1] / (power.sum(axis=0) + np.finfo(float).tiny)
        sdrs.append(worst_sdr(waves, stft.istft(masks * stft.stft(x), k1=len(x))))
    return max(sdrs)

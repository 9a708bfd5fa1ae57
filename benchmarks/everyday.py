"""How often `decompose`, with no settings, is right about each kind of everyday signal."""

import warnings
from argparse import Namespace
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import linear_sum_assignment
from scipy.signal import hilbert

import skwlct
from skwlct._synthetic.everyday import KINDS
from skwlct.datasets import make_everyday_signal

from .measure import worst_sdr
from .report import Report, table

BAR = 15  # dB of SDR that every true mode must reach.
WEIGHT = 0.05  # Share of the weakest true mode's energy from which an extra mode counts.
IN_PIECES = {"bursts", "keying", "wrapping"}
QUICK_KINDS = ("few_cycles", "wrapping", "coloured_noise")
N_SIGNALS = 20


class Verdict(NamedTuple):
    """The worst mode's SDR in dB (NaN for noise alone), and the number of extra modes."""

    sdr: float
    extras: int

    @property
    def right(self) -> bool:
        return self.extras == 0 and bool(np.isnan(self.sdr) or self.sdr >= BAR)


def success_rates(options: Namespace) -> Report:
    n_signals = options.signals or (1 if options.quick else N_SIGNALS)
    with Parallel(1 if options.quick else -1) as parallel:
        verdicts = {
            kind: parallel(delayed(judge)(kind, seed) for seed in range(n_signals))
            for kind in (QUICK_KINDS if options.quick else KINDS)
        }
    rows = [_row(f"`{kind}`", group) for kind, group in verdicts.items()]
    total = _row("All", [verdict for group in verdicts.values() for verdict in group])
    return Report(
        table([*rows, total]),
        f"with no settings, {total['Right']} of {total['Signals']} signals of {len(rows)} kinds "
        f"come out right: every mode at {BAR} dB, and none invented.",
    )


def judge(kind: str, seed: int) -> Verdict:
    """Decompose one signal with no settings, and score the result."""
    known = make_everyday_signal(kind, random_state=seed)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        result = skwlct.decompose(known.signal, known.fs)
    return score(known.modes, result.to_array(), in_pieces=kind in IN_PIECES)


def score(true: np.ndarray, found: np.ndarray, *, in_pieces: bool = False) -> Verdict:
    """Compare found modes with true ones, which `in_pieces` lets come as consecutive pieces."""
    if len(true) == 0:
        return Verdict(np.nan, len(found))
    matched, spare = (_join if in_pieces else _pair)(true, found)
    least = WEIGHT * _energy(true).min()
    return Verdict(worst_sdr(true, matched), sum(bool(_energy(mode) >= least) for mode in spare))


def _pair(true: np.ndarray, found: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """The found modes that best match a true one each, and the rest."""
    errors = np.reshape([_energy(true - mode) / _energy(true) for mode in found], (-1, len(true)))
    chosen, _ = linear_sum_assignment(errors)
    return found[chosen], list(np.delete(found, chosen, axis=0))


def _join(true: np.ndarray, found: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """For each true mode the sum of the pieces that improve it, and the pieces left over."""
    sums, spare = np.zeros_like(true), []
    for piece in sorted(found, key=_energy, reverse=True):
        gains = _energy(true - sums) - _energy(true - sums - piece)
        best = gains.argmax()
        # A piece that sounds under those already taken is a second layer, not a continuation.
        covered = _envelope(sums[best]) > _envelope(piece) / 2
        if gains[best] > 0 and _energy(piece[covered]) < _energy(piece) / 2:
            sums[best] += piece
        else:
            spare.append(piece)
    return sums, spare


def _energy(waves: np.ndarray) -> np.ndarray:
    return np.sum(abs(waves) ** 2, axis=-1)


def _envelope(wave: np.ndarray) -> np.ndarray:
    return abs(wave if np.iscomplexobj(wave) else hilbert(wave))


def _row(label: str, verdicts: list[Verdict]) -> dict[str, object]:
    sdrs = [verdict.sdr for verdict in verdicts if not np.isnan(verdict.sdr)]
    return {
        "Kind": label,
        "Signals": len(verdicts),
        "Right": f"{np.mean([verdict.right for verdict in verdicts]):.0%}",
        "With an extra mode": f"{np.mean([verdict.extras > 0 for verdict in verdicts]):.0%}",
        "Median SDR (dB)": f"{np.median(sdrs):.1f}" if sdrs else "–",
    }

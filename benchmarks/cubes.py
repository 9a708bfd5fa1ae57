"""The transform and the steps after it, beside the bare FFTs and the paper's pseudocode."""

from argparse import Namespace
from functools import cache

import numpy as np
import scipy.fft
from sklearn.pipeline import make_pipeline

import skwlct
from skwlct.datasets import paper_signal

from .measure import fastest
from .report import Report, rounded, table

FS = 128
ALPHAS = {1: 0.05, 2: 6.2, 5: 0.061, 6: 23}
PAPER_SIZES = {"x": 513, "z": 512}  # Chirprates; the samples set the other two axes.
SLAB = 2**26  # Cells computed at a time: 2 GiB of output, where the whole of z would take 8.
LOOPED = 3  # Chirprates on which the direct loop is timed; its cost is the same for each.


def algorithm_1(options: Namespace) -> Report:
    rows = []
    for name, n_rates in ({"x": 9} if options.quick else PAPER_SIZES).items():
        x = paper_signal(name).signal
        n = len(x)
        _reassign(x, kind=2, n_rates=2, n_jobs=1)  # Compiles.
        n_slabs = _n_slabs(n_rates, n)
        writes = n_slabs * bare_writes(n_rates // n_slabs * (n // 2) * n * 4)
        limit = 3 * n_rates * bare_ffts(n) + writes
        loop = n_rates / LOOPED * fastest(2, direct_loop, x, ALPHAS[2], np.ones(LOOPED))
        for kind, n_jobs in [(1, 1), (5, 1), (6, 1), (2, 1), (2, 2)]:
            seconds = fastest(3 if n_slabs == 1 else 1, _reassign, x, kind, n_rates, n_jobs)
            rows.append(
                {
                    "Cube": f"{n_rates} × {n // 2} × {n}",
                    "Kind": kind,
                    "Threads": n_jobs,
                    "Seconds": rounded(seconds),
                    "Over FFTs and writes": rounded(seconds / limit),
                    "Speed-up over the loop": rounded(loop / seconds),
                }
            )
    row = rows[3]
    return Report(
        table(rows),
        f"{row['Cube']} cells in {row['Seconds']} s on one thread, "
        f"{row['Over FFTs and writes']} times the cost of the bare FFTs and writes.",
    )


def stages(options: Namespace) -> Report:
    X = paper_signal("x").signal[None]
    n_rates = 5 if options.quick else 129
    limit = n_rates * bare_ffts(X.shape[1])
    chains = {
        "WLCT": [],
        "XWLCT": [skwlct.XRaySmoother()],
        "SWLCT": [skwlct.SynchroSqueezer()],
        "SXWLCT": [skwlct.XRaySmoother(), skwlct.SynchroSqueezer()],
    }
    rows = []
    for name, steps in chains.items():
        wlct = _transformer(X.shape[1], 2, skwlct.uniform_chirprates(30, n_rates), n_jobs=1)
        cube = make_pipeline(wlct, *steps).fit_transform(X)
        cube[..., 0]  # Compiles.
        seconds = fastest(3, np.asarray, cube)
        rows.append(
            {
                "Cube": name,
                "Shape": " × ".join(map(str, cube.shape[1:])),
                "Seconds": rounded(seconds),
                "Over the WLCT's bare FFTs": rounded(seconds / limit),
            }
        )
    return Report(table(rows))


def bare_writes(count: int) -> float:
    """Seconds to overwrite so many doubles.

    Fresh memory would make no floor: a virtual machine can take thirty times as long to grant it.
    """
    return fastest(3, np.ones(count).fill, 2.0)


@cache
def bare_ffts(n: int) -> float:
    """Seconds to window and transform n frames of n samples, in blocks of the fastest size."""
    return min(_blocked_ffts(n, cells) for cells in (2**14, 2**15, 2**16))


def _blocked_ffts(n: int, cells: int) -> float:
    frames = np.ones((cells // n, n), complex)
    work, n_blocks = np.empty_like(frames), 2**22 // cells

    def transform_blocks() -> None:
        for _ in range(n_blocks):
            scipy.fft.fft(np.multiply(frames, frames, out=work), overwrite_x=True)

    return fastest(5, transform_blocks) * n / (n_blocks * len(frames))


def direct_loop(x: np.ndarray, alpha: float, chirprates: np.ndarray) -> tuple[np.ndarray, ...]:
    """Algorithm 1 for kind 2 as the paper lays it out: three FFTs per chirprate and sample."""
    n = len(x)
    padded, lags = np.pad(x, n // 2), (np.arange(n) - n // 2) / FS
    freqs = np.arange(n // 2) * FS / n
    centring = np.exp(-2j * np.pi * freqs * lags[0]) / FS
    values = np.empty((len(chirprates), n // 2, n), complex)
    frequency, chirprate = np.empty((2, *values.shape))
    for row, rate in enumerate(chirprates):
        exponent = -alpha - 1j * rate
        windows = [lags**power * np.exp(np.pi * exponent * lags**2) for power in range(3)]
        for m in range(n):
            t0, t1, t2 = (np.fft.fft(padded[m : m + n] * w)[: n // 2] * centring for w in windows)
            with np.errstate(divide="ignore", invalid="ignore"):
                ratio = t0 / (2j * np.pi * (t1**2 - t0 * t2))
                frequency[row, :, m] = freqs - (ratio * t1).real
                chirprate[row, :, m] = (1j * exponent + ratio * t0).real
            values[row, :, m] = t0
    return values, frequency, chirprate


def _reassign(x: np.ndarray, kind: int, n_rates: int, n_jobs: int) -> None:
    grid = skwlct.dyadic_chirprates if kind in (1, 5) else skwlct.uniform_chirprates
    for slab in np.array_split(grid(30, n_rates), _n_slabs(n_rates, len(x))):
        _transformer(len(x), kind, slab, n_jobs).fit_transform(x[None]).reassignment()


def _n_slabs(n_rates: int, n: int) -> int:
    return max(round(n_rates * n * n / 2 / SLAB), 1)


def _transformer(n: int, kind: int, chirprates: np.ndarray, n_jobs: int) -> skwlct.WLCTTransformer:
    """The paper's grid: a frame at every sample, as long as the signal, up to half the rate."""
    return skwlct.WLCTTransformer(
        fs=FS,
        kind=kind,
        alpha=ALPHAS[kind],
        chirprates=chirprates,
        n_fft=n,
        hop=1,
        freq_range=(0, FS / 2 - FS / n),
        n_jobs=n_jobs,
    )

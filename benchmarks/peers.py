"""Other libraries on the same crossing signals, each in a process that imports it alone."""

from argparse import Namespace
from importlib.metadata import version

import numpy as np

from .measure import isolated, timed, worst_sdr
from .report import Report, rounded, table


def _skwlct(x: np.ndarray, n_modes: int, _: None) -> np.ndarray:
    from skwlct import decompose

    return decompose(x, n_modes=n_modes).to_array()


def _ssqueezepy(x: np.ndarray, n_modes: int, n_fft: int) -> np.ndarray:
    from ssqueezepy import extract_ridges, issq_stft, ssq_stft

    squeezed, _, freqs, _ = ssq_stft(x, n_fft=n_fft)
    bins = np.arange(len(freqs))  # Its penalty on jumps is then independent of the unit.
    magnitude = abs(squeezed) + 1e-9  # A column of zeros would derail the tracker.
    ridges = extract_ridges(magnitude, bins, n_ridges=n_modes, bw=4, transform="stft")
    return issq_stft(squeezed, cc=ridges, cw=np.full_like(ridges, 4), n_fft=n_fft)[:-1]


def _vmdpy(x: np.ndarray, n_modes: int, alpha: float) -> np.ndarray:
    from vmdpy import VMD

    return VMD(x, alpha, tau=0, K=n_modes, DC=False, init=1, tol=1e-7)[0]


def _emd(x: np.ndarray, n_modes: int, _: None) -> np.ndarray:
    from PyEMD import EMD

    return EMD()(x)


# By package: how to call it, and the settings of which the best in hindsight is reported.
METHODS = {
    "skwlct": (_skwlct, [None]),
    "ssqueezepy": (_ssqueezepy, [64, 128, 256]),
    "vmdpy": (_vmdpy, [20, 200, 2000]),
    "EMD-signal": (_emd, [None]),
}


def compare(options: Namespace) -> Report:
    import skwlct
    from skwlct.datasets import make_crossing_signal, paper_signal

    x = paper_signal("x")
    signals = {"The paper's x, real part": (x.signal.real, x.modes.real)}
    if not options.quick:
        for n_modes, n_times, snr_db in [(2, 2048, 20), (3, 8192, 10)]:
            known = make_crossing_signal(
                n_times, n_modes=n_modes, real=True, snr_db=snr_db, random_state=0
            )
            signals[f"{n_modes} modes, {n_times} samples, {snr_db} dB"] = known.signal, known.modes

    runs = {name: isolated(_best_of, name, list(signals.values())) for name in METHODS}
    results = [
        {
            "Signal": label,
            "Library": name,
            "Worst SDR (dB)": f"{scores[index][0]:.1f}",
            "Seconds": rounded(scores[index][1]),
            "Time over skwlct's": rounded(scores[index][1] / runs["skwlct"][0][index][1]),
        }
        for index, label in enumerate(signals)
        for name, (scores, _) in runs.items()
    ]
    memory = [
        {
            "Library": name,
            "Version": skwlct.__version__ if name == "skwlct" else version(name),
            "Peak MB": rounded(megabytes),
        }
        for name, (_, megabytes) in runs.items()
    ]
    last = results[-len(METHODS) :]
    sdrs = ", ".join(f"{row['Library']} {row['Worst SDR (dB)']} dB" for row in last)
    return Report(f"{table(results)}\n\n{table(memory)}", f"{sdrs} ({last[0]['Signal']} SNR).")


def _best_of(name: str, signals: list[tuple[np.ndarray, np.ndarray]]) -> list[tuple[float, float]]:
    """For each signal, the SDR of the best setting and that one call's seconds."""
    method, settings = METHODS[name]
    method(signals[0][0], 2, settings[0])  # Imports and compiles.
    best = []
    for x, modes in signals:
        runs = (timed(method, x, len(modes), setting) for setting in settings)
        best.append(max((worst_sdr(modes, found), seconds) for found, seconds in runs))
    return best

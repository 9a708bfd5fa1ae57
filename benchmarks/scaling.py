"""Whole decompositions: short signals, long ones, batches and a recording."""

from argparse import Namespace
from pathlib import Path

import numpy as np

import skwlct
from skwlct.datasets import make_crossing_classification, paper_signal

from .cubes import bare_ffts
from .measure import fastest, isolated, timed, worst_sdr
from .report import Report, rounded, table

FS = 8000


def short_signals(options: Namespace) -> Report:
    rows = []
    for name in "x" if options.quick else "xyz":
        known = paper_signal(name)
        n = len(known.signal)
        result = skwlct.decompose(known.signal, known.fs)
        seconds = fastest(3, skwlct.decompose, known.signal, known.fs)
        rows.append(
            {
                "Signal": name,
                "Samples": n,
                "Modes found": len(result.modes),
                "Worst SDR (dB)": f"{worst_sdr(known.modes, result.to_array()):.0f}",
                "Seconds": rounded(seconds),
                "Over Algorithm 1's bare FFTs": rounded(seconds / (3 * 513 * bare_ffts(n))),
            }
        )
    sdr, seconds = rows[0]["Worst SDR (dB)"], rows[0]["Seconds"]
    return Report(table(rows), f"{sdr} dB for the worse mode, ends included, in {seconds} s.")


def length(options: Namespace) -> Report:
    durations = (2, 4) if options.quick else (60, 600)
    runs = [isolated(_two_sirens, duration) for duration in durations]
    (shortest, _), _ = runs[0]
    rows = [
        {
            "Length (s)": duration,
            "Rate (Hz)": FS,
            "Seconds": rounded(seconds),
            "Over the first": rounded(seconds / shortest),
            "Times real time": rounded(duration / seconds),
            "Peak MB": rounded(megabytes),
            "Worst SDR (dB)": f"{sdr:.1f}",
        }
        for duration, ((seconds, sdr), megabytes) in zip(durations, runs, strict=True)
    ]
    row = rows[-1]
    return Report(
        table(rows),
        f"two modes over {durations[-1] / 60:g} minutes at 8 kHz take {row['Seconds']} s on two "
        f"threads and {row['Peak MB']} MB.",
    )


def batch(options: Namespace) -> Report:
    X, _ = make_crossing_classification(8 if options.quick else 100, snr_db=10, random_state=0)
    times = {}
    for n_jobs in (1, 2):
        decomposer = skwlct.ModeDecomposer(2, n_jobs=n_jobs)
        decomposer.fit_transform(X[:8])  # Starts the workers, which load the compiled code.
        _, times[n_jobs] = timed(decomposer.transform, X)
    rows = [
        {
            "Workers": n_jobs,
            "Signals": len(X),
            "Seconds": rounded(seconds),
            "Speed-up": rounded(times[1] / seconds),
        }
        for n_jobs, seconds in times.items()
    ]
    return Report(table(rows))


def recording(options: Namespace) -> Report:
    (seconds, duration, fs, n_modes), megabytes = isolated(_decompose_file, options.recording)
    row = {
        "File": f"`{options.recording.name}`",
        "Length (s)": rounded(duration),
        "Rate (Hz)": f"{fs:g}",
        "Modes": n_modes,
        "Seconds": rounded(seconds),
        "Times real time": rounded(duration / seconds),
        "Peak MB": rounded(megabytes),
    }
    return Report(
        table([row]),
        f"{row['File']}, {row['Length (s)']} s at {fs:g} Hz, runs at {row['Times real time']} "
        f"times real time on two threads, in {row['Peak MB']} MB.",
    )


def _two_sirens(duration: int) -> tuple[float, float]:
    """Seconds and SDR for two real modes at 10 dB SNR that cross every three seconds."""
    t = np.arange(duration * FS) / FS
    swing = 250 * np.sin(np.pi * t / 3)
    modes = np.cos(2 * np.pi * (1200 * t + [swing, -swing]))
    x = modes.sum(axis=0) + np.sqrt(0.1) * np.random.default_rng(0).standard_normal(len(t))
    modes = modes[:, ::11].copy()  # Enough to judge by, and little memory beside the method's.
    del t, swing
    skwlct.decompose(x[:FS], FS, n_modes=2)  # Loads the compiled code.
    result, seconds = timed(skwlct.decompose, x, FS, n_modes=2, n_jobs=2)
    return seconds, worst_sdr(modes, result.to_array()[:, ::11])


def _decompose_file(path: Path) -> tuple[float, float, float, int]:
    x, fs = skwlct.read_signal(path, channel=0)
    if fs is None:
        raise ValueError(f"{path} states no sampling rate, so it has no real time. Use a WAV file.")
    skwlct.decompose(paper_signal("x").signal.real)  # Loads the compiled code.
    result, seconds = timed(skwlct.decompose, x, fs, n_jobs=2)
    return seconds, len(x) / fs, fs, len(result.modes)

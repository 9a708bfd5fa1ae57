"""A minute of audio at 44.1 kHz, beside a spectrogram and a pitch tracker on the same samples."""

import warnings
from argparse import Namespace
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.signal import ShortTimeFFT

import skwlct

from .measure import fastest, timed
from .mixtures import PITCH, SNR_DB, read_calls
from .report import Report, rounded, table

FS = 44_100
CALL_EVERY = 2  # Seconds, on average.
FRAME, HOP = 2048, 512  # librosa's defaults.
PATIENCE = 10  # Seconds; a method that takes longer is timed once.
OURS = "skwlct, two threads"


def _decompose(x: np.ndarray, n_jobs: int) -> str:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return f"{len(skwlct.decompose(x, FS, n_jobs=n_jobs).voices)} voices"


def _spectrogram(x: np.ndarray) -> str:
    power = ShortTimeFFT.from_window("hann", FS, FRAME, FRAME - HOP).spectrogram(x)
    return f"{power.shape[1]} frames"


def _pyin(x: np.ndarray) -> str:
    import librosa

    band = {"fmin": PITCH * FS / 4, "fmax": PITCH * FS * 2}
    _, voiced, _ = librosa.pyin(x, sr=FS, frame_length=FRAME, hop_length=HOP, **band)
    return f"{voiced.mean():.0%} voiced"


# Each says what it found, so that a fast run which found nothing is seen for what it is.
METHODS = {
    OURS: partial(_decompose, n_jobs=2),
    "skwlct, one thread": partial(_decompose, n_jobs=1),
    "scipy's ShortTimeFFT": _spectrogram,
    "librosa's pYIN": _pyin,
}


def compare(options: Namespace) -> Report:
    duration = 0.5 if options.quick else 60
    calls = [call.wave for call in read_calls(options.calls)] if options.calls else whistles()
    if not calls:
        raise ValueError(f"{options.calls} has no recordings. Add some, or leave out --calls.")
    hiss = np.random.default_rng(0).standard_normal(round(duration * FS))
    count = max(round(duration / CALL_EVERY), 1)
    label = f"{count} {'recorded' if options.calls else 'synthetic'} calls in hiss"
    signals = {label: hiss + scattered(calls, count, len(hiss)), "Hiss alone": hiss}

    rows, pace = [], {}
    for audio, x in signals.items():
        for name, method in METHODS.items():
            method(x[: len(x) // 4])  # Imports and compiles.
            found, seconds = timed(method, x)
            if seconds < PATIENCE and not options.quick:
                seconds = min(seconds, fastest(2, method, x))
            pace[audio, name] = rounded(duration / seconds)
            rows.append(
                {
                    "Audio": audio,
                    "Rate (Hz)": FS,
                    "Method": name,
                    "Found": found,
                    "Seconds": rounded(seconds),
                    "Times real time": pace[audio, name],
                }
            )
    others = [f"{name}: {pace[label, name]}" for name in METHODS if "skwlct" not in name]
    return Report(
        table(rows),
        f"at {FS / 1000:g} kHz on two threads, {duration:g} s with {label} run at "
        f"{pace[label, OURS]} times real time ({'; '.join(others)}), and hiss alone at "
        f"{pace['Hiss alone', OURS]}.",
    )


def whistles(count: int = 30) -> list[np.ndarray]:
    """Calls of 0.1 to 0.4 s at unit level, which sweep and waver, with one to three harmonics."""
    rng, calls = np.random.default_rng(0), []
    for _ in range(count):
        u = np.linspace(0, 1, round(FS * rng.uniform(0.1, 0.4)))
        bend = rng.uniform(-0.4, 0.4) * (u - 0.5) + 0.03 * np.sin(rng.uniform(3, 20) * u)
        phase = 2 * np.pi * np.cumsum(PITCH * rng.uniform(0.4, 1) * (1 + bend))
        orders = range(1, rng.integers(2, 5))
        wave = np.sin(np.pi * u) * sum(np.cos(k * phase) / k for k in orders)
        calls.append(wave / wave.std())
    return calls


def scattered(calls: Sequence[np.ndarray], count: int, n_times: int) -> np.ndarray:
    """Seeded draws at seeded times, which may overlap, SNR_DB above a hiss of unit level."""
    rng, x = np.random.default_rng(1), np.zeros(n_times)
    for index in rng.choice(len(calls), count, replace=count > len(calls)):
        wave = calls[index][:n_times]
        start = rng.integers(n_times - len(wave) + 1)
        x[start : start + len(wave)] += 10 ** (SNR_DB / 20) * wave
    return x

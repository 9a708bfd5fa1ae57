"""The cases on which two commits are compared: seeded signals, and how to score their results."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import ShortTimeFFT, resample_poly

import skwlct

from . import mixtures
from .measure import worst_sdr

SHIFT = 7  # Samples by which a soundscape is delayed, to see which voices survive that ...
NUDGE_DB = 70  # ... and noise this far under it.
LOUD_DB = 20  # Over a frequency's median power, a cell of the spectrogram counts as loud.
SAME_DB, RECOVERED_DB = 10, 8  # The SDR at which a voice has survived, and a call is recovered.
CEILING_DB = 30  # A case that is already clean must not outweigh those that fail.
SLOT = 2**15  # Samples of a soundscape for each call that is put into it.
HELD, KEPT = "Loud sound in modes (%)", "Voices that survive a nudge (%)"
RECOVERED = "Recovered by one voice (%)"


class Part(NamedTuple):
    """A mode or a voice, over its own span."""

    start: int
    signal: np.ndarray


class Found(NamedTuple):
    """What one commit makes of one signal."""

    modes: list[Part]
    voices: list[Part]
    residual: np.ndarray
    seconds: float


class Case(NamedTuple):
    """``score`` takes what was found in each of the signals, and gives named figures."""

    group: str
    signals: list[np.ndarray]
    score: Callable[..., dict[str, float]]


def read_folder(folder: Path) -> dict[str, Any]:
    """The first channel and the rate of each audio file that is not silent, by name."""
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in mixtures.SUFFIXES)
    recordings = {path.stem: skwlct.read_signal(path, channel=0) for path in paths}
    return {name: own for name, own in recordings.items() if np.ptp(own.signal) > 0}


def synthetic(seeds: range) -> Iterator[Case]:
    """Random crossings of two to four modes, in noise."""
    for seed in seeds:
        known = skwlct.datasets.make_crossing_signal(
            512 << seed % 4, n_modes=2 + seed % 3, real=seed % 8 < 4, snr_db=15, random_state=seed
        )
        yield Case("Random crossings", [known.signal], partial(_worst, known.modes, "modes"))


def call_pairs(calls: Sequence[mixtures.Call], seeds: range) -> Iterator[Case]:
    """Pure calls that cross, and harmonic calls that overlap."""
    pure = [call for call in calls if call.purity >= mixtures.PURE]
    stacks = [mixtures.lowered(call) for call in calls if 0 < call.purity < mixtures.PURE]
    kinds = [
        ("Crossing calls", mixtures.crossing_pair, pure, "modes"),
        ("Harmonic calls", mixtures.overlapping_pair, stacks, "voices"),
    ]
    for (group, draw, pool, parts), seed in product(kinds, seeds):
        if len(pool) > 1:
            truth = draw(pool, seed)
            yield Case(group, [mixtures.add_noise(truth, seed)], partial(_worst, truth, parts))


def take_pairs(takes: dict[str, Any], seeds: range) -> Iterator[Case]:
    """Two takes at one rate, up to 6 dB apart. A name up to its last "_" tells the caller."""
    pairs = [
        (one, other)
        for one, other in product(takes, takes)
        if one < other
        and takes[one].fs == takes[other].fs
        and one.rsplit("_", 1)[0] != other.rsplit("_", 1)[0]
    ]
    if not pairs:
        raise ValueError("No two callers have takes at one rate. Name them like wren_1 and tit_1.")
    for seed in seeds:
        rng = np.random.default_rng(seed)
        waves = [takes[name].signal for name in pairs[rng.integers(len(pairs))]]
        truth = np.array([wave[: min(map(len, waves))] / wave.std() for wave in waves])
        truth *= 10 ** rng.uniform(-0.15, 0.15, (2, 1))
        yield Case("Pairs of takes", [truth.sum(axis=0)], partial(_by_caller, truth))


def soundscapes(
    recordings: dict[str, Any], calls: Sequence[mixtures.Call], seed: int
) -> Iterator[Case]:
    """Each as it is and nudged; and, if there are pure calls, with some put into it."""
    pure = [call.wave for call in calls if call.purity >= mixtures.PURE]
    for x, _ in recordings.values():
        rng = np.random.default_rng(seed)
        nudged = np.r_[x[:SHIFT], x + rng.normal(0, x.std() / 10 ** (NUDGE_DB / 20), len(x))]
        yield Case("Soundscapes", [x, nudged], partial(_held_and_kept, x))
        if placed := _placed(x, pure, rng):
            mixed = x + padded(placed, len(x)).sum(axis=0)
            yield Case("Calls in soundscapes", [mixed], partial(_recovered, placed))


def padded(parts: Sequence[Part], n_times: int) -> np.ndarray:
    rows = [np.pad(wave, (start, n_times - start - len(wave))) for start, wave in parts]
    return np.reshape(rows, (-1, n_times))


def best_sdr(true: Part, parts: Sequence[Part]) -> float:
    """In dB, of the one part that is most like the true one; 0 if none is."""
    energy = least = true.signal @ true.signal
    for start, wave in parts:
        first, stop = max(start, true.start), min(start + len(wave), true.start + len(true.signal))
        if first < stop:
            shared = true.signal[first - true.start : stop - true.start]
            overlap = shared @ wave[first - start : stop - start]
            least = min(least, energy + wave @ wave - 2 * overlap)
    return float(10 * np.log10(energy / max(least, 1e-12 * energy)))


def _placed(x: np.ndarray, calls: Sequence[np.ndarray], rng: np.random.Generator) -> list[Part]:
    """A retuned call in each slot, `LOUD_DB` above what its own span and band held."""
    placed, brief = [], [call for call in calls if len(call) < SLOT / 3]
    for slot in range(len(x) // SLOT if brief else 0):
        call = resample_poly(brief[rng.integers(len(brief))], rng.integers(10, 30), 20)
        start = slot * SLOT + rng.integers(SLOT - len(call))
        there = x[start : start + len(call)] * np.hanning(len(call)) / np.sqrt(3 / 8)
        own, beneath = abs(np.fft.rfft([call, there])) ** 2
        low, high = np.searchsorted(own.cumsum() / own.sum(), [0.01, 0.99])
        level = np.sqrt(beneath[max(low - 8, 0) : high + 8].sum() / own.sum())
        if level > 0:
            placed.append(Part(int(start), call * level * 10 ** (LOUD_DB / 20)))
    return placed


def _worst(truth: np.ndarray, parts: str, found: Found) -> dict[str, float]:
    sdr = worst_sdr(truth, padded(getattr(found, parts), truth.shape[1]))
    return {"Worst SDR (dB)": min(sdr, CEILING_DB), "All at 10 dB (%)": 100.0 * (sdr >= 10)}


def _by_caller(truth: np.ndarray, found: Found) -> dict[str, float]:
    """Each voice goes to the caller that it is most like, so only mixed voices and losses count."""
    errors = truth.copy()
    for start, wave in found.voices:
        span = slice(start, start + len(wave))
        errors[np.argmax(truth[:, span] @ wave), span] -= wave
    ratios = np.sum(truth**2, axis=1) / np.sum(errors**2, axis=1)
    return {"SDR by caller (dB)": float(np.mean(10 * np.log10(ratios)))}


def _held_and_kept(x: np.ndarray, found: Found, nudged: Found) -> dict[str, float]:
    stft = ShortTimeFFT.from_window("hann", 1, 512, 384)
    power, left = stft.spectrogram(np.array([x, found.residual]))[:, 5:]
    usual = np.median(power, axis=1, keepdims=True) + 1e-6 * power.mean()
    loud = power > 10 ** (LOUD_DB / 10) * usual
    figures = {}
    if loud.any():
        share = (left / usual)[loud].sum() / (power / usual)[loud].sum()
        figures[HELD] = 100 * (1 - share)
    if found.voices:
        delayed = [Part(start + SHIFT, wave) for start, wave in found.voices]
        kept = [best_sdr(voice, nudged.voices) > SAME_DB for voice in delayed]
        sizes = [np.linalg.norm(voice.signal) for voice in delayed]
        figures[KEPT] = 100 * np.average(kept, weights=sizes)
    return figures


def _recovered(placed: Sequence[Part], found: Found) -> dict[str, float]:
    hits = [best_sdr(call, found.voices) > RECOVERED_DB for call in placed]
    return {RECOVERED: 100 * float(np.mean(hits))}

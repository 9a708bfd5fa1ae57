"""The kinds of `make_everyday_signal`. Each gives its modes, and all else that the signal holds."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.signal import fftconvolve

from . import noise
from .curves import KNOTS, crossing_curves
from .parts import Voice, gate, length, log_uniform, oscillate, spaced, spans, swell, wander

Scene = tuple[list[Voice], np.ndarray]


def _trend(rng: Generator) -> Scene:
    n = length(rng, 200)
    voices = _steady(rng, n, int(rng.integers(1, 4)))
    t = np.linspace(0, 1, n)
    shapes = [t, (t - rng.random()) ** 2, np.exp(rng.uniform(-4, 4) * t), wander(rng, n, 2)]
    shape = shapes[rng.integers(len(shapes))]
    size = rng.choice([-1, 1]) * log_uniform(rng, 1, 30) * _peak(voices)
    trend = size * (shape / np.ptp(shape) + rng.uniform(-3, 3))
    return voices, trend + noise.beneath(rng, voices, (5, 35))


def _level_shifts(rng: Generator) -> Scene:
    n = length(rng, 400)
    voices = _steady(rng, n, int(rng.integers(1, 3)))
    baseline = rng.uniform(-20, 20) + log_uniform(rng, 0.5, 5) * wander(
        rng, n, int(rng.integers(1, 5))
    )
    for start in rng.integers(n // 10, n - n // 10, rng.integers(1, 5)):
        baseline[start:] += rng.choice([-1, 1]) * log_uniform(rng, 1, 6)
    return voices, _peak(voices) * baseline + noise.beneath(rng, voices, (5, 35))


def _few_cycles(rng: Generator) -> Scene:
    n = length(rng, 40, 4000)
    frequency = log_uniform(rng, 3, 8) / n * (1 + rng.uniform(-0.1, 0.1) * np.linspace(-1, 1, n))
    voices = [oscillate(rng, frequency, 1 + rng.uniform(-0.2, 0.2) * np.linspace(-1, 1, n), 6)]
    return voices, rng.uniform(-3, 3) + noise.beneath(rng, voices, (10, 40))


def _ring_down(rng: Generator) -> Scene:
    n = length(rng, 600)
    start = round(n * rng.uniform(0.1, 0.5))
    since = np.arange(n - start)
    voices = []
    for frequency in spaced(rng, int(rng.integers(1, 4)), 30 / len(since), 0.45):
        lifetime = max(len(since) * log_uniform(rng, 0.05, 0.4), 4 / frequency)
        amplitude = np.pad(log_uniform(rng, 0.3, 1) * np.exp(-since / lifetime), (start, 0))
        voices.append(oscillate(rng, np.full(n, frequency), amplitude, 10))
    return voices, noise.beneath(rng, voices, (10, 40))


def _bursts(rng: Generator) -> Scene:
    count = int(rng.integers(3, 9))
    n = length(rng, 400 * count)
    times, taper = spans(rng, n, count), log_uniform(rng, 0.03, 1)
    amplitude = np.sum([rng.uniform(0.5, 1) * gate(n, a, b, taper) for a, b in times], axis=0)
    frequency = log_uniform(rng, 8 / np.diff(times).min(), 0.42)
    voices = [oscillate(rng, np.full(n, frequency), amplitude, 8 * count)]
    return voices, noise.beneath(rng, voices, (5, 35))


def _keying(rng: Generator) -> Scene:
    n_symbols, n_tones = int(rng.integers(5, 25)), rng.choice([2, 4])
    dwell = length(rng, 80, 20_000 // n_symbols)
    n = n_symbols * dwell
    # Three beats or more to a symbol, or the steps would blur into one wavering tone.
    shift = log_uniform(rng, 3 / dwell, 0.2 / n_tones)
    lowest = rng.uniform(0.06, 0.44 - shift * (n_tones - 1))
    symbols = rng.integers(n_tones, size=n_symbols)
    symbols[1] = (symbols[0] + 1) % n_tones  # At least one step.
    voice = oscillate(rng, np.repeat(lowest + shift * symbols, dwell), 1.0, 5 * n_symbols)
    voices = [voice._replace(chirprate=np.zeros(n))]
    return voices, noise.beneath(rng, voices, (5, 35))


def _notes(rng: Generator) -> Scene:
    count = int(rng.integers(3, 8))
    n = length(rng, 600 * count)
    times, taper = spans(rng, n, count), log_uniform(rng, 0.05, 0.6)
    low = log_uniform(rng, 10 / np.diff(times).min(), 0.16)
    voices = [
        oscillate(rng, np.full(n, pitch), log_uniform(rng, 0.3, 1) * gate(n, a, b, taper), 12)
        for pitch, (a, b) in zip(spaced(rng, count, low, min(4 * low, 0.45)), times, strict=True)
    ]
    return voices, noise.beneath(rng, voices, (5, 35))


def _accelerating(rng: Generator) -> Scene:
    n = length(rng, 1000)
    stop = round(n * rng.uniform(0.6, 0.95))
    ratio = rng.uniform(2.5, 6)
    first = log_uniform(rng, 25 / stop, 0.42 / ratio)
    # A power of the time left until a singularity: 3/8 for two orbiting masses, 1 for a bat.
    power = rng.uniform(3 / 8, 1)
    left = 1 - (1 - ratio ** (-1 / power)) * np.minimum(np.arange(n) / stop, 1)
    rise = left**-power
    amplitude = rise ** rng.uniform(0.2, 2 / 3) * gate(n, 0, stop, 0)
    voices = [oscillate(rng, first * rise, amplitude, 25)]
    return voices, noise.beneath(rng, voices, (5, 35))


def _reverberant(rng: Generator) -> Scene:
    n = length(rng, 2000)
    start, duration = round(n * rng.uniform(0.05, 0.2)), round(n * rng.uniform(0.3, 0.5))
    lifetime = duration * log_uniform(rng, 0.02, 0.08)
    # The pitch moves little while an echo lasts, so that the two stay one ridge.
    contour = wander(rng, duration, int(rng.integers(0, 3)))
    depth = min(rng.uniform(0.1, 0.5) / (lifetime**2 * abs(np.diff(contour)).max()), 0.04)
    pitch = rng.uniform(0.08, 0.4) + depth * np.pad(contour, (start, n - start - duration), "edge")
    dry = oscillate(rng, pitch, gate(n, start, start + duration, rng.uniform(0.1, 0.5)), 0)

    lags = np.arange(round(6 * lifetime))
    room = rng.standard_normal(len(lags)) * np.exp(-lags / lifetime)
    room *= 10 ** (-rng.uniform(3, 12) / 20) / np.linalg.norm(room)
    room[0] = 1
    stop = start + duration + len(room) - 1
    wave = np.pad(fftconvolve(dry.wave[start : start + duration], room), (start, n - stop))
    sounding = np.where(gate(n, start, stop, 0), 1, np.nan)
    unknowns = 4 * (stop - start) / lifetime
    voices = [Voice(wave, sounding * pitch, sounding * np.gradient(pitch), unknowns)]
    return voices, noise.beneath(rng, voices, (15, 40))


def _hum(rng: Generator) -> Scene:
    n, turns = length(rng, 8000), int(rng.integers(1, 5))
    frequency = log_uniform(rng, 0.02, 0.4) + log_uniform(rng, 1, 15) / n * wander(rng, n, turns)
    voices = [oscillate(rng, frequency, swell(rng, n), 2 * turns + 8)]
    return voices, noise.beneath(rng, voices, (-10, -2), noise.coloured(0))


def _rumble(rng: Generator) -> Scene:
    n, turns = length(rng, 2000), int(rng.integers(1, 6))
    pitch = rng.uniform(0.15, 0.35) * (1 + rng.uniform(0.03, 0.25) * wander(rng, n, turns))
    start, stop = round(n * rng.uniform(0, 0.25)), round(n * rng.uniform(0.75, 1))
    voices = [oscillate(rng, pitch, swell(rng, n) * gate(n, start, stop, 0.2), 3 * turns + 20)]
    spectrum = noise.low_pass(log_uniform(rng, 0.004, 0.025), int(rng.integers(3, 6)))
    rumble = noise.beneath(rng, voices, (-30, -10), spectrum)
    return voices, rumble + noise.beneath(rng, voices, (10, 30), noise.coloured(0))


def _gusts(rng: Generator) -> Scene:
    n = length(rng, 1500)
    voices = [
        oscillate(rng, pitch * (1 + rng.uniform(0, 0.1) * wander(rng, n, 2)), swell(rng, n), 20)
        for pitch in spaced(rng, int(rng.integers(1, 4)), 0.04, 0.44)
    ]
    return voices, noise.beneath(rng, voices, (0, 20), gain=noise.gusts(rng, n))


def _tremolo(rng: Generator) -> Scene:
    n = length(rng, 1500)
    voices = []
    for line in _crossing_lines(rng, n):
        swings, wave = _waver(rng, n)
        amplitude = log_uniform(rng, 0.4, 1) * (1 + rng.uniform(0.3, 0.8) * wave)
        voices.append(oscillate(rng, line, amplitude, 6 * swings + 10))
    return voices, noise.beneath(rng, voices, (10, 35))


def _vibrato(rng: Generator) -> Scene:
    n = length(rng, 1500)
    voices = []
    for line in _crossing_lines(rng, n):
        swings, wave = _waver(rng, n)
        depth = min(log_uniform(rng, 0.5, 6) * swings / n, 0.015)  # From the modulation index.
        voices.append(oscillate(rng, line + depth * wave, swell(rng, n), 6 * swings + 10))
    return voices, noise.beneath(rng, voices, (10, 35))


def _wrapping(rng: Generator) -> Scene:
    n = length(rng, 500)
    voices = []
    for direction in rng.permutation([-1, 1])[: rng.integers(1, 3)]:
        lag = np.linspace(0, 1, n) - rng.uniform(0.25, 0.75)
        sweep = direction * log_uniform(rng, 0.2, 2) * (lag + rng.uniform(-0.3, 0.3) * lag**2)
        voices.append(oscillate(rng, 0.5 + sweep, swell(rng, n), 16, real=False))
    return voices, noise.beneath(rng, voices, (5, 35), noise.coloured(0))


def _coloured_noise(rng: Generator) -> Scene:
    return [], noise.draw(rng, length(rng, 200), noise.coloured(rng.uniform(-1, 2)))


def _resonant_noise(rng: Generator) -> Scene:
    centre, quality = log_uniform(rng, 0.03, 0.35), log_uniform(rng, 2, 10)
    # Long enough to forget its phase many times over, or it would fairly be a mode.
    n = length(rng, round(50 * quality / centre))
    return [], noise.draw(rng, n, noise.resonance(centre, quality))


def _band_noise(rng: Generator) -> Scene:
    width = log_uniform(rng, 0.03, 0.25)
    low = rng.uniform(0.01, 0.45 - width)
    spectrum = noise.band_pass(low, low + width, int(rng.integers(4, 9)))
    return [], noise.draw(rng, length(rng, 2000), spectrum + log_uniform(rng, 1e-8, 1e-2))


def _gusty_noise(rng: Generator) -> Scene:
    n = length(rng, 1000)
    return [], noise.gusts(rng, n) * noise.draw(rng, n, noise.ordinary(rng))


def _steady(rng: Generator, n: int, count: int) -> list[Voice]:
    """Modes of twelve cycles or more, whose phases stray by a fraction of a cycle."""
    return [
        oscillate(rng, pitch + rng.uniform(0, 0.5) / n * wander(rng, n, 1), swell(rng, n), 10)
        for pitch in spaced(rng, count, 12 / n, 0.45)
    ]


def _peak(voices: list[Voice]) -> float:
    return max(abs(voice.wave).max() for voice in voices)


def _crossing_lines(rng: Generator, n: int) -> list[np.ndarray]:
    curves = crossing_curves(rng, np.full(rng.integers(2, 4), "linear"), n, real=True)
    return [np.interp(np.arange(n) / n, KNOTS, curve) for curve in curves]


def _waver(rng: Generator, n: int) -> tuple[float, np.ndarray]:
    """A number of swings, and a sinusoid that makes them."""
    # Faster ones would have sidebands so wide that a crossing no longer tells the modes apart.
    swings = log_uniform(rng, 3, np.sqrt(n) / 6)
    return swings, np.cos(2 * np.pi * (swings * np.arange(n) / n + rng.random()))


KINDS: dict[str, Callable[[Generator], Scene]] = {
    "trend": _trend,
    "level_shifts": _level_shifts,
    "few_cycles": _few_cycles,
    "ring_down": _ring_down,
    "bursts": _bursts,
    "keying": _keying,
    "notes": _notes,
    "accelerating": _accelerating,
    "reverberant": _reverberant,
    "hum": _hum,
    "rumble": _rumble,
    "gusts": _gusts,
    "tremolo": _tremolo,
    "vibrato": _vibrato,
    "wrapping": _wrapping,
    "coloured_noise": _coloured_noise,
    "resonant_noise": _resonant_noise,
    "band_noise": _band_noise,
    "gusty_noise": _gusty_noise,
}

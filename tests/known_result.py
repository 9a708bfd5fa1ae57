"""Decompositions built from known modes, without a search."""

import numpy as np

from skwlct._core.ridge import Ridge
from skwlct._run.units import to_decomposition
from skwlct._separation.interface import Component, Crossing, Separation

FS = 1000.0


def line(start, stop, frequency, rate=0.0, *, level=1.0, voice=0, order=1):
    """A chirp between two times, at ``frequency + rate * t`` Hz, with errors that grow with t."""
    return {**locals()}


def known_result(lines, *, fs=FS, seconds=2.0, gains=None, dtype=float, crossings=(), **options):
    """``gains`` makes channels, and ``crossings`` are (first, second, time, frequency, margin).

    The options are ``noise``, ``gap`` (a slice of samples) and ``guides`` (by the mode of each).
    """
    gains = np.ones(1) if gains is None else np.array(gains, float)[:, None]
    shape = (*gains.shape[:-1], round(seconds * fs))
    x = options.get("noise", 0.01) * np.random.default_rng(0).standard_normal(shape) + 0j
    parts = []
    for own in lines:
        samples = np.arange(round(own["start"] * fs), round(own["stop"] * fs))
        t, rate = samples / fs, own["rate"]
        amplitude = gains * own["level"] * np.ones(len(t))
        phase = 2 * np.pi * (own["frequency"] * t + rate / 2 * t**2) + (gains - 1)
        x[..., samples] += amplitude * np.exp(1j * phase)
        ridge = Ridge(samples[0], (own["frequency"] + rate * t) / fs, np.full(len(t), rate / fs**2))
        errors = np.array([samples, (1 + t) * own["level"] / fs])[:, [0, -1]]
        labels = {"voice": own["voice"], "order": own["order"], "errors": errors}
        parts.append(Component(ridge, amplitude, phase, noise=1e-4, clipped=False, **labels))
    x = (x if np.dtype(dtype).kind == "c" else x.real).astype(dtype)
    x[..., options.get("gap", slice(0))] = np.nan
    rows = tuple(Crossing(a, b, t * fs, f / fs, margin) for a, b, t, f, margin in crossings)
    guides = options.get("guides", {})
    separation = Separation(
        tuple(parts), rows, np.ones(shape[-1]), 10.0, 2e-3, guided=dict(enumerate(guides))
    )
    window = {"kind": 2, "alpha": 16.0, "max_chirprate": 20.0}
    return to_decomposition(separation, x, scale=1.0, fs=fs, guides=(*guides.values(),), **window)

"""Synthetic signals whose modes are known, for trying the method and measuring its error."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

import numpy as np
from scipy.interpolate import CubicSpline

from ._checks.validation import scalar
from ._synthetic.curves import KNOTS, LAWS, crossing_curves
from ._synthetic.everyday import KINDS
from ._synthetic.parts import log_uniform

__all__ = [
    "KnownSignal",
    "make_crossing_classification",
    "make_crossing_signal",
    "make_everyday_signal",
    "paper_signal",
]

_Seed = int | np.random.Generator | None
_Noise = Literal["white", "pink", "brown"]

_NOISE_SLOPES = {"white": 0, "pink": 1, "brown": 2}  # Power falls as frequency ** -slope.
_NOISE_CORNER = 0.01  # Cycles per sample; flat below it, or a drift would take all the power.


@dataclass(frozen=True, eq=False)
class KnownSignal:
    """A signal together with its true modes.

    Attributes
    ----------
    signal : ndarray of shape (n_times,)
        The sum of the modes, plus any noise and trend.
    fs : float
        Sampling rate in Hz.
    times : ndarray of shape (n_times,)
        Time of each sample in seconds.
    modes : ndarray of shape (n_modes, n_times)
        The modes, free of noise, and zero where they are silent.
    frequencies : ndarray of shape (n_modes, n_times)
        Their instantaneous frequencies in Hz, NaN where a mode is silent.
    chirprates : ndarray of shape (n_modes, n_times)
        Their chirprates in Hz/s, NaN where a mode is silent.
    """

    signal: np.ndarray
    fs: float
    times: np.ndarray
    modes: np.ndarray
    frequencies: np.ndarray
    chirprates: np.ndarray


def paper_signal(name: Literal["x", "y", "z"]) -> KnownSignal:
    """Return one of the three examples of Li, Chen, Jiang and Lu.

    Each is two complex modes of unit amplitude, sampled at 128 Hz, in the paper's order.

    Parameters
    ----------
    name : {"x", "y", "z"}
        ``"x"``: 4 s of a falling and a rising chirp, at -8 and 12 Hz/s.
        ``"y"``: 4 s of two rising chirps, at 8 and 12 Hz/s, whose crossing is shallow.
        ``"z"``: 8 s of a linear chirp and of a second mode that winds around it.

    Returns
    -------
    KnownSignal
        The signal with its modes, frequencies and chirprates.

    Examples
    --------
    >>> from skwlct.datasets import paper_signal
    >>> x = paper_signal("x")
    >>> x.modes.shape, x.chirprates[:, 0]
    ((2, 512), array([-8., 12.]))
    """
    # Duration in seconds, then each mode's starting frequency and chirprate.
    examples = {
        "x": (4, [(50, -8), (10, 12)]),
        "y": (4, [(20, 8), (12, 12)]),
        "z": (8, [(18, 4), (18, 4)]),
    }
    _check_choice("name", name, examples)
    duration, lines = examples[name]
    fs = 128.0
    times = np.arange(duration * fs) / fs
    first, rate = np.array(lines, float).T[:, :, None]
    cycles = first * times + rate / 2 * times**2
    frequencies = first + rate * times
    chirprates = rate * np.ones_like(times)
    if name == "z":
        angle = np.pi / 8 * times
        cycles[1] -= 64 / np.pi * np.sin(angle)
        frequencies[1] -= 8 * np.cos(angle)
        chirprates[1] += np.pi * np.sin(angle)
    modes = np.exp(2j * np.pi * cycles)
    return KnownSignal(modes.sum(axis=0), fs, times, modes, frequencies, chirprates)


def make_crossing_signal(
    n_times: int = 1024,
    *,
    n_modes: int = 2,
    fs: float = 1.0,
    laws: str | Sequence[str] = tuple(LAWS),
    real: bool = False,
    snr_db: float | None = None,
    noise: _Noise = "white",
    random_state: _Seed = None,
) -> KnownSignal:
    """Draw a random signal whose modes cross.

    Every mode lasts the whole signal, stays ``0.05 * fs`` inside the band, and crosses another
    within the central 80 % of the time. No two modes lie within ``0.01 * fs`` of each other for
    more than a tenth of the signal. Levels differ by up to 10 dB, and each amplitude swells and
    fades by up to 30 %. Modes are ordered by starting frequency.

    Parameters
    ----------
    n_times : int, default=1024
        Number of samples. Sinusoids and random walks turn more often in a longer signal.
    n_modes : int, default=2
        Number of modes, two or more. Beyond about ten they may not fit into the band.
    fs : float, default=1.0
        Sampling rate in Hz. It sets the units and leaves the samples as they are.
    laws : str or sequence of str, default=all
        The frequency laws from which each mode draws one: ``"linear"``, ``"polynomial"``
        (quadratic or cubic), ``"exponential"``, ``"hyperbolic"``, ``"sinusoidal"`` and
        ``"random_walk"`` (smoothed by a spline).
    real : bool, default=False
        Real modes between 0 and ``fs / 2``, or complex ones between ``-fs / 2`` and ``fs / 2``.
    snr_db : float, optional
        Power of the sum of the modes over that of added Gaussian noise. By default no noise.
    noise : {"white", "pink", "brown"}, default="white"
        The noise's spectrum: flat, or falling by 3 or 6 dB an octave above ``0.01 * fs``.
    random_state : int or numpy.random.Generator, optional
        The seed. The modes that it gives do not depend on ``snr_db`` or ``noise``.

    Returns
    -------
    KnownSignal
        The signal with its modes, frequencies and chirprates.

    Examples
    --------
    >>> from skwlct.datasets import make_crossing_signal
    >>> known = make_crossing_signal(2000, n_modes=3, fs=8000, snr_db=10, random_state=0)
    >>> known.signal.shape, known.frequencies.shape
    ((2000,), (3, 2000))
    """
    _check_count("n_times", n_times, 16)
    _check_count("n_modes", n_modes, 2)
    if not (isinstance(scalar(fs), Real) and 0 < float(fs) < np.inf):
        raise ValueError(f"fs must be a positive number of Hz, got {fs!r}.")
    names = [laws] if isinstance(laws, str) else list(laws)
    for name in names or [""]:
        _check_choice("each of laws", name, LAWS)

    rng = np.random.default_rng(random_state)
    curves = crossing_curves(rng, rng.choice(names, n_modes), n_times, real)
    tracks = CubicSpline(KNOTS * n_times, curves, axis=1)
    samples = np.arange(n_times)
    modes = _modulate(rng, tracks.antiderivative()(samples), real)
    signal = _add_noise(rng, modes.sum(axis=0), snr_db, noise)
    return KnownSignal(
        signal, float(fs), samples / fs, modes, tracks(samples) * fs, tracks(samples, 1) * fs * fs
    )


def make_crossing_classification(
    n_signals: int = 100,
    n_times: int = 512,
    *,
    real: bool = False,
    snr_db: float | None = None,
    noise: _Noise = "white",
    random_state: _Seed = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Draw pairs of modes that either cross, or touch and turn back.

    Both classes sweep the same frequencies and meet near the middle, so their spectrograms are
    alike. They differ in which mode leaves on which side. Frequencies lie between 0 and 0.5
    cycles per sample.

    Parameters
    ----------
    n_signals : int, default=100
        Number of signals, half of each class, shuffled.
    n_times : int, default=512
        Number of samples in each.
    real, snr_db, noise, random_state
        As in :func:`make_crossing_signal`.

    Returns
    -------
    X : ndarray of shape (n_signals, n_times)
        The signals.
    y : ndarray of shape (n_signals,)
        1 where the modes cross, 0 where they touch and turn back.

    Examples
    --------
    >>> from skwlct.datasets import make_crossing_classification
    >>> X, y = make_crossing_classification(10, snr_db=20, random_state=0)
    >>> X.shape, int(y.sum())
    ((10, 512), 5)
    """
    _check_count("n_signals", n_signals, 1)
    _check_count("n_times", n_times, 16)
    rng = np.random.default_rng(random_state)
    labels = rng.permutation(np.arange(n_signals) % 2)
    signals = []
    for crosses in labels:
        lag = np.arange(n_times) / n_times - rng.uniform(0.4, 0.6)
        turning = lag * np.tanh(lag / rng.uniform(0.1, 0.2))  # |lag| with its corner rounded.
        slopes = rng.uniform(0.15, 0.3, (2, 1)) * [[1], [-1]]
        frequencies = rng.uniform(0.22, 0.28) + slopes * (lag if crosses else turning)
        modes = _modulate(rng, frequencies.cumsum(axis=1), real)
        signals.append(_add_noise(rng, modes.sum(axis=0), snr_db, noise))
    return np.array(signals), labels


def make_everyday_signal(kind: str, *, random_state: _Seed = None) -> KnownSignal:
    """Draw a random signal of a kind that measurements and recordings often hold.

    The length (up to 20,000 samples), sampling rate, level and noise are all drawn. The noise is
    kept weak enough that a method which knew the kind could recover every mode to 15 dB. All kinds
    are real except ``"wrapping"``.

    ====================  ==========================================================================
    Kind                  Content
    ====================  ==========================================================================
    ``"trend"``           One to three steady modes on an offset and a trend up to 30 times as large
    ``"level_shifts"``    One or two steady modes on a baseline that drifts and jumps
    ``"few_cycles"``      One mode of only three to eight cycles, on an offset
    ``"ring_down"``       One to three damped resonances, struck together after a silent lead
    ``"bursts"``          One mode: a tone that is switched on three to eight times
    ``"keying"``          One mode that steps among two or four frequencies, its phase unbroken
    ``"notes"``           Three to seven different tones with pauses between them, each a mode
    ``"accelerating"``    A chirp that rises ever faster and louder, then stops abruptly
    ``"reverberant"``     A call in a room: one mode, which includes its echoes
    ``"hum"``             A drifting tone with less power than the noise
    ``"rumble"``          A whistle above low-pitched noise that is up to 30 dB louder
    ``"gusts"``           One to three modes in noise whose level swings by 10 to 25 dB
    ``"tremolo"``         Two or three crossing modes whose amplitudes swing by 30 to 80 %
    ``"vibrato"``         Two or three crossing modes whose frequencies waver
    ``"wrapping"``        One or two complex chirps that pass ``fs / 2`` and so change sign
    ``"coloured_noise"``  No mode: noise whose power goes as ``f ** -2`` to ``f ** 1``
    ``"resonant_noise"``  No mode: noise through a resonance with a Q of 2 to 10
    ``"band_noise"``      No mode: noise in a band with steep edges
    ``"gusty_noise"``     No mode: noise whose level swings by 10 to 25 dB
    ====================  ==========================================================================

    Parameters
    ----------
    kind : str
        One of the kinds above.
    random_state : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    KnownSignal
        Trend and noise are in ``signal`` and are no modes, so noise alone has zero rows of
        ``modes``. Before and after a mode, and between bursts, its row of ``modes`` is zero, and
        those of ``frequencies`` and ``chirprates`` are NaN. A step in frequency does not show in
        ``chirprates``. A reverberant call has the frequency of its direct sound, whose last value
        is held while the echoes die away. Frequencies that wrap are given within ``±fs / 2``.

    Examples
    --------
    >>> from skwlct.datasets import make_everyday_signal
    >>> known = make_everyday_signal("accelerating", random_state=0)
    >>> len(known.modes), bool(known.modes[0, -1] == 0), float(known.frequencies[0, -1])
    (1, True, nan)
    >>> len(make_everyday_signal("gusty_noise", random_state=0).modes)
    0
    """
    _check_choice("kind", kind, KINDS)
    rng = np.random.default_rng(random_state)
    voices, background = KINDS[kind](rng)
    fs, level = float(f"{log_uniform(rng, 0.1, 1e6):.2g}"), log_uniform(rng, 1e-5, 1e4)
    shape = len(voices), len(background)
    modes = level * np.reshape([voice.wave for voice in voices], shape)
    return KnownSignal(
        modes.sum(axis=0) + level * background,
        fs,
        np.arange(len(background)) / fs,
        modes,
        np.reshape([voice.frequency for voice in voices], shape) * fs,
        np.reshape([voice.chirprate for voice in voices], shape) * fs * fs,
    )


def _modulate(rng: np.random.Generator, cycles: np.ndarray, real: bool) -> np.ndarray:
    """Turn phases into modes of random level, slow tremolo and starting phase."""
    n_modes, n_times = cycles.shape
    level, depth, swells, lead, start = rng.random((5, n_modes, 1))
    tremolo = np.cos(2 * np.pi * (1.5 * swells * np.arange(n_times) / n_times + lead))
    modes = 10 ** (-level / 2) * (1 + 0.3 * depth * tremolo) * np.exp(2j * np.pi * (cycles + start))
    return modes.real.copy() if real else modes


def _add_noise(
    rng: np.random.Generator, clean: np.ndarray, snr_db: float | None, colour: str
) -> np.ndarray:
    _check_choice("noise", colour, _NOISE_SLOPES)
    if snr_db is None:
        return clean
    if not (isinstance(snr_db, Real) and np.isfinite(snr_db)):
        raise ValueError(f"snr_db must be a finite number, or None for no noise, got {snr_db!r}.")
    freqs = np.maximum(abs(np.fft.fftfreq(len(clean))), _NOISE_CORNER)
    white = rng.standard_normal(2 * len(clean)).view(complex)
    shaped = np.fft.ifft(white * freqs ** (-_NOISE_SLOPES[colour] / 2))
    noise = shaped if np.iscomplexobj(clean) else shaped.real
    return clean + noise * (np.linalg.norm(clean) / np.linalg.norm(noise) * 10 ** (-snr_db / 20))


def _check_count(name: str, value: int, least: int) -> None:
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be an integer of at least {least}, got {value!r}.")


def _check_choice(name: str, value: str, choices: dict) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}.")

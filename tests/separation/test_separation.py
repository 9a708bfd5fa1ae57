"""Whole decompositions with no settings, against the modes that made the signal."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from sklearn.pipeline import make_pipeline

import skwlct
from skwlct.datasets import make_crossing_signal, paper_signal

T = np.arange(3000) / 3000


def tone(frequency):
    """A complex mode with this frequency in cycles per sample."""
    return np.exp(2j * np.pi * np.cumsum(frequency + 0 * T))


def gate(start, stop, ramp=1e-9):
    return np.sin(np.pi / 2 * np.clip(np.minimum(T - start, stop - T) / ramp, 0, 1)) ** 2


def noisy(signal, snr_db, seed=0):
    rng = np.random.default_rng(seed)
    noise = rng.standard_normal(len(signal))
    if np.iscomplexobj(signal):
        noise = noise + 1j * rng.standard_normal(len(signal))
    return signal + noise * np.linalg.norm(signal) / np.linalg.norm(noise) * 10 ** (-snr_db / 20)


def errors(true, found):
    """Each true mode's relative error under the best matching; 1 for a mode that is missing."""
    found = np.vstack([found, np.zeros_like(true)])
    table = np.linalg.norm(true[:, None] - found, axis=2) / np.linalg.norm(true, axis=1)[:, None]
    return table[linear_sum_assignment(table)]


def worst_sdr(true, result):
    return -20 * np.log10(errors(np.array(true), result.to_array()).max() + 1e-15)


UP, DOWN = tone(0.1 + 0.3 * T), tone(0.4 - 0.3 * T)
BOW = 0.002 + 0.2 * (T - 0.5) ** 2
SWING = 0.1 * np.sin(60 * T)

# The modes, then the worst mode's least SDR in dB without noise and at 15 dB SNR.
SCENES = {
    "steep crossing": ([UP.real, DOWN.real], 100, 30),
    "shallow crossing": ([tone(0.195 + 0.01 * T), tone(0.205 - 0.01 * T)], 100, 30),
    "five at one point": ([tone(0.25 + s * (T - 0.5)) for s in np.linspace(-0.4, 0.4, 5)], 100, 28),
    "weak under strong": ([UP.real, 0.1 * DOWN.real], 100, 14),
    "twenty crossings": ([tone(0.25 + SWING).real, tone(0.25 - SWING).real], 60, 24),
    "close but not crossing": ([tone(0.2 + BOW).real, tone(0.2 - BOW).real], 100, 30),
    "parallel": ([tone(0.1 + 0.1 * T), 0.7 * tone(0.104 + 0.1 * T)], 100, 30),
    "harmonics": ([tone(k * (0.05 + 0.02 * T**2)).real / k for k in range(1, 5)], 80, 20),
    "through zero": ([tone(0.2 - 0.4 * T), tone(0.1 * np.sin(5 * T))], 80, 28),
    "slow, about zero": ([tone(0.01 - 0.012 * T), tone(0.016 * T - 0.012)], 80, 28),
    "abrupt ends": ([gate(0.1, 0.7) * UP.real, gate(0.3, 0.9) * DOWN.real], 100, 25),
    "dropout": ([(1 - gate(0.2, 0.26, 0.02)) * UP.real, DOWN.real], 20, 20),
    "one after another": (
        [gate(-1, 0.48, 0.03) * tone(0.1 + 0.05 * T).real, gate(0.5, 2, 0.03) * tone(0.15).real],
        20,
        20,
    ),
    "tremolo": ([(1 + 0.4 * np.sin(60 * T)) * UP.real, DOWN.real], 40, 22),
    "fast over slow": ([tone(0.25 + SWING).real, tone(0.24 + 0.02 * T).real], 60, 24),
}


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("clean", [True, False], ids=["clean", "noisy"])
def test_scene(scene, clean):
    modes, clean_bar, noisy_bar = SCENES[scene]
    result = skwlct.decompose(sum(modes) if clean else noisy(sum(modes), 15))
    assert len(result.modes) == len(modes)
    assert worst_sdr(modes, result) > (clean_bar if clean else noisy_bar)


@pytest.mark.parametrize("name", "xyz")
def test_the_papers_signals_come_out_almost_exactly(name):
    known = paper_signal(name)
    assert worst_sdr(known.modes, skwlct.decompose(known.signal, known.fs)) > 100


@pytest.mark.parametrize(
    ("name", "reach", "kind", "alpha", "printed"),
    [
        ("x", 30, 1, 0.05, (0.0117, 0.0102)),
        ("x", 30, 5, 0.061, (0.0113, 0.0112)),
        ("x", 30, 2, 6.2, (0.0088, 0.0091)),
        ("x", 30, 6, 23, (0.0118, 0.0089)),
        ("y", 20, 1, 0.017, (0.0359, 0.0225)),
        ("y", 20, 5, 0.018, (0.0256, 0.0253)),
        ("y", 20, 2, 2.5, (0.0376, 0.0215)),
        ("y", 20, 6, 80, (0.0585, 0.0273)),
    ],
)
def test_the_unrefined_pipeline_meets_the_papers_tables(name, reach, kind, alpha, printed):
    known = paper_signal(name)
    pipeline = make_pipeline(
        skwlct.WLCTTransformer(fs=128, kind=kind, alpha=alpha, max_chirprate=reach),
        *([skwlct.XRaySmoother()] if name == "y" else []),
        skwlct.SynchroSqueezer(),
        skwlct.ModeDecomposer(n_modes=2, refine=False),
    )
    modes = pipeline.fit_transform(known.signal[None])[0]
    assert np.all(errors(known.modes[:, 64:448], modes[:, 64:448]) < printed)


def test_a_click_does_not_mark_the_modes():
    signal = noisy(UP.real + DOWN.real, 30)
    signal[1000] += 60
    result = skwlct.decompose(signal)
    assert worst_sdr([UP.real, DOWN.real], result) > 40
    assert result.residual[1000] == pytest.approx(60, abs=0.2)


def test_a_loud_rumble_does_not_mark_the_modes():
    rumble = np.random.default_rng(0).standard_normal(len(T)).cumsum().cumsum()
    rumble = np.convolve(rumble, np.hanning(99), "same") * gate(0, 1, 0.1)
    signal = noisy(UP.real + DOWN.real, 30) + 30 * rumble / rumble.std()
    assert worst_sdr([UP.real, DOWN.real], skwlct.decompose(signal, freq_range=(0.05, 0.5))) > 30


def test_a_given_count_keeps_the_strongest():
    result = skwlct.decompose(0.5 * UP + DOWN + 0.2 * tone(-0.2), n_modes=2)
    assert worst_sdr([0.5 * UP, DOWN], result) > 80


def coloured(slope, bursts, seed):
    white = np.random.default_rng(seed).standard_normal(4000).view(complex)
    noise = np.fft.irfft(white * np.arange(1.0, 2001) ** (-slope / 2), 4000)
    return noise * (1 + bursts * (np.arange(4000) % 1500 < 200))


@pytest.mark.parametrize(("slope", "bursts"), [(0, 0), (1, 0), (2, 0), (0, 10), (1, 10)])
def test_noise_has_no_modes(slope, bursts):
    assert skwlct.decompose(coloured(slope, bursts, seed=slope)).modes == ()


def test_bursts_of_brown_noise_seldom_pass_for_modes():
    # Each burst holds only a few cycles of its loudest frequencies, which can look like a call.
    assert sum(bool(skwlct.decompose(coloured(2, 10, seed)).modes) for seed in range(12)) <= 4


def test_a_crossing_is_reported_with_its_place_and_margin():
    known = paper_signal("x")
    [crossing] = skwlct.decompose(noisy(known.signal, 20), known.fs).crossings.itertuples()
    assert (crossing.time, crossing.frequency) == pytest.approx((2, 34), abs=0.05)
    assert crossing.margin > 10


def test_a_long_signal_keeps_its_identities():
    swing = 0.08 * np.sin(np.arange(100_000) / 800)
    modes = [np.cos(2 * np.pi * np.cumsum(0.25 + sign * swing)) for sign in (1, -1)]
    signal = noisy(sum(modes), 10)
    result = skwlct.decompose(signal)
    assert len(result.crossings) == 39
    assert worst_sdr(modes, result) > 24
    np.testing.assert_array_equal(skwlct.decompose(signal, n_jobs=2).residual, result.residual)


def test_most_of_a_random_family_is_separated():
    right = 0
    for seed in range(24):
        known = make_crossing_signal(
            512 << seed % 4,
            n_modes=2 + seed % 3,
            real=seed % 8 < 4,
            snr_db=15,
            noise=["white", "pink"][seed // 12],
            random_state=seed,
        )
        result = skwlct.decompose(known.signal)
        right += len(result.modes) == len(known.modes) and worst_sdr(known.modes, result) > 15
    assert right >= 20


def test_the_soft_end_of_a_breathy_voice_is_followed():
    rng = np.random.default_rng(0)
    t = np.arange(20_000) / 20_000
    soft = np.clip(20 * (t - 0.7), 0, 1)
    frequency = 0.1 + 0.001 * np.sin(60 * t) - 0.02 * soft * (t - 0.7)
    breath = 1 + 0.4 * np.convolve(rng.standard_normal(len(t)), np.ones(20) / 20, "same")
    voice = 0.05**soft * breath * np.cos(2 * np.pi * np.cumsum(frequency))
    [mode] = skwlct.decompose(noisy(voice, 50), n_modes=1).modes
    assert (mode.start, mode.stop) == (0, len(t))
    assert np.median(abs(mode.frequency - frequency)[16_000:]) < 1e-4

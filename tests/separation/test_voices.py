"""Harmonics found and fitted together, against the voices that made the signal."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import skwlct

N = 8000
T = np.arange(N) / N


def stack(fundamental, levels, seed=0):
    """A complex voice, from its fundamental in cycles per sample and each order's envelope."""
    turns, rng = np.cumsum(fundamental + 0 * T), np.random.default_rng(seed)
    return sum(a * np.exp(2j * np.pi * (k * turns + rng.random())) for k, a in levels.items())


def noise(level, seed=0):
    return level * np.random.default_rng(seed).standard_normal(N)


def padded(voice):
    return np.pad(voice.signal, (voice.start, N - voice.stop))


def sdr(true, voice):
    return 20 * np.log10(np.linalg.norm(true) / np.linalg.norm(true - padded(voice)))


GLIDE = 0.02 + 0.01 * T**2
VIBRATO = 0.03 * (1 + 0.03 * np.sin(40 * T))
ORDERS = {
    "all": {k: 1 / k for k in range(1, 9)},
    "two": {1: 1, 2: 0.3},
    "odd": {1: 1, 3: 0.4, 5: 0.2, 7: 0.1},
    "no fundamental": {2: 1, 3: 0.7, 4: 0.5},
    "sparse": {2: 1, 3: 0.5, 7: 0.4, 11: 0.3},
    "faint and far above": {1: 1, 2: 0.4, 12: 0.08},
    "weak fundamental": {1: 0.05, 2: 1, 3: 0.1, 4: 0.6},
    "loudest high up": {k: np.exp(-((k - 6) ** 2) / 8) for k in range(3, 10)},
}


@pytest.mark.parametrize("levels", ORDERS.values(), ids=ORDERS)
@pytest.mark.parametrize("fundamental", [GLIDE, VIBRATO], ids=["glide", "vibrato"])
def test_a_stack_is_one_voice_with_its_orders_and_fundamental(levels, fundamental):
    true = stack(fundamental, levels).real
    [voice] = skwlct.decompose(true + noise(0.03)).voices
    assert voice.orders == tuple(levels)
    assert sdr(true, voice) > 25
    assert np.median(abs(voice.fundamental / fundamental[voice.start : voice.stop] - 1)) < 1e-3


@pytest.mark.parametrize("sign", [1, -1])
def test_a_complex_voice_may_turn_either_way(sign):
    true = stack(sign * GLIDE, ORDERS["no fundamental"])
    [voice] = skwlct.decompose(true + noise(0.03) + 1j * noise(0.03, 1)).voices
    assert voice.orders == (2, 3, 4)
    assert_allclose(voice.fundamental, sign * GLIDE, rtol=0.01)
    assert sdr(true, voice) > 30


def test_two_voices_are_untangled_through_the_crossings_of_their_orders():
    true = [stack(GLIDE, ORDERS["all"]).real, stack(0.034 - 0.012 * T, ORDERS["odd"], 1).real]
    result = skwlct.decompose(sum(true) + noise(0.05))
    assert [voice.orders for voice in result.voices] == [tuple(range(1, 9)), (1, 3, 5, 7)]
    assert min(map(sdr, true, result.voices)) > 20
    voices = result.summary()["voice"].to_numpy()
    pairs = voices[result.crossings[["first_mode", "second_mode"]]]
    assert len(pairs) >= 4
    assert np.all(pairs[:, 0] != pairs[:, 1])


def test_an_order_too_weak_to_be_found_alone_is_found_from_the_others():
    weak = stack(VIBRATO, {5: 0.045}).real
    assert skwlct.decompose(weak + noise(0.3)).modes == ()
    [voice] = skwlct.decompose(stack(VIBRATO, {1: 1, 2: 1, 3: 1}).real + weak + noise(0.3)).voices
    assert voice.orders == (1, 2, 3, 5)


def test_an_order_that_fades_and_returns_is_one_mode():
    true = stack(GLIDE, {1: 1, 2: 0.5, 3: 0.5 * np.clip(abs(T - 0.5) * 6 - 1, 0, 1)}).real
    [voice] = skwlct.decompose(true + noise(0.03)).voices
    assert voice.orders == (1, 2, 3)
    assert sdr(true, voice) > 25


def test_notes_that_start_and_stop_at_a_stroke_keep_their_harmonics():
    gates = (T > 0.1) & (T < 0.4), (T > 0.55) & (T < 0.9)
    true = [g * stack(f, ORDERS["odd"]).real for g, f in zip(gates, (0.02, 0.031), strict=True)]
    voices = skwlct.decompose(sum(true) + noise(0.01)).voices
    assert [voice.orders for voice in voices] == [(1, 3, 5, 7)] * 2
    assert min(map(sdr, true, voices)) > 20


@pytest.mark.parametrize(
    ("pause", "n_voices"), [(0.005, 1), (0.02, 3), (0.12, 3)], ids=["2 cycles", "6", "38"]
)
def test_a_melody_is_one_voice_unless_it_pauses(pause, n_voices):
    starts, length = np.arange(3) * (1 + pause) / 3, (1 - 2 * pause) / 3
    gates = [np.clip(40 * np.minimum(T - start, start + length - T), 0, 1) for start in starts]
    notes = [g * stack(0.04 * 1.06**k, ORDERS["all"], k).real for k, g in enumerate(gates)]
    voices = skwlct.decompose(sum(notes) + noise(0.01)).voices
    assert len(voices) == n_voices
    assert min(map(sdr, notes if n_voices > 1 else [sum(notes)], voices)) > 20


@pytest.mark.parametrize("fundamental", [0.04, 0.0504, 0.0635])
def test_a_clean_pair_of_orders_does_not_fall_an_octave(fundamental):
    gate = np.clip(40 * np.minimum(T - 0.3, 0.6 - T), 0, 1)
    [voice] = skwlct.decompose(gate * stack(fundamental, ORDERS["two"]).real + noise(0.01)).voices
    assert voice.orders == (1, 2)


@pytest.mark.parametrize("hum", [0.05, 0.15])
def test_a_hum_between_the_orders_does_not_halve_the_fundamental(hum):
    late = (T - 0.5) / 0.0625
    note = np.sin(np.pi * late.clip(0, 1)) * stack(0.11 - 0.0125 * late, {1: 1, 2: 0.5}).real
    voices = skwlct.decompose(note + 0.5 * stack(hum, {1: 1}).real + noise(0.01)).voices
    assert [voice.orders for voice in voices] == [(1,), (1, 2)]


UNRELATED = {
    "a bar": (1, 2.756, 5.404, 8.933),
    "a bell": (0.5, 1.004, 1.19, 1.52, 2.014, 2.662),
    "a stiff string": (1, 2.02, 3.08, 4.2),
    "a tempered triad": (1, 2 ** (4 / 12), 2 ** (7 / 12)),
    "round numbers": (3, 5),
}


@pytest.mark.parametrize("ratios", UNRELATED.values(), ids=UNRELATED)
def test_tones_that_are_not_harmonics_stay_apart(ratios):
    x = sum(np.exp(-k * T) * stack(0.04 * r, {1: 1}, k).real for k, r in enumerate(ratios))
    result = skwlct.decompose(x + noise(0.01))
    assert [voice.orders for voice in result.voices] == [(1,)] * len(ratios)


def test_a_band_may_hold_only_some_orders():
    x = stack(VIBRATO, ORDERS["all"]).real + noise(0.01)
    [voice] = skwlct.decompose(x, freq_range=(0.105, 0.195)).voices
    assert voice.orders == (4, 5, 6)
    assert np.median(abs(voice.fundamental / VIBRATO[voice.start : voice.stop] - 1)) < 1e-3


def test_a_count_of_modes_keeps_the_strongest_orders():
    [voice] = skwlct.decompose(stack(GLIDE, ORDERS["weak fundamental"]).real, n_modes=2).voices
    assert voice.orders == (2, 4)


def test_a_voice_runs_through_a_gap():
    true = stack(GLIDE, ORDERS["odd"]).real
    x = true + noise(0.03)
    x[3000:3200] = np.nan
    [voice] = skwlct.decompose(x, nan_policy="omit").voices
    assert sdr(true, voice) > 25


@pytest.mark.parametrize("way", [1, -1], ids=["before", "after"])
def test_a_call_that_leads_into_the_even_orders_of_another_is_not_an_octave_low(way):
    glide, gate = 0.06 + 0.01 * T**2, np.clip((T - 0.5) * 100, 0, 1)
    x = stack(glide, {1: gate, 2: 1 - gate / 2, 3: gate / 2, 4: 0.4}).real + noise(0.03)
    voices = skwlct.decompose(x[::way]).voices[::way]
    assert [voice.orders for voice in voices] == [(1, 2), (1, 2, 3, 4)]
    for voice, ratio in zip(voices, (2, 1), strict=True):
        true = ratio * glide[::way][voice.start : voice.stop]
        assert np.median(abs(voice.fundamental / true - 1)) < 1e-2


def test_rounding_does_not_decide_the_orders_that_sweep_into_the_band():
    n = np.arange(400)
    fundamental = 0.09 + 0.17 * np.exp(-n / 150)
    turns, envelope = np.cumsum(fundamental), np.sin(np.pi * n / 400)
    x = 0.02 * np.random.default_rng(0).standard_normal(400)
    for order, level in enumerate([1, 1, 0.4, 0.15], 1):
        passed = ((0.5 - order * fundamental) / 0.1).clip(0, 1)
        x += level * passed * envelope * np.cos(2 * np.pi * order * turns)
    results = [skwlct.decompose(x + noise(1e-8, seed)[:400]) for seed in range(6)]
    assert all([voice.orders for voice in own.voices] == [(1, 2, 3, 4)] for own in results)
    assert len({tuple(mode.start for mode in own.modes) for own in results}) == 1


def test_orders_that_each_fail_alone_are_found_as_a_voice():
    n = np.arange(3000)
    course = 0.012 + 6e-4 * np.sin(n / 300)
    turns = np.cumsum(course) - course / 2
    true = 0.2 * sum(np.cos(2 * np.pi * k * turns) for k in (1, 2, 3, 4))
    [voice] = skwlct.decompose(true + np.random.default_rng(2).standard_normal(len(n))).voices
    assert voice.orders == (1, 2, 3, 4)
    assert np.median(abs(voice.fundamental / course[voice.start : voice.stop] - 1)) < 0.02


def test_a_few_lines_that_are_nearly_in_tune_keep_their_own_courses():
    n = np.arange(1000)
    courses = np.array([0.1 + 5e-5 * n, 0.18 + 1.6e-4 * n, 0.26 + 2e-4 * n]) + 0.02 * np.sin(n / 22)
    turns = np.cumsum(courses, axis=1) - courses / 2
    true = np.cos(2 * np.pi * turns) * np.sqrt(np.sin(np.pi * n / 1000))
    x = true.sum(axis=0) + 0.08 * np.random.default_rng(0).standard_normal(len(n))
    errors = np.std(skwlct.decompose(x).to_array()[:, None] - true, axis=2).min(axis=0)
    assert errors.max() < 0.1 * true.std()


@pytest.mark.parametrize("seed", range(3))
def test_a_line_that_runs_near_an_order_does_not_spoil_the_voice(seed):
    n = np.arange(2400)
    swing = np.cos(2 * np.pi * (n - 1200) / 750) * np.exp(-0.5 * ((n - 1200) / 450) ** 2)
    line, pitch = 0.066 + 0.0025 * swing, 0.0115 + 5e-4 * np.sin(n / 170)
    levels, courses = [1, 0.3, 0.1, 0.08], np.array([pitch, 2 * pitch, 3 * pitch, line])
    x = levels @ np.cos(2 * np.pi * (courses.cumsum(axis=1) - courses / 2))
    x += 0.01 * np.random.default_rng(seed).standard_normal(len(n))
    assert sorted(voice.orders for voice in skwlct.decompose(x).voices) == [(1,), (1, 2, 3)]


@pytest.mark.parametrize("seed", range(3))
def test_a_smooth_voice_in_loud_noise_takes_in_little_of_it(seed):
    true = stack(GLIDE, {1: 1, 2: 0.6, 3: 0.5, 4: 0.4, 6: 0.3}).real
    [voice] = skwlct.decompose(true + noise(0.5, seed)).voices
    assert sdr(true, voice) > 28.7

"""Guides, order tracking and error bars, against known voices."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import skwlct
from skwlct import Guide

FS, T = 1000, np.arange(3000) / 1000
UP, DOWN = 100 + 80 * T, 350 - 70 * T


def wave(frequency, lead=0.0):
    return np.cos(2 * np.pi * (np.cumsum(frequency) - frequency / 2) / FS + lead)


def hiss(level, seed=0, size=3000):
    return level * np.random.default_rng(seed).standard_normal(size)


def sdr(true, voice):
    found = np.pad(voice.signal, (voice.start, len(true) - voice.stop))
    return 10 * np.log10(np.sum(true**2) / np.sum((true - found) ** 2))


X = wave(UP) + wave(DOWN) + 0.5 * wave(np.full(3000, 440.0)) + hiss(0.1)


@pytest.mark.parametrize(
    "guides",
    [
        pytest.param([Guide(0.5, 318), Guide(2.5, 297)], id="one click"),
        pytest.param(
            [Guide([2, 0.8, 1], [213, 290, 283]), Guide([0.4, 0.7], [130, 158])], id="few"
        ),
        pytest.param([Guide(T + 0.02, 1.02 * own) for own in (DOWN, UP)], id="late and high"),
    ],
)
def test_guided_voices_come_in_order_and_whole_and_others_are_still_found(guides):
    result = skwlct.decompose(X, FS, guides=guides)
    assert min(map(sdr, [wave(DOWN), wave(UP)], result.guided)) > 28
    assert len(result.voices) == 3


def test_guides_decide_between_crossing_and_touching():
    lower, upper = np.minimum(UP, DOWN), np.maximum(UP, DOWN)
    x = wave(lower) + wave(upper, 1) + hiss(1)
    guides = [Guide(T[::300], own[::300]) for own in (lower, upper)]
    for voice, own in zip(
        skwlct.decompose(x, FS, guides=guides).guided, (lower, upper), strict=True
    ):
        assert np.quantile(abs(np.interp(T, voice.times, voice.fundamental) - own), 0.8) < 2


@pytest.mark.parametrize("level", [0.15, 0.25, 0.4])
@pytest.mark.parametrize("gap", [8, 12])
def test_a_guide_is_not_drawn_to_a_louder_voice_beside_it(level, gap):
    course = 200 + 10 * np.sin(2 * T)
    soft = level * wave(course + gap)
    guide = Guide(T[::400], course[::400] + gap)
    [voice] = skwlct.decompose(wave(course) + soft + hiss(0.1), FS, guides=[guide]).guided
    assert sdr(soft, voice) > 15


@pytest.mark.parametrize("factor", [0.95, 1.05])
def test_a_click_may_be_some_per_cent_off(factor):
    [voice] = skwlct.decompose(X, FS, guides=[Guide(0.5, factor * 315)]).guided
    assert sdr(wave(DOWN), voice) > 28


def test_the_tracks_of_an_earlier_result_are_guides():
    voices = skwlct.decompose(X, FS).voices[::-1]
    again = skwlct.decompose(X, FS, guides=[Guide(own.times, own.fundamental) for own in voices])
    for before, after in zip(voices, again.guided, strict=True):
        assert sdr(before.signal, after) > 35


@pytest.mark.parametrize(("orders", "found"), [("auto", (2, 3, 5)), ([2, 5], (2, 5))])
def test_a_guide_is_the_fundamental_even_where_that_is_absent(orders, found):
    pitch = 50 + 10 * T
    x = wave(2 * pitch) + 0.6 * wave(3 * pitch) + 0.4 * wave(5 * pitch) + hiss(0.05)
    [voice] = skwlct.decompose(x, FS, guides=[Guide(T[::500], pitch[::500], orders=orders)]).guided
    assert voice.orders == found
    assert_allclose(voice.fundamental, pitch[voice.start : voice.stop], atol=0.2)


def test_a_guided_voice_stays_one_across_a_pause():
    notes = np.clip(20 * (abs(T - 1.5) - 0.3), 0, 1) * wave(UP)
    assert len(skwlct.decompose(notes + hiss(0.02), FS).voices) == 2
    [voice] = skwlct.decompose(notes + hiss(0.02), FS, guides=[Guide(T, UP)]).guided
    assert sdr(notes, voice) > 25


def test_a_guided_voice_is_kept_before_stronger_ones():
    [mode] = skwlct.decompose(X, FS, n_modes=1, guides=[Guide(1, 438)]).modes
    assert np.median(mode.frequency) == pytest.approx(440, abs=0.1)


def test_a_guide_leads_a_complex_mode_through_zero():
    x = np.exp(2j * np.pi * (-90 * T + 30 * T**2)) + np.exp(2j * np.pi * 200 * T) + hiss(0.1)
    [voice] = skwlct.decompose(x, FS, guides=[Guide([0, 3], [-88, 91])]).guided
    assert_allclose(voice.fundamental, -90 + 60 * T, atol=0.5)


@pytest.mark.parametrize(
    "guide",
    [Guide(1, 30), Guide([0.2, 2.8], [20, 27]), Guide([0, 3], 31, orders=[1, 1.5], exact=True)],
)
@pytest.mark.parametrize("x", [wave(np.full(3000, 440.0)) + hiss(0.1), hiss(1), np.zeros(3000)])
def test_a_guide_on_which_nothing_sounds_is_warned_of_and_invents_nothing(guide, x):
    with pytest.warns(UserWarning, match="No voice was found on guide 0"):
        result = skwlct.decompose(x, FS, guides=[guide])
    assert result.guided == (None,)
    assert len(result.modes) == len(skwlct.decompose(x, FS).modes)


def test_each_signal_of_a_batch_has_its_own_guides():
    results = skwlct.VoiceDecomposer(fs=FS).decompose([X, X], guides=[[], [Guide(1, 440)]])
    assert [len(result.guided) for result in results] == [0, 1]


LONG = np.arange(10_000) / FS
SPEED, TURNS = 10 + 6 * LONG, 10 * LONG + 3 * LONG**2
LEVELS = {1: 1 + 0 * LONG, 2.37: 0.1 + 0.04 * LONG, 9: 0.3 * (9 * SPEED < 500)}
MACHINE = sum(a * np.cos(2 * np.pi * k * TURNS + k / 10) for k, a in LEVELS.items())
MACHINE = MACHINE + 2 * np.cos(2 * np.pi * 60 * LONG) + hiss(0.05, size=10_000)


@pytest.fixture(scope="module")
def run_up():
    return skwlct.decompose(MACHINE, FS, guides=[Guide(LONG, SPEED, orders=LEVELS, exact=True)])


def test_exact_orders_have_their_amplitude_and_phase_until_they_leave_the_band(run_up):
    assert run_up.guided[0].orders == (1, 2.37, 9)
    assert len(run_up.voices) == 2
    table = run_up.order_table()
    assert_allclose(table["speed"], 10 + 6 * table["time"])
    for order, rows in table.groupby("order"):
        is_out = rows["frequency"] > 500
        assert rows["amplitude"][is_out].isna().all()
        rows = rows[rows["frequency"] < 490]
        true = np.interp(rows["time"], LONG, LEVELS[order])
        assert np.quantile(abs(rows["amplitude"] / true - 1), 0.9) < 0.06
        assert np.quantile(abs(rows["phase"] - order / 10), 0.9) < 0.06


def test_the_whole_orders_that_sound_are_found_by_themselves():
    [voice] = skwlct.decompose(MACHINE, FS, guides=[Guide(LONG, SPEED, exact=True)]).guided
    assert voice.orders == (1, 9)


def test_guides_and_their_orders_are_saved(run_up):
    run_up.save(file := io.BytesIO())
    back = skwlct.load(io.BytesIO(file.getvalue()))
    pd.testing.assert_frame_equal(back.order_table(), run_up.order_table())
    pd.testing.assert_frame_equal(back.summary(), run_up.summary())


def test_the_plot_of_orders_shows_the_table_against_rpm(run_up):
    levels = run_up.plot_orders().ax_[0]
    rows = run_up.order_table().query("order == 2.37")
    assert [line.get_label() for line in levels.lines] == ["1", "2.37", "9"]
    assert_allclose(levels.lines[1].get_xydata(), np.c_[60 * rows["speed"], rows["amplitude"]])


@pytest.mark.parametrize("duty", [0.5, 0.05])
def test_a_tachometers_pulses_give_the_speed(duty):
    t = np.arange(100_000) / 10_000
    pulses = 5.0 * (2 * (10 * t + 3 * t**2) % 1 < duty) + hiss(0.2, size=len(t))
    guide = Guide.from_tachometer(pulses, 10_000, per_revolution=2)
    assert guide.exact
    assert_allclose(guide.frequency[2:-2], 10 + 6 * guide.times[2:-2], rtol=0.01)


@pytest.mark.parametrize("noise", [0.05, 0.7])
def test_the_error_bar_covers_the_true_frequency_about_two_times_in_three(noise):
    shares = []
    for seed in range(6):
        true = 200 + 20 * np.sin(T * (2 + seed)) + 5 * np.sin(T * (7 + seed))
        [mode] = skwlct.decompose(wave(true) + hiss(noise, seed), FS, n_modes=1).modes
        shares.append(
            np.mean(abs(mode.frequency - true[mode.start : mode.stop]) < mode.frequency_std)
        )
    assert np.mean(shares) == pytest.approx(0.68, abs=0.15)


def test_a_steady_tones_error_is_the_cramer_rao_bound():
    [mode] = skwlct.decompose(wave(np.full(3000, 200.0)) + hiss(0.1), FS).modes
    bound = FS / (2 * np.pi) * np.sqrt(24 * 0.1**2 / 3000**3)
    assert np.median(mode.frequency_std) == pytest.approx(bound, rel=0.35)


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: Guide([0, 1, 2], [5, 6]), "for each time"),
        (lambda: Guide([1, 1], [5, 6]), "guide for each voice"),
        (lambda: Guide([], []), "at least one point"),
        (lambda: Guide(1, 5, exact=True), "needs two"),
        (lambda: Guide(1, 5, orders=[1.5]), "exact=True"),
        (lambda: Guide(1, 5, orders=3), "list such as"),
        (lambda: Guide(1, 5, orders=[0]), "positive"),
        (lambda: Guide.from_tachometer(np.delete(np.arange(30), 12)), "missing after 11 s"),
        (lambda: Guide.from_tachometer(np.zeros(99), 10), "0 pulse"),
        (lambda: Guide.from_tachometer(np.arange(99) % 2), "give fs"),
        (lambda: skwlct.decompose(X, FS, guides=[Guide(500, 100)]), "first sample"),
        (lambda: skwlct.decompose(X, FS, guides=[Guide(1, 6000)]), "rpm / 60"),
        (lambda: skwlct.decompose(X, FS, guides=[(1, 100)]), "list of skwlct.Guide"),
        (lambda: skwlct.decompose(X, FS, 1, method="ridges", guides=[Guide(1, 9)]), "retrieve_"),
        (lambda: skwlct.decompose(X[:99]).order_table(), "there is none"),
    ],
)
def test_a_bad_guide_is_refused_with_the_remedy(call, remedy):
    with pytest.raises((ValueError, TypeError), match=remedy):
        call()


def test_an_order_is_followed_through_a_sharp_resonance():
    t = np.arange(20_000) / 1000
    speed, turns = 10 + 2.5 * t, 10 * t + 1.25 * t**2
    response = 0.3 + 1 / (1 + 12j * (speed / 13 - 13 / speed))
    order = (response * np.exp(2j * np.pi * 5 * turns)).real
    x = order + np.cos(2 * np.pi * turns) + 0.05 * np.random.default_rng(0).standard_normal(len(t))
    result = skwlct.decompose(x, 1000, guides=[skwlct.Guide(t, speed, orders=[1, 5], exact=True)])
    assert np.std(result.to_array()[result.guided[0].modes[1]] - order) < 0.03 * np.std(order)

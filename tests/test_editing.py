import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from known_result import known_result, line
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import skwlct
from skwlct import Guide

# The second and third cross at 1 s, and the first and third at 1.5 s.
THREE = [line(0, 2, 150, level=0.5), line(0, 2, 200), line(0.2, 1.8, 300, -100, level=2)]
CROSSINGS = [(1, 2, 1.0, 200, 3.0), (0, 2, 1.5, 150, 20.0)]
KINDS = {
    "real": {},
    "single precision": {"dtype": np.float32},
    "complex": {"dtype": complex},
    "channels": {"gains": [1, 30]},
    "a gap": {"gap": slice(700, 760)},
}


def three(**options):
    return known_result(THREE, crossings=CROSSINGS, **options)


def assert_same(found, true):
    assert_frame_equal(found.summary(), true.summary(), rtol=1e-3)
    assert_frame_equal(found.to_frame(), true.to_frame())
    assert_frame_equal(found.crossings, true.crossings)


@pytest.mark.parametrize("options", KINDS.values(), ids=KINDS)
def test_a_chain_of_corrections_adds_up_saves_plots_and_exports(options, tmp_path):
    result = three(guides={1: Guide(0.5, 200)}, **options)
    edited = result.swap(1, 2, 1.0).split(0, 0.6).split(1, 1.7).join(0, 3).select([0, 1, 3])
    total = edited.to_array().sum(axis=0) + edited.residual
    assert_allclose(total, result.signal, atol=1e-5)
    assert total.dtype == result.residual.dtype
    edited.save(file := io.BytesIO())
    file.seek(0)
    assert_same(loaded := skwlct.load(file), edited)
    assert loaded.guided[0].fundamental[500] == pytest.approx(200)
    edited.to_raven(tmp_path / "raven.txt")
    assert len(pd.read_table(tmp_path / "raven.txt")) == 3
    assert "voice 2" in edited.to_html().html
    assert len(edited.summary(by="voice")) == 3
    display = edited.plot(panels=["waveforms"])
    assert len(display.ax_[0].lines) == 3
    plt.close(display.figure_)


@pytest.mark.parametrize("options", KINDS.values(), ids=KINDS)
def test_corrections_can_be_undone(options):
    result = three(**options)
    assert_same(result.swap(1, 2, 1.0).swap(1, 2, 1.0), result)
    assert_same(result.split(2, 1.2).join(3, 2), result)
    assert_same(result, three(**options))


@pytest.mark.parametrize("options", KINDS.values(), ids=KINDS)
def test_a_split_gives_what_two_such_voices_would_have_been(options):
    lines = [*THREE[:2], line(0.2, 1.2, 300, -100, level=2), line(1.2, 1.8, 300, -100, level=2)]
    true = known_result(lines, crossings=[CROSSINGS[0], (0, 3, 1.5, 150, 20.0)], **options)
    assert_same(three(**options).split(2, 1.2), true)


def test_a_swap_exchanges_the_ends_and_their_crossings():
    result = three()
    swapped, waves = result.swap(2, 1, 1.0), result.to_array()
    assert_array_equal(swapped.to_array()[1], np.r_[waves[1, :1000], waves[2, 1000:]])
    assert_array_equal(swapped.to_array()[2], np.r_[waves[2, :1000], waves[1, 1000:]])
    rows = swapped.crossings[["first_mode", "second_mode", "margin"]]
    assert rows.to_numpy().tolist() == [[1, 2, -3], [0, 1, 20]]
    mode = swapped.modes[1]
    assert mode.energy_share == pytest.approx((mode.signal**2).mean() * 0.9 / result.signal.var())
    assert_allclose(mode.frequency_std, (1 + mode.times) * np.where(mode.times < 1, 1, 2))
    assert_allclose(mode.amplitude * np.cos(mode.phase), mode.signal, atol=1e-9)
    assert abs(np.diff(mode.phase) - 2 * np.pi * mode.frequency[1:] / 1000).max() <= np.pi


def test_a_swap_far_from_a_crossing_leaves_its_margin():
    assert three().swap(1, 2, 0.5).crossings["margin"].tolist() == [3, 20]


def test_a_selection_puts_the_other_voices_into_the_residual():
    result = three(guides={1: Guide(1, 200), 2: Guide(1.2, 180)})
    kept = result.select([2, 0])
    assert_array_equal(kept.to_array(), result.to_array()[[0, 2]])
    assert_allclose(kept.residual, result.residual + result.modes[1].signal)
    assert kept.crossings.to_numpy().tolist() == [[1.5, 150, 0, 1, 20]]
    assert (kept.guided[0], kept.guided[1].modes) == (None, (1,))
    nothing = result.select([])
    assert nothing.voices == nothing.select([]).voices == ()
    assert_allclose(nothing.residual, result.signal, atol=1e-12)


@pytest.mark.parametrize(
    "voices",
    [2, np.int8(2), [2, 2], [False, False, True], pd.Series([True, False, False], [2, 1, 0])],
)
def test_ways_to_name_the_voices_to_keep(voices):
    assert [mode.start for mode in three().select(voices).modes] == [200]


def test_voices_that_are_not_touched_keep_their_order():
    result = known_result([line(0.11, 2, 100), line(0.1, 2, 200), line(1.5, 2, 300)])
    assert [mode.start for mode in result.split(0, 1).modes] == [110, 100, 1000, 1500]


def test_a_guide_stays_with_the_part_that_it_lies_on():
    result = three(guides={1: Guide([0.2, 0.4], 200), 2: Guide([1.4, 1.6], [160, 140])})
    assert [voice.modes for voice in result.split(2, 1.0).guided] == [(1,), (3,)]
    assert [voice.modes for voice in result.swap(1, 2, 1.0).guided] == [(1,), (1,)]


def test_harmonics_are_split_together_and_keep_orders_that_are_not_whole():
    lines = [line(0, 2, 50, voice=1, order=0.5), line(1.5, 2, 300, voice=1, order=3)]
    result = known_result(lines, guides={0: Guide([0, 2], 100, exact=True)})
    parts = result.split(0, 0.8)
    assert [(own.start, own.orders) for own in parts.voices] == [(0, (0.5,)), (800, (0.5, 3))]
    assert_allclose(parts.order_table().query("order == 0.5")["amplitude"], 1)
    assert_same(parts.join(0, 1), result)


@pytest.mark.parametrize(
    ("upper", "orders"), [(300, (1, 3)), (150, (2, 3)), (100 * 2.39, (1, 2.39))]
)
@pytest.mark.parametrize("pair", [(0, 1), (1, 0)])
def test_partials_that_sound_together_are_joined_as_orders(upper, orders, pair):
    result = known_result([line(0, 2, 100, 10), line(0.5, 1.5, upper, upper / 10)])
    (voice,) = result.join(*pair).voices
    assert voice.orders == orders
    assert_allclose(voice.fundamental * orders[0], 100 + 10 * voice.times)


def test_a_guided_voice_keeps_its_fundamental_when_it_is_joined():
    result = known_result([line(0, 2, 50), line(0, 2, 100)], guides={1: Guide(1, 100)})
    assert result.join(0, 1).guided[0].orders == (0.5, 1)


def test_notes_in_a_row_are_joined_across_their_pause():
    (voice,) = known_result([line(0, 0.8, 100), line(1, 2, 200)]).join(0, 1).voices
    assert voice.orders == (1, 1)
    assert_allclose(voice.fundamental[[400, 1500]], [100, 200])
    assert not voice.signal[800:1000].any()


def test_joining_unrelated_voices_warns_of_their_fundamental():
    with pytest.warns(UserWarning, match="no steady ratio") as caught:
        joined = three().join(1, 2)
    assert caught[0].filename == __file__
    assert_allclose(joined.voices[1].signal, three().to_array()[1:].sum(axis=0))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda result: result.select([3]), "no voice 3. Give a position from 0 to 2"),
        (lambda result: result.select(-1), "no voice -1"),
        (lambda result: result.select("all"), "no voice 'all'"),
        (lambda result: result.select([True]), "each of the 3 voices"),
        (lambda result: result.select([]).split(0, 1), "has none"),
        (lambda result: result.join(0, 1.0), "no voice 1.0"),
        (lambda result: result.join(1, 1), "two different"),
        (lambda result: result.split(2, 0.2), "after 0.2 s and before 1.8 s"),
        (lambda result: result.split(2, np.nan), "got nan"),
        (lambda result: result.split(2, "1"), "got '1'"),
        (lambda result: result.swap(0, 2, 1.9), "both voices 0 and 2, after 0.2 s and before 1.8"),
        (lambda result: result.split(0, 1).swap(0, 3, 1), "never sound together"),
    ],
)
def test_refusals(edit, message):
    with pytest.raises(ValueError, match=message):
        edit(three())

"""Voices linked into callers, and their measurements, against the notes that were put in."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known_result import FS, known_result, line
from numpy.testing import assert_allclose, assert_array_equal

import skwlct
from skwlct._source import surveyed
from skwlct._sources.formants import formant_evidence


def notes(onsets, length, frequency, rate=0.0, *, levels=(1.0,), first_voice=0):
    """One caller's repeats of a note, each a voice with an order for each level."""
    return [
        line(
            start,
            start + length,
            order * (frequency - rate * start),
            order * rate,
            level=level,
            voice=first_voice + k,
            order=order,
        )
        for k, start in enumerate(onsets)
        for order, level in enumerate(levels, 1)
    ]


LOW = notes(np.arange(8) * 0.7 + 0.1, 0.4, 60, 30, levels=(1, 0.5, 0.3), first_voice=1)
HIGH = notes(np.arange(11) * 0.5 + 0.25, 0.25, 330, -200, levels=(0.7,), first_voice=20)
HUM = [line(0, 6, 450, level=0.2, voice=50)]


def result_of(lines, **options):
    return known_result(sorted(lines, key=lambda own: own["start"]), seconds=6, **options)


def sound_of(lines, **options):
    return result_of(lines, noise=0, **options).signal


def sdr(true, found):
    return 10 * np.log10(np.sum(abs(true) ** 2) / np.sum(abs(true - found) ** 2))


@pytest.mark.parametrize("n_sources", [2, "auto"])
@pytest.mark.parametrize("dtype", [float, np.float32, complex])
def test_two_callers_get_their_own_notes_and_the_louder_comes_first(n_sources, dtype):
    result = result_of(LOW + HIGH, dtype=dtype)
    low, high = result.sources(n_sources)
    assert [len(result.voices[k].modes) for k in low.voices] == [3] * 8
    assert [len(result.voices[k].modes) for k in high.voices] == [1] * 11
    assert sdr(sound_of(LOW, dtype=dtype), low.signal) > 25
    assert sdr(sound_of(HIGH, dtype=dtype), high.signal) > 20
    assert low.signal.dtype == dtype
    assert min(low.confidences + high.confidences) > 0.9


def test_the_parts_of_a_duet_keep_their_order_across_rests():
    lower = 150 * 2 ** (np.array([0, 2, 4, 5, 7, 5, 4, 2]) / 12)
    parts = [
        [
            line(0.7 * k + 0.1, 0.7 * k + 0.55, ratio * pitch, voice=first + k)
            for k, pitch in enumerate(lower)
        ]
        for first, ratio in [(1, 1.0), (20, 1.41)]
    ]
    sources = result_of(parts[0] + parts[1]).sources(2)
    assert all(max(sdr(sound_of(part), own.signal) for own in sources) > 20 for part in parts)


def test_one_caller_is_counted_as_one():
    [source] = result_of(LOW).sources()
    assert source.voices == tuple(range(8))


def test_a_steady_line_is_a_source_of_its_own_and_comes_last():
    sources = result_of(HUM + LOW + HIGH).sources()
    assert [own.is_background for own in sources] == [False, False, True]
    assert_allclose(sources[-1].signal, sound_of(HUM), atol=1e-9)


def test_a_faint_steady_line_takes_no_callers_place():
    result = result_of(HUM + LOW + HIGH)
    assert [len(own.voices) for own in result.sources(2)] == [8, 11]
    assert result.summary("voice", n_sources=2)["source"][0] == -1


def test_like_callers_are_told_apart_by_their_places():
    t, rng = np.arange(6000) / FS, np.random.default_rng(0)
    images = np.zeros((2, 2, len(t)))
    for k, side in enumerate([0, 1, 1, 0, 1, 0, 0, 1, 0, 1]):
        late = t - 0.1 - 0.58 * k - np.array([[0], [0.001 if side else -0.001]])
        envelope = np.sin(np.pi * (late / 0.3).clip(0, 1))
        images[side] += envelope * np.cos(2 * np.pi * (rng.uniform(150, 200) * late + 60 * late**2))
    x = images.sum(axis=0) + 0.01 * rng.standard_normal((2, len(t)))
    sources = skwlct.decompose(x, FS, channel_axis=0).sources(2)
    assert min(max(sdr(image, own.signal) for own in sources) for image in images) > 15


def test_a_source_takes_its_breath_from_the_residual_and_leaves_the_hiss():
    song = LOW[:12]
    result = result_of(song)
    is_sounding = sound_of(song) != 0
    breath = 0.2 * is_sounding * np.random.default_rng(1).standard_normal(6000)
    breathy = replace(result, residual=result.residual + breath)
    [source] = breathy.sources(1)
    assert sdr(breath, source.signal - sound_of(song)) > 10
    [source] = result.sources(1)
    assert np.std(source.signal - sound_of(song)) < 0.2 * np.std(result.residual)


def test_a_long_gap_does_not_make_breath_of_the_hiss():
    result = result_of(LOW, gap=slice(2000, 3800))
    [source] = result.sources(1)
    taken = (source.signal - sound_of(LOW))[np.isfinite(result.residual)]
    assert np.std(taken) < 0.2 * np.nanstd(result.residual)


def test_formants_tell_callers_apart_at_pitches_that_no_example_has():
    def pieces(formant, pitches):
        lines = []
        for k, pitch in enumerate(pitches):
            levels = 1 / (1 + ((pitch * np.arange(1, 8) - formant) / 40) ** 2)
            lines += notes([k + 0.1], 0.8, pitch, levels=levels, first_voice=k + 1)
        return surveyed(result_of(lines), 128)[1]

    examples = [pieces(formant, [42, 50, 58, 66]) for formant in (150, 230)]
    for own, formant in enumerate((150, 230)):
        evidence = formant_evidence(pieces(formant, [46, 54, 62]), examples, 0.3)
        assert (evidence[:, own] > evidence[:, 1 - own] + 1).all()


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_unit_changes_nothing(unit):
    scaled = [own | {"level": unit * own["level"]} for own in LOW + HIGH]
    pairs = result_of(scaled, noise=0.01 * unit).sources(), result_of(LOW + HIGH).sources()
    for found, wanted in zip(*pairs, strict=True):
        assert found.voices == wanted.voices
        assert_allclose(found.signal / unit, wanted.signal, atol=0.01)


def test_a_gap_leaves_the_sources_finite():
    sources = result_of(LOW + HIGH, gap=slice(900, 1000), gains=[1, 0.5]).sources(2)
    assert sdr(sound_of(LOW, gains=[1, 0.5]), sources[0].signal) > 20


def test_the_table_measures_a_known_note():
    table = result_of(LOW + HIGH).summary(by="voice")
    wanted = {
        "start_time": 0.8,
        "stop_time": 1.2,
        "duration": 0.4,
        "start_frequency": 60,
        "stop_frequency": 72,
        "min_frequency": 60,
        "max_frequency": 216,
        "fundamental": 66,
        "slope": 30,
        "level_db": 10 * np.log10((1 + 0.5**2 + 0.3**2) / 2),
        "n_harmonics": 3,
        "interval": 0.7,
        "source": 0,
    }
    assert_allclose(table.loc[3, list(wanted)].astype(float), list(wanted.values()), rtol=2e-3)
    assert 60 <= table.loc[3, "peak_frequency"] <= 72
    assert table["interval"].isna().tolist() == [True, True] + [False] * 17


def test_echoes_are_marked_so_that_calls_can_be_counted():
    onsets = 0.2 + np.arange(5)
    calls = notes(onsets, 0.1, 400, -2500, first_voice=1)
    echoes = notes(onsets + 0.15, 0.1, 400, -2500, levels=(0.2,), first_voice=10)
    table = result_of(calls + echoes).summary(by="voice")
    assert table["echo"].tolist() == [False, True] * 5
    assert_allclose(table["interval"][2::2], 1)
    assert_array_equal(table["source"], 0)


def test_the_raven_table_has_each_voices_source_and_score(tmp_path):
    result = result_of(LOW + HIGH)
    result.to_raven(tmp_path / "voices.txt")
    written, table = pd.read_csv(tmp_path / "voices.txt", sep="\t"), result.summary(by="voice")
    assert written["Source"].tolist() == table["source"].tolist()
    assert_allclose(written["Score"], table["snr_db"], atol=0.1)


def test_silence_has_no_sources_and_an_empty_table():
    empty = result_of([])
    assert empty.sources() == ()
    assert empty.summary("voice").dtypes.equals(result_of(LOW).summary("voice").dtypes)


def test_each_source_asked_for_gets_a_voice():
    assert [len(own.voices) for own in result_of(HIGH[:3]).sources(3)] == [1, 1, 1]


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda result: result.sources(9), "has 8. Ask for fewer"),
        (lambda result: result.sources(0), "n_sources"),
        (lambda result: result.sources(1.5), "n_sources"),
        (lambda result: result.summary("source"), "'mode' or 'voice'"),
        (lambda result: result.summary(n_sources=2), "by='voice'"),
    ],
)
def test_a_wrong_request_is_refused(call, remedy):
    with pytest.raises(ValueError, match=remedy):
        call(result_of(LOW))

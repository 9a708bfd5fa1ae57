import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skwlct._decomposition import strongest


def test_waveforms_are_zero_outside_their_span_and_rebuild_the_signal(make_decomposition):
    result = make_decomposition()
    waveforms = result.to_array()
    assert_allclose(abs(waveforms[1]), np.repeat([0, 1, 0], [50, 100, 50]))
    assert_allclose(result.signal, waveforms.sum(axis=0) + 7)
    assert_allclose(result.times, np.arange(200) / 100)


def test_the_frame_has_a_row_for_each_sample_of_each_mode(make_decomposition):
    frame = make_decomposition().to_frame()
    assert frame["mode"].value_counts().to_dict() == {0: 200, 1: 100}
    onset = {"mode": 1, "time": 0.5, "frequency": 25, "chirprate": -10, "amplitude": 1}
    rest = {"phase": 0, "signal": 1, "voice": 1, "order": 1, "frequency_std": np.nan}
    assert frame.iloc[200].to_dict() == pytest.approx(onset | rest, nan_ok=True)


def test_the_summary_gives_span_band_and_trust(make_decomposition):
    summary = make_decomposition().summary()
    measures = ["start_time", "stop_time", "min_frequency", "max_frequency", "snr_db"]
    assert_allclose(summary[measures], [[0, 2, 10, 29.9, 26.0206], [0.5, 1.5, 15.1, 25, 20]])
    assert summary["energy_share"][0] / summary["energy_share"][1] == pytest.approx(8)
    assert summary["clipped"].tolist() == [False, True]


def test_crossings_are_in_seconds_and_hertz(make_decomposition):
    assert make_decomposition().crossings.to_dict("records") == [
        {"time": 1, "frequency": 20, "first_mode": 0, "second_mode": 1, "margin": 12.5}
    ]


@pytest.mark.parametrize(
    "table", [lambda r: r.summary(), lambda r: r.to_frame(), lambda r: r.crossings]
)
def test_without_modes_the_tables_keep_their_columns_and_types(make_decomposition, table):
    empty, full = (table(make_decomposition("f4", n_modes)) for n_modes in (0, 2))
    assert empty.empty
    assert empty.dtypes.equals(full.dtypes)


def test_reprs_describe_the_modes(make_decomposition):
    result = make_decomposition()
    assert repr(result).startswith("Decomposition of 200 samples at 100 Hz: 2 mode(s), 1 crossing")
    assert "29.9" in repr(result)
    assert "0.5 to 1.5 s, from 25 to 15.1 Hz" in repr(result.modes[1])


def test_the_strongest_keep_their_order():
    assert_array_equal(strongest([2, 1, 5, 3], 3), [0, 2, 3])
    assert_array_equal(strongest([2], 3), [0])

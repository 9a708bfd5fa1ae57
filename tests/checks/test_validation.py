import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from skwlct._checks.validation import (
    check_band,
    check_positive,
    check_signal,
    check_signals,
    check_window,
    naming_row,
)
from skwlct._numerics.level import unit_level

pytestmark = pytest.mark.filterwarnings("error")

VALUES = np.array([1.0, -32768, 3, 0])
CLOCK = pd.date_range("2024", periods=4, freq="5ms")
FORMS = {
    "list": (list(VALUES), "f8"),
    "int16": (VALUES.astype("i2"), "f8"),
    "half": (VALUES.astype("f2"), "f8"),
    "single": (VALUES.astype("f4"), "f4"),
    "long double": (VALUES.astype(np.longdouble), "f8"),
    "big-endian": (VALUES.astype(">f8"), "f8"),
    "big-endian single": (VALUES.astype(">f4"), "f4"),
    "single I/Q": (VALUES.astype("c8"), "c8"),
    "objects": (VALUES.astype(object), "f8"),
    "complex objects": (VALUES.astype(complex).astype(object), "c16"),
    "nothing masked": (np.ma.array(VALUES, mask=False), "f8"),
    "Series from 5000": (pd.Series(VALUES, index=range(5000, 5004)), "f8"),
    "nullable Series": (pd.Series(VALUES, dtype="Int64"), "f8"),
}


@pytest.mark.parametrize(("x", "dtype"), FORMS.values(), ids=FORMS)
def test_every_form_becomes_a_plain_native_array(x, dtype):
    for samples, fs in (check_signal(x, None), check_signals([x, x], None)):
        assert (type(samples), samples.dtype, fs) == (np.ndarray, np.dtype(dtype), 1)
        assert (samples == VALUES).all()


def test_memory_mapped_input_is_not_copied(tmp_path):
    np.save(tmp_path / "x.npy", np.ones((2, 9), np.float32))
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    assert np.shares_memory(check_signals(mapped, 1)[0], mapped)
    assert np.shares_memory(check_signal(mapped[1], 1)[0], mapped)


def test_a_time_axis_supplies_the_rate():
    series = pd.Series(VALUES, index=CLOCK)
    assert check_signal(series, None)[1] == 200
    assert check_signals([series, series], None)[1] == 200
    assert check_signals(pd.DataFrame([VALUES], columns=CLOCK), None)[1] == 200


@pytest.mark.parametrize(
    ("x", "words"),
    [
        ([0, 1, np.nan, np.nan], "2 NaN.*first at sample 2.*interpolate"),
        ([0, complex(0, np.inf)], "infinite.*sample 1"),
        ([0, None], "NaN.*sample 1"),
        (pd.Series([1, pd.NA], dtype="Float64"), "NaN.*sample 1"),
        (np.ma.masked_equal([1, 2, 3], 3), "masked.*sample 2"),
        ([], "empty"),
        ("call.wav", "text.*read_signal"),
        (["1", "2"], "text"),
        (pd.Series(["1", "2"]), "text"),
        (CLOCK, "dates or times"),
        (3.0, r"1-D.*shape \(\)"),
        (None, "array of numbers, got NoneType"),
        (iter([1, 2]), "array of numbers"),
        (np.ones((9, 1)), "column.*ravel"),
        (np.ones((9, 2)), r"stereo.*x\[:, 0\]"),
        (np.ones((2, 9)), r"stereo.*x\[0\]"),
        ([[1, 2], [3]], "different lengths"),
        (pd.DataFrame({"time": CLOCK, "value": VALUES}), "set_index"),
    ],
)
def test_a_bad_signal_is_refused_with_the_cause(x, words):
    with pytest.raises((ValueError, TypeError), match=words):
        check_signal(x, None)


@pytest.mark.parametrize(
    ("X", "words"),
    [
        (np.array([[0, 0, 0], [0, 0, np.nan]]), "Row 1.*NaN.*sample 2"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 3), "Row 1.*masked.*sample 0"),
        ([VALUES, np.ma.masked_equal(VALUES, 3)], "Row 1.*masked.*sample 2"),
        ([pd.Series(VALUES, CLOCK), VALUES], "Row 1.*at 1 Hz.*200 Hz"),
        (VALUES, r"x\[None\]"),
        (VALUES[:, None], r"\(n_signals, n_times\).*X\.T"),
        (np.ones((8000, 2)), r"X\.T"),
        (np.ones((2, 2, 2)), "signal per row"),
        (np.ones((0, 5)), "empty"),
        ([], "empty"),
        (csr_array(np.eye(3)), "Sparse.*toarray"),
        (pd.DataFrame({"time": CLOCK, "value": VALUES}), "set_index.*transpose"),
        (pd.DataFrame({"name": ["a"], "value": [1.0]}), "text"),
    ],
)
def test_a_bad_batch_is_refused_with_the_cause(X, words):
    with pytest.raises((ValueError, TypeError), match=words):
        check_signals(X, None)


@pytest.mark.parametrize("fs", [0, -1, np.nan, np.inf, "8000", True, 1j, 1e200, np.ones(2)])
def test_a_bad_rate_is_refused(fs):
    with pytest.raises(ValueError, match="fs must"):
        check_signal(VALUES, fs)


def test_an_unusual_error_keeps_its_arguments_and_gains_the_row():
    with pytest.raises(KeyError, match="row 4") as caught, naming_row(4):
        raise KeyError("key")
    assert caught.value.args == ("key",)


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
def test_unit_level_holds_over_the_whole_range_of_floats(dtype):
    limits = np.finfo(dtype)
    for peak in (limits.tiny, 1e-21, 3, limits.max):
        x = np.array([0, -peak, peak / 2], dtype)
        assert x / unit_level(x) == pytest.approx([0, -1, 0.5], rel=1e-5)
    assert unit_level(np.zeros(3, dtype)) == 1
    faint = np.array([limits.smallest_subnormal], dtype)
    assert 0 < abs(faint / unit_level(faint)) < 1


def test_a_band_is_given_in_cycles_per_sample():
    assert check_band(None, 100, False) is None
    assert check_band(np.array([0, 50]), 100, False) == (0, 0.5)
    assert check_band((-50, -10), 100, True) == (-0.5, -0.1)


@pytest.mark.parametrize("band", [(10, 51), (-1, 9), (20, 10), (5, 5), (0, np.nan), 7, "ab", (1,)])
def test_a_bad_band_is_refused(band):
    with pytest.raises(ValueError, match="freq_range"):
        check_band(band, 100, False)


@pytest.mark.parametrize(
    ("value", "options"),
    [("auto", {}), ("Auto", {"auto": True}), (2.0, {"integer": True}), (None, {"auto": True})],
)
def test_a_parameter_of_the_wrong_sort_is_refused(value, options):
    with pytest.raises(ValueError, match="hop must be a positive"):
        check_positive("hop", value, **options)


@pytest.mark.parametrize(
    ("kind", "alpha", "words"),
    [
        (3, 4, "kind=1, alpha=0.25"),
        (4, "auto", "kind=2, alpha='auto'"),
        (5, 2, "alpha < 1"),
        (6, 1, "alpha > 1"),
        (7, 1, "1, 2, 5 or 6"),
        ("2", 1, "1, 2, 5 or 6"),
        (2, 0, "alpha must"),
    ],
)
def test_a_bad_window_is_refused_with_the_remedy(kind, alpha, words):
    with pytest.raises(ValueError, match=words):
        check_window(kind, alpha)

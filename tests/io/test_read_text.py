import gzip

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import read_signal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

VALUES = [0.5, -1.25, 1500.75, 2.0]
CLEAN = "time,volts\n0,0.5\n0.02,-1.25\n0.04,1500.75\n0.06,2\n"
ROWS = CLEAN.partition("\n")[2]
TONE = 0.5 * np.sin(0.3 * np.arange(4000))


def stamped(*stamps):
    return "when;volts\n" + "".join(f"{t};{v}\n" for t, v in zip(stamps, VALUES, strict=True))


AT_50_HZ = {
    "clean": CLEAN,
    "no header": ROWS,
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons, decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces, decimal commas": CLEAN.replace(",", "   ").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "padded with tabs": CLEAN.replace(",", "\t\t"),
    "title and metadata": "Run 7, left probe\nGain,10\n\n" + CLEAN,
    "comments": "# made in 2024\n" + CLEAN.replace("0.04", "% pause\n0.04"),
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "footer": CLEAN + "Total,1502\nEnd of data\n",
    "joined files": CLEAN.replace("0.04", "time,volts\n0.04"),
    "times with their unit": stamped("0 ms", "20 ms", "40 ms", "60 ms"),
    "code fence": f"```\n{CLEAN}```\n",
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "quoted thousands": CLEAN.replace("1500.75", '"1,500.75"'),
    "typographic minus": CLEAN.replace("-", "−"),
    "notes": CLEAN.replace("\n", ',"a, b\nc"\n'),
    "time last": "v,t\n0.5,0\n-1.25,0.02\n1500.75,0.04\n2,0.06\n",
    "pandas index": ",t,v\n0,0,0.5\n1,0.02,-1.25\n2,0.04,1500.75\n3,0.06,2\n",
    "unit in a comment": "# time (ms)  strain * 1e21\n0 0.5\n20 -1.25\n40 1500.75\n60 2\n",
    "row of units": "Time,A\n(µs),(V)\n0,0.5\n2e4,-1.25\n4e4,1500.75\n6e4,2\n",
    "ISO dates": stamped(*(f"2024-03-01T10:00:00{f}Z" for f in ("", ".02", ".04", ".06"))),
    "clock past midnight": stamped("23:59:59,96", "23:59:59,98", "00:00:00,00", "00:00:00,02"),
}


@pytest.mark.parametrize("text", AT_50_HZ.values(), ids=AT_50_HZ)
def test_tables_as_people_save_them(read_text, text):
    signal, fs = read_text(text)
    assert (signal.tolist(), fs) == (VALUES, 50)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read_text, encoding):
    signal, fs = read_text(CLEAN.replace("volts", "température"), encoding, channel="température")
    assert (signal.tolist(), fs) == (VALUES, 50)


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("0.5\n-1.25\n3\n", {}, [0.5, -1.25, 3]),
        ("Level, V\n0,5\n-1,25\n3\n", {}, [0.5, -1.25, 3]),
        ('Report\n""\nv\n0.5\n-1.25\n3\n', {}, [0.5, -1.25, 3]),
        ("a,b\n1,7\n0,5\n4,9\n" + "3.5,\n" * 30, {"channel": "b", "time_range": (0, 3)}, [7, 5, 9]),
        ("0.5, -1.25, 3\n", {}, [0.5, -1.25, 3]),
        ("sample,v\n1,7\n2,5\n3,9\n", {}, [7, 5, 9]),
        ("5,25\n3,5\n7,75\n", {"decimal": ","}, [5.25, 3.5, 7.75]),
        ("5,25\n3,5\n7,75\n", {"decimal": ".", "channel": 1}, [25, 5, 75]),
        ("(1+2j)\n(3-4j)\n", {}, [1 + 2j, 3 - 4j]),
        ("I,Q\n1,2\n-3,4\n2,0\n", {"iq": True}, [1 + 2j, -3 + 4j, 2]),
        ("1\nNaN\n3\n4\n", {"time_range": (2, 9)}, [3, 4]),
    ],
)
def test_tables_without_times(read_text, text, options, values):
    signal, fs = read_text(text, **options)
    assert (signal.tolist(), fs) == (values, None)


def test_regularity_tells_day_from_month(read_text):
    text = stamped("30/01/2024", "31/01/2024", "01/02/2024", "02/02/2024")
    assert read_text(text).fs == pytest.approx(1 / 86400)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("time,volts\n", {}, "No column of numbers"),
        ("time\n0\n0.1\n0.2\n", {}, "no signal"),
        (CLEAN.replace("-1.25", "#DIV/0!"), {}, "Line 3 has '#DIV/0!'"),
        (CLEAN.replace("0.5", "about 0.5"), {}, "Line 2 has 'about 0.5'"),
        ("v\n1.5\n2\nOVERLOAD\n", {}, "Line 4 has 'OVERLOAD'"),
        ('v\n1.5\n""\n2\n', {}, "Line 3 has ''"),
        (CLEAN.replace("-1.25", "-1,25"), {}, "Line 3 has 3 fields"),
        (CLEAN.replace("0.06", "0.1"), {}, "uneven.*after sample 2"),
        (CLEAN.replace("time", "time (ticks)"), {}, "unit"),
        (CLEAN.replace("time", "time (ms) x10"), {}, "unit"),
        (stamped("lap 1", "lap 2", "lap 3", "lap 4"), {}, "Times such as 'lap 1' cannot be read"),
        ("position,force\n0,1\n0.5,-3\n1,2\n", {}, "2 signals"),
        (stamped("01/03/2024", "02/03/2024", "03/03/2024", "04/03/2024"), {}, "day or the month"),
        ("5,25\n3,5\n7,75\n", {}, "one number or two"),
        ("t;v\n0;1,250\n1;2,500\n2;1,125\n", {}, "decimals or between thousands"),
        ("a,b\n1,2\n-3,4\n2,0\n", {}, "2 signals: 0 'a', 1 'b'"),
        (CLEAN, {"channel": "amps"}, "no signals called 'amps'.*'volts'"),
        (CLEAN, {"iq": True}, "two channels"),
        (CLEAN, {"time_range": (5, 6)}, "0.08 s long"),
        ("\x01\x02\x03\x04 1 2", {}, "format is unknown"),
        ("PK\x03\x04", {}, "zip archive"),
    ],
)
def test_refusals_name_the_file_and_the_cause(read_text, text, options, message):
    with pytest.raises(ValueError, match=f"signal.csv: .*{message}"):
        read_text(text, **options)


@pytest.mark.parametrize(
    ("text", "fs", "message"),
    [(CLEAN, 5, "states 50 Hz"), (CLEAN.replace("0.06", "0.1"), 50, "uneven")],
)
def test_fs_overrides_the_file_with_a_warning(read_text, text, fs, message):
    with pytest.warns(UserWarning, match=message):
        assert read_text(text, fs=fs).fs == fs


def test_pandas_round_trip_is_exact(tmp_path):
    pd.Series(TONE, pd.date_range("2024-01-01", periods=4000, freq="4ms")).to_csv(
        tmp_path / "s.csv"
    )
    signal, fs = read_signal(tmp_path / "s.csv")
    assert_array_equal(signal, TONE)
    assert fs == 250


@pytest.mark.parametrize(
    "text",
    [
        "v\n1.5\n\n\n4\n5\n",
        'v\n1.5\n""\nNaN\n4\n5\n',
        "v\r\r\n1.5\r\r\n\r\r\n\r\r\n4\r\r\n5\r\r\n",
        "v,w\n1.5,1\n,\nOVERLOAD,0\n4,-2\n5,1\n",
    ],
)
def test_blank_cells_are_gaps(read_text, text):
    with pytest.raises(ValueError, match=r"Line \d has '' .*'omit'"):
        read_text(text, channel="v", fs=10)
    signal, _ = read_text(text, channel="v", nan_policy="omit")
    assert_array_equal(signal, [1.5, np.nan, np.nan, 4, 5])


def test_blank_cells_at_the_start_are_reported(read_text):
    with pytest.warns(UserWarning, match="below the header are skipped"):
        assert read_text("v\n\n\n1.5\n-2\n").signal.tolist() == [1.5, -2]


def test_a_mistyped_number_is_no_gap(read_text):
    with pytest.raises(ValueError, match=r"Line 3 has '-1\.2x5'"):
        read_text(CLEAN.replace("-1.25", "-1.2x5"), nan_policy="omit")


@pytest.mark.parametrize(
    "end", ["0.40", "0.40,", "0.40,-", "0.40,0.1", "0.40,0.1\0\0\0", "\0" * 99]
)
def test_a_cut_last_line_is_left_out(read_text, end):
    rows = "".join(f"{i / 50:.2f},{value:.4f}\n" for i, value in enumerate(TONE[:20]))
    with pytest.warns(UserWarning, match="cut short"):
        assert_allclose(read_text("time,v\n" + rows + end).signal, TONE[:20], atol=1e-4)


def test_a_last_line_needs_no_line_break(read_text):
    assert read_text(CLEAN.rstrip()).signal.tolist() == VALUES


def test_gzip(tmp_path):
    path = tmp_path / "a.csv.gz"
    path.write_bytes(gzip.compress("\n".join(f"{value:.6f}" for value in TONE).encode()))
    assert_allclose(read_signal(path).signal, TONE, atol=1e-6)
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.warns(UserWarning, match="cut short"):
        assert_allclose(read_signal(path).signal[:1000], TONE[:1000], atol=1e-6)

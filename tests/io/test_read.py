import sys

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from skwlct import read_signal

VALUES = [0.5, -1.25, 1500.75, 2.0]
CLEAN = "time,volts\n0,0.5\n0.02,-1.25\n0.04,1500.75\n0.06,2\n"
ROWS = CLEAN.partition("\n")[2]
TONE = 0.5 * np.sin(0.3 * np.arange(4000))


def stamped(*stamps):
    return "when;volts\n" + "".join(f"{t};{v}\n" for t, v in zip(stamps, VALUES, strict=True))


@pytest.fixture
def read_text(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "signal.csv").write_bytes(text.encode(encoding))
        return read_signal(tmp_path / "signal.csv", **options)

    return read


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
    ("text", "message"), [(CLEAN, "states 50 Hz"), (CLEAN.replace("0.06", "0.1"), "uneven")]
)
def test_fs_overrides_the_file_with_a_warning(read_text, text, message):
    with pytest.warns(UserWarning, match=message):
        assert read_text(text, fs=5).fs == 5


def test_pandas_round_trip_is_exact(tmp_path):
    pd.Series(TONE, pd.date_range("2024-01-01", periods=4000, freq="4ms")).to_csv(
        tmp_path / "s.csv"
    )
    signal, fs = read_signal(tmp_path / "s.csv")
    assert_array_equal(signal, TONE)
    assert fs == 250


@pytest.mark.parametrize(("name", "error"), [("a.wav", 1e-4), ("a.FLAC", 1e-4), ("a.mp3", 0.1)])
def test_audio(tmp_path, name, error):
    soundfile.write(tmp_path / name, TONE, 8000)
    signal, fs = read_signal(tmp_path / name, time_range=(0.125, 0.375))
    assert_allclose(signal, TONE[1000:3000], atol=error)
    assert fs == 8000


def test_stereo(tmp_path):
    path = tmp_path / "a.wav"
    soundfile.write(path, np.c_[TONE, -TONE], 8000, "DOUBLE")
    assert_array_equal(read_signal(path, channel=1).signal, -TONE)
    assert_array_equal(read_signal(path, iq=True).signal, TONE - 1j * TONE)
    with pytest.raises(ValueError, match="2 signals"):
        read_signal(path)
    soundfile.write(path, np.c_[TONE, TONE], 8000, "DOUBLE")
    assert_array_equal(read_signal(path).signal, TONE)


def test_cut_audio_is_reported(tmp_path):
    path = tmp_path / "a.wav"
    soundfile.write(path, TONE, 8000)
    path.write_bytes(path.read_bytes()[:2044])
    with pytest.warns(UserWarning, match="cut short"):
        assert len(read_signal(path).signal) == 1000


def test_audio_without_soundfile(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "a.wav", TONE, 8000)
    monkeypatch.setitem(sys.modules, "soundfile", None)
    with pytest.raises(ImportError, match="pip install soundfile"):
        read_signal(tmp_path / "a.wav")


@pytest.mark.parametrize(
    ("array", "options", "fs"),
    [
        (TONE, {}, None),
        (TONE[:, None].astype(">f8"), {"fs": 3}, 3),
        (np.c_[np.arange(4000) / 50, TONE], {}, 50),
        (np.array([-TONE, TONE]), {"channel": 1}, None),
        (np.rec.fromarrays([np.arange(4000) * 4, TONE], names="t_ms,v"), {}, 250),
    ],
)
def test_npy(tmp_path, array, options, fs):
    np.save(tmp_path / "a.npy", array)
    found = read_signal(tmp_path / "a.npy", **options)
    assert_array_equal(found.signal, TONE)
    assert found.fs == fs


@pytest.mark.parametrize(
    ("variables", "channel"),
    [
        ({"y": TONE, "Fs": 50, "note": "text"}, None),
        ({"y": TONE, "t": np.arange(4000) / 50}, None),
        ({"run": {"data": TONE, "sample_rate": 50}}, None),
        ({"x": -TONE, "y": TONE, "fs": 50}, "y"),
    ],
)
def test_mat(tmp_path, variables, channel):
    savemat(tmp_path / "a.mat", variables)
    signal, fs = read_signal(tmp_path / "a.mat", channel=channel)
    assert_array_equal(signal, TONE)
    assert fs == 50


def test_pickles_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.array([1.0, 2.0], object))
    with pytest.raises(ValueError, match="Pickles are never loaded"):
        read_signal(tmp_path / "a.npy")


@pytest.mark.parametrize("name", ["a.wav", "a.npy", "a.mat"])
def test_damaged_files(tmp_path, name):
    (tmp_path / name).write_bytes(b"not what the name says" * 20)
    with pytest.raises(ValueError, match=r"damaged|not a whole"):
        read_signal(tmp_path / name)

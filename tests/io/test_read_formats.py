import hashlib
import json
import sys
import tarfile
import zipfile

import edfio
import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import read_signal
from skwlct._io.read import channel_names

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STEPS = np.arange(400)
IQ = 0.5 * np.exp(0.3j * STEPS)
TONE, PARTS = IQ.real, IQ.view(float)


@pytest.mark.parametrize(
    ("stored", "options"),
    [
        (PARTS.astype("<f4"), {"dtype": "cf32_le"}),
        (PARTS.astype("<f4"), {"dtype": "complex64"}),
        ((PARTS * 2**15).astype(">i2"), {"dtype": "ci16_be"}),
        ((PARTS * 2**15).astype("i2"), {"dtype": "int16", "iq": True}),
        ((PARTS * 128 + 128).astype("u1"), {"dtype": "cu8"}),
    ],
)
def test_raw(tmp_path, stored, options):
    stored.tofile(tmp_path / "a.bin")
    signal, fs = read_signal(tmp_path / "a.bin", time_range=(100, 300), **options)
    assert_allclose(signal, IQ[100:300], atol=0.012)
    assert fs is None
    with pytest.raises(ValueError, match="dtype option"):
        read_signal(tmp_path / "a.bin")


@pytest.mark.parametrize("first", [-1, 1025])
def test_bare_samples_are_not_taken_for_audio(tmp_path, first):
    np.r_[first, PARTS * 2**15].astype("<i2").tofile(tmp_path / "a.bin")
    with pytest.raises(ValueError, match="dtype option"):
        read_signal(tmp_path / "a.bin")


def test_wrong_sample_types(tmp_path):
    soundfile.write(tmp_path / "a.wav", TONE, 8000)
    with pytest.warns(UserWarning, match="dtype option is ignored"):
        assert read_signal(tmp_path / "a.wav", dtype="int16").fs == 8000
    (tmp_path / "a.bin").write_bytes(bytes(range(10)))
    with pytest.warns(UserWarning, match="ends within a sample"):
        assert len(read_signal(tmp_path / "a.bin", dtype="ci16_le").signal) == 2
    with pytest.raises(ValueError, match="'object' is unknown"):
        read_signal(tmp_path / "a.bin", dtype="object")


def write_sigmf(folder, captures=({},)):
    content = (np.c_[-IQ, IQ].view(float) * 2**15).astype("<i2").tobytes()
    fields = {"datatype": "ci16_le", "sample_rate": 2e6, "num_channels": 2, "version": "1.0.0"}
    fields["sha512"] = hashlib.sha512(content).hexdigest()
    metadata = {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": [{"core:sample_start": 99 * i} | each for i, each in enumerate(captures)],
        "annotations": [],
    }
    (folder / "a.sigmf-data").write_bytes(content)
    (folder / "a.sigmf-meta").write_text(json.dumps(metadata))
    with tarfile.open(folder / "a.sigmf", "w") as archive:
        for name in "a.sigmf-data", "a.sigmf-meta":
            archive.add(folder / name, f"a/{name}")


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf-data", "a.sigmf"])
def test_sigmf(tmp_path, name):
    write_sigmf(tmp_path)
    signal, fs = read_signal(tmp_path / name, channel=1)
    assert_allclose(signal, IQ, atol=1e-4)
    assert fs == 2e6


def test_faulty_sigmf(tmp_path):
    meta, data = tmp_path / "a.sigmf-meta", tmp_path / "a.sigmf-data"
    write_sigmf(tmp_path, [{"core:frequency": 1e8}, {"core:frequency": 2e8}])
    with pytest.warns(UserWarning, match="retuned"):
        read_signal(meta, channel=0)
    write_sigmf(tmp_path)
    data.write_bytes(data.read_bytes()[:800])
    with pytest.warns(UserWarning, match="cut short"):
        assert len(read_signal(meta, channel=0).signal) == 100
    data.unlink()
    with pytest.raises(ValueError, match="data file is missing"):
        read_signal(meta, channel=0)


def write_edf(path, recording=edfio.Edf, signal=edfio.EdfSignal):
    signals = [signal(TONE[:40], 10, label="Resp"), signal(90 * TONE, 100, label="EEG Fz")]
    recording(signals, annotations=[edfio.EdfAnnotation(1, None, "lights off")]).write(path)


@pytest.mark.parametrize("kinds", [(), (edfio.Bdf, edfio.BdfSignal)], ids=["EDF", "BDF"])
def test_edf(tmp_path, kinds):
    path = tmp_path / "night.rec"
    write_edf(path, *kinds)
    assert channel_names(path) == ["Resp", "EEG Fz"]
    assert read_signal(path, channel="Resp").fs == 10
    signal, fs = read_signal(path, channel="EEG Fz", time_range=(0.55, 3.33))
    assert_allclose(signal, 90 * TONE[55:333], atol=0.01)
    assert fs == 100


def test_faulty_edf(tmp_path):
    path = tmp_path / "a.edf"
    write_edf(path)
    content = path.read_bytes()
    path.write_bytes(content[:-9])
    with pytest.warns(UserWarning, match="cut short") as caught:
        assert len(read_signal(path, channel=1).signal) == 300
    assert len(caught) == 1
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+7\x14\x14"))
    with pytest.raises(ValueError, match="pauses"):
        read_signal(path, channel=1)
    path.write_bytes(content[:300])
    with pytest.raises(ValueError, match="damaged"):
        read_signal(path)


@pytest.mark.parametrize(
    "times",
    [STEPS / 50, pd.date_range("2024-01-01", periods=400, freq="20ms")],
    ids=["numbers", "dates"],
)
def test_xlsx(tmp_path, times):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"setting": ["gain", "range"], "to": [2, 9]}).to_excel(book, index=False)
        frame = pd.DataFrame({"time (s)": times, "v": TONE})
        frame.to_excel(book, sheet_name="Run", index=False, startrow=2, startcol=1)
    signal, fs = read_signal(path)
    assert_allclose(signal, TONE)
    assert fs == 50


def test_sheets_with_the_same_columns_and_gaps(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        for sheet, values in {"one": [5, 1, 3], "two": [1.5, np.nan, -2, 4]}.items():
            pd.DataFrame({"v": values}).to_excel(book, sheet_name=sheet, index=False)
    assert channel_names(path) == ["one!v", "two!v"]
    signal, _ = read_signal(path, channel="two!v", nan_policy="omit")
    assert_array_equal(signal, [1.5, np.nan, -2, 4])


def test_a_missing_library_is_named_with_its_extra(tmp_path, monkeypatch):
    write_edf(tmp_path / "a.edf")
    monkeypatch.setitem(sys.modules, "edfio", None)
    with pytest.raises(ImportError, match=r"pip install edfio.*'edf' extra"):
        read_signal(tmp_path / "a.edf")


def test_ods(tmp_path):
    def row(kind, *values):
        cell = '<table:table-cell office:value-type="{}" office:{}="{}"/>'
        field = {"float": "value", "string": "string-value"}[kind]
        cells = "".join(cell.format(kind, field, value) for value in values)
        return f"<table:table-row>{cells}</table:table-row>"

    rows = row("string", "time (ms)", "v") + "".join(row("float", 2 * k, k % 3) for k in range(9))
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="Log">{rows}</table:table>')
    signal, fs = read_signal(tmp_path / "a.ods")
    assert (signal.tolist(), fs) == ([0, 1, 2] * 3, 500)

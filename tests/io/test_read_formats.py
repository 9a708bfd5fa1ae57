import re
import sys
import zipfile

import numpy as np
import openpyxl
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


@pytest.mark.parametrize(
    ("name", "start", "library", "extra"),
    [
        ("a.m4a", b"\0\0\0\x18ftyp", "av", "mp4"),
        ("a.tdms", b"TDSm", "nptdms", "tdms"),
        ("a.uff", b"    -1", "pyuff", "uff"),
        ("a.hea", b"a 1 360", "wfdb", "wfdb"),
    ],
)
def test_a_missing_library_is_named_with_its_extra(
    tmp_path, monkeypatch, name, start, library, extra
):
    (tmp_path / name).write_bytes(start)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=f"pip install {library}.*'{extra}' extra"):
        read_signal(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "start", "cause"),
    [
        ("a.h5", b"\x89HDF\r\n\x1a\n", "an HDF5 file"),
        ("a.bin", b"PAR1\x15", "a Parquet file"),
        ("a.avi", b"RIFF\0\1\0\0AVI ", "an AVI video"),
        ("a.bin", b"AG10", "format is unknown"),
        ("a.wfm", b"\x0f\x0f:WFM", "format is unknown"),
        ("a.edf", b"SR_RESEARCH", "not in the European Data Format"),
        ("a.set", b"[Common Infos]\n" * 99, "No column of numbers"),
    ],
)
def test_other_formats_are_neither_damaged_nor_bare_samples(tmp_path, name, start, cause):
    (tmp_path / name).write_bytes(start + bytes(range(8)) * 50)
    with pytest.raises(ValueError, match=cause) as caught:
        read_signal(tmp_path / name)
    assert not re.search("damaged|dtype", str(caught.value).removeprefix(str(tmp_path)))


def test_a_known_header_is_never_read_as_samples(tmp_path):
    (tmp_path / "a.bin").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(400))
    with pytest.raises(ValueError, match="an HDF5 file"):
        read_signal(tmp_path / "a.bin", dtype="int16")


def write_rows(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


@pytest.mark.parametrize("decimal", [None, ","])
def test_numeric_cells_keep_their_values_beside_text_with_commas(tmp_path, decimal):
    values = [1.125, 2.625, -0.1, 1e-7, 12345.678, 0.1 + 0.7]
    write_rows(
        tmp_path / "a.xlsx", [("time", "v"), *((f"0,0{i}", v) for i, v in enumerate(values))]
    )
    signal, fs = read_signal(tmp_path / "a.xlsx", decimal=decimal)
    assert (signal.tolist(), fs) == (values, 100)


@pytest.mark.parametrize(
    "cells", [["v", 3, 1.5, 2, "#DIV/0!"], ["#N/A", 3, 1.5, 2, "#REF!", "#N/A"]]
)
def test_error_cells_at_the_ends_are_gaps(tmp_path, cells):
    write_rows(tmp_path / "a.xlsx", zip(cells))
    with pytest.raises(ValueError, match="where a finite number belongs"):
        read_signal(tmp_path / "a.xlsx")
    expected = [np.nan if isinstance(cell, str) else cell for cell in cells if cell != "v"]
    assert_array_equal(read_signal(tmp_path / "a.xlsx", nan_policy="omit").signal, expected)


def test_cells_of_empty_text_at_the_end_are_no_gaps(tmp_path):
    write_rows(tmp_path / "a.xlsx", zip(["v", 3, 1.5, 2, " "]))
    assert read_signal(tmp_path / "a.xlsx").signal.tolist() == [3, 1.5, 2]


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

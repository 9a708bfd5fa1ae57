import tracemalloc
import warnings

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import read_signal
from skwlct._io.read import channel_names

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TONE = 0.5 * np.cos(0.3 * np.arange(400))
COUNTS = np.arange(-60, 60).astype("<i2") * 500
VOLTS = -187.5 + (COUNTS + 32768.0) * 375 / 65535
RANGES = ("-187.5", "187.5", "-32768", "32767")


def write_by_edfio(path, recording=edfio.Edf, signal=edfio.EdfSignal):
    signals = [signal(TONE[:40], 10, label="Resp"), signal(90 * TONE, 100, label="EEG Fz")]
    recording(signals, annotations=[edfio.EdfAnnotation(1, None, "lights off")]).write(path)


def write(path, ranges=RANGES, pad=" ", kind="EDF+C", duration="1", onsets=range(4)):
    """Four records of 30 samples, each with a note in Latin-1."""
    recording = ["0", "", "", "01.01.24", "00.00.00", "768", kind, "4", duration, "2"]
    signals = [
        ("EEG", "", "uV", *ranges, "", "30", ""),
        ("EDF Annotations", "", "", *RANGES, "", "30", ""),
    ]
    fields = [*zip(recording, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True)]
    for *texts, width in zip(*signals, (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        fields += [(text, width) for text in texts]
    notes = [f"+{onset}\x14\x14Gerät\x14".encode("latin-1").ljust(60, b"\0") for onset in onsets]
    records = (row.tobytes() + note for row, note in zip(COUNTS.reshape(4, 30), notes, strict=True))
    header = "".join(text.ljust(width, pad) for text, width in fields)
    path.write_bytes(header.encode() + b"".join(records))
    return path


@pytest.mark.parametrize("kinds", [(), (edfio.Bdf, edfio.BdfSignal)], ids=["EDF", "BDF"])
def test_edf(tmp_path, kinds):
    path = tmp_path / "night.rec"
    write_by_edfio(path, *kinds)
    assert channel_names(path) == ["Resp", "EEG Fz"]
    assert read_signal(path, channel="Resp").fs == 10
    signal, fs = read_signal(path, channel="EEG Fz", time_range=(0.55, 3.33))
    assert_allclose(signal, 90 * TONE[55:333], atol=1e-5 if kinds else 1e-3)
    assert fs == 100


def test_faulty_edf(tmp_path):
    path = tmp_path / "a.edf"
    write_by_edfio(path)
    content = path.read_bytes()
    path.write_bytes(content[:-9])
    with pytest.warns(UserWarning, match="cut short") as caught:
        assert len(read_signal(path, channel=1).signal) == 300
    assert len(caught) == 1
    path.write_bytes(content[:300])
    with pytest.raises(ValueError, match="damaged"):
        read_signal(path)


@pytest.mark.parametrize("pad", [" ", "\0"])
@pytest.mark.parametrize(
    "ranges",
    [
        RANGES,
        ("-187,5", "187,5", "-32768", "32767"),
        ("-187.5", "+187.5", "-32768.0", "32767.0"),
        ("-1.875E2", " .1875e3", "  -32768", "+32767."),
    ],
)
def test_every_spelling_of_a_range_gives_physical_units(tmp_path, ranges, pad):
    signal, fs = read_signal(write(tmp_path / "a.rec", ranges, pad, duration="0,3"), channel="EEG")
    assert_allclose(signal, VOLTS)
    assert fs == 100


@pytest.mark.parametrize("ranges", [("", "", "0", "9"), ("1", "1", "0", "9"), ("0", "9", "5", "5")])
def test_stored_integers_come_with_a_warning(tmp_path, ranges):
    with pytest.warns(UserWarning, match="give no scale"):
        assert_array_equal(read_signal(write(tmp_path / "a.edf", ranges)).signal, COUNTS)


@pytest.mark.parametrize("kind", ["EDF+D", "EDF+D v1.2", "EDF+D\0\0", "BDF+D"])
def test_pauses_are_joined_only_on_request(tmp_path, kind):
    path = write(tmp_path / "a.edf", kind=kind, onsets=[0, 1, 3, 4])
    with pytest.raises(ValueError, match=r"pauses \(EDF\+D\), the first after 2 s"):
        read_signal(path)
    with pytest.warns(UserWarning, match="pauses"):
        assert_allclose(read_signal(path, fs=30).signal, VOLTS)


@pytest.mark.parametrize(
    ("duration", "onsets"),
    [
        ("0.1", [0, 0.1, 0.2, 0.1 * 3]),
        ("0.333333", [0.5, 0.833, 1.167, 1.5]),
        ("0.015625", [0, 0.016, 0.031, 0.047]),
    ],
)
def test_rounded_onsets_are_no_pauses(tmp_path, duration, onsets):
    path = write(tmp_path / "a.edf", kind="EDF+D", duration=duration, onsets=onsets)
    signal, fs = read_signal(path)
    assert_allclose(signal, VOLTS)
    assert fs == pytest.approx(30 / float(duration))


def test_reading_leaves_the_warning_filters_alone(tmp_path, monkeypatch):
    """They belong to the whole process, so threads would restore each other's changes."""
    path = write(tmp_path / "a.edf")
    with monkeypatch.context() as patch:
        patch.delattr(warnings, "catch_warnings")
        signal, _ = read_signal(path)
    assert_allclose(signal, VOLTS)


def test_bdf_is_read_in_parts(tmp_path):
    path, night = tmp_path / "a.bdf", np.tile(TONE, 2000)
    edfio.Bdf([edfio.BdfSignal(night, 400)]).write(path)
    tracemalloc.start()
    signal, _ = read_signal(path, time_range=(1000, 1001))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert_allclose(signal, TONE, atol=1e-6)
    assert peak < path.stat().st_size / 10

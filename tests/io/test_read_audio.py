import struct
import sys

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import read_signal
from skwlct._io.read import open_signal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TONE = 0.5 * np.sin(0.3 * np.arange(4000))
NOISE = np.random.default_rng(0).uniform(-0.5, 0.5, 40000)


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


def test_audio_without_soundfile(tmp_path, monkeypatch):
    soundfile.write(tmp_path / "a.wav", TONE, 8000)
    monkeypatch.setitem(sys.modules, "soundfile", None)
    with pytest.raises(ImportError, match="pip install soundfile"):
        read_signal(tmp_path / "a.wav")


@pytest.mark.parametrize(
    ("form", "subtype"),
    [
        (form, None)
        for form in [
            "AIFF",
            "AU",
            "AVR",
            "CAF",
            "FLAC",
            "HTK",
            "IRCAM",
            "MPC2K",
            "NIST",
            "PAF",
            "PVF",
            "RF64",
            "SVX",
            "VOC",
            "W64",
            "WAVEX",
        ]
    ]
    + [("WAV", "GSM610"), ("WAV", "IMA_ADPCM"), ("AIFF", "ULAW"), ("OGG", "OPUS"), ("MP3", None)],
)
@pytest.mark.parametrize("name", ["take.raw", "take.csv"])
def test_any_format_under_any_name(tmp_path, form, subtype, name):
    soundfile.write(tmp_path / "a", TONE, 8000, subtype, format=form)
    expected, _ = soundfile.read(tmp_path / "a", 10**4)
    signal, fs = read_signal((tmp_path / "a").rename(tmp_path / name), time_range=(0.25, 9))
    assert_allclose(signal, expected[2000:], atol=1e-6)
    assert fs == 8000


@pytest.mark.parametrize("form", ["WAV", "FLAC", "MP3", "OGG"])
def test_parts_in_any_order_agree_with_the_whole(tmp_path, form):
    soundfile.write(tmp_path / "a", np.c_[NOISE, NOISE[::-1]], 16000, format=form)
    whole, _ = read_signal(tmp_path / "a", iq=True)
    with open_signal(tmp_path / "a", iq=True) as source:
        for start, stop in (0, 9000), (7000, 16000), (8000, 9000), (30001, 40000), (5003, 6000):
            assert_array_equal(source.read(start, stop), whole[start:stop])


@pytest.mark.parametrize(
    "form", ["WAV", "AIFF", "AU", "CAF", "FLAC", "MP3", "NIST", "OGG", "RF64", "SVX", "W64"]
)
def test_cut_audio_is_read_with_a_warning(tmp_path, form):
    path = tmp_path / "a"
    soundfile.write(path, NOISE, 16000, format=form)
    whole, _ = read_signal(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.warns(UserWarning, match="cut short") as caught:
        signal, _ = read_signal(path)
    assert len(caught) == 1
    assert 10000 < len(signal) < 31000
    assert_array_equal(signal, whole[: len(signal)])


@pytest.mark.parametrize("flushed", [0, 1000])
@pytest.mark.parametrize(
    ("form", "subtype"),
    [
        ("WAV", "PCM_24"),
        ("WAVEX", "FLOAT"),
        ("AIFF", None),
        ("AU", None),
        ("CAF", None),
        ("RF64", None),
        ("W64", None),
    ],
)
def test_all_samples_behind_a_stale_header_are_read(tmp_path, form, subtype, flushed):
    path, frames = tmp_path / "a", np.c_[TONE, -TONE]
    soundfile.write(path, frames[:flushed], 8000, subtype, format=form)
    early = path.read_bytes()
    soundfile.write(path, frames, 8000, subtype, format=form)
    stale = early + path.read_bytes()[len(early) :]
    path.write_bytes(stale)
    with pytest.warns(UserWarning, match="(All|The) 4000 "):
        assert_allclose(read_signal(path, channel=1).signal, -TONE, atol=1e-4)
    assert path.read_bytes() == stale


def test_flac_without_a_length(tmp_path):
    path = tmp_path / "a.flac"
    soundfile.write(path, NOISE, 8000)
    content = path.read_bytes()
    path.write_bytes(content[:22] + bytes(4) + content[26:])
    with pytest.warns(UserWarning, match="not closed"):
        assert_allclose(read_signal(path, time_range=(3, 9)).signal, NOISE[24000:], atol=1e-4)


@pytest.mark.parametrize(
    "tail",
    [b"guan" + struct.pack("<I", 17) + b"GUANO|Version:1.0", b"TAG" + b"x" * 125, bytes(500)],
)
def test_metadata_and_padding_are_no_samples(tmp_path, tail):
    path = tmp_path / "a.wav"
    soundfile.write(path, TONE, 8000)
    path.write_bytes(path.read_bytes() + tail)
    assert len(read_signal(path).signal) == len(TONE)


def test_no_python_runs_inside_the_decoder(tmp_path, monkeypatch):
    """Ctrl-C in one of soundfile's callbacks would be swallowed, and the signal cut short."""
    soundfile.write(tmp_path / "a.wav", TONE, 8000)
    monkeypatch.delattr(soundfile.SoundFile, "_init_virtual_io")
    assert len(read_signal(tmp_path / "a.wav").signal) == len(TONE)

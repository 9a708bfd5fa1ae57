import struct

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

from skwlct import read_signal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TONE = np.round(0.5 * np.sin(0.3 * np.arange(4001)) * 2**15) / 2**15
NOTE = b"<x:xmpmeta>Wolves at dusk</x:xmpmeta>"


def sound(path, form="WAV", subtype="PCM_24", rate=8000):
    """24 bits make the samples an odd number of bytes, which most formats pad."""
    endian = "BIG" if form == "RIFX" else "FILE"
    soundfile.write(path, TONE, rate, subtype, endian, form.replace("RIFX", "WAV"))
    return bytearray(path.read_bytes())


def chunk(form, name, content=NOTE):
    if form == "W64":
        return name.ljust(16, b"\xf3") + struct.pack("<Q", len(content) + 24) + content
    size = {"AIFF": ">I", "SVX": ">I", "RIFX": ">I", "CAF": ">Q"}.get(form, "<I")
    return name + struct.pack(size, len(content)) + content


def counted(form, content):
    """The file with its whole length in its header."""
    size, at, uncounted = {
        "WAV": ("<I", 4, 8),
        "RIFX": (">I", 4, 8),
        "AIFF": (">I", 4, 8),
        "SVX": (">I", 4, 8),
        "RF64": ("<Q", 20, 8),
        "W64": ("<Q", 16, 0),
    }[form]
    struct.pack_into(size, content, at, len(content) - uncounted)
    return content


@pytest.mark.parametrize("name", [b"_PMX", b"(c) ", b"\xa9nam", b"3gpp"])
@pytest.mark.parametrize("form", ["WAV", "RIFX", "RF64", "W64", "AIFF", "SVX", "CAF"])
def test_chunks_after_the_samples_are_no_samples(tmp_path, form, name):
    path = tmp_path / "a"
    content = sound(path, form, "PCM_16" if form in ("AIFF", "SVX", "CAF") else "PCM_24")
    for _ in range(2):
        content += bytes(-len(content) % {"W64": 8, "CAF": 1}.get(form, 2)) + chunk(form, name)
    path.write_bytes(content if form == "CAF" else counted(form, content))
    assert_array_equal(read_signal(path).signal, TONE)


@pytest.mark.parametrize(
    "finish",
    [
        lambda wave: wave + chunk("WAV", b"_PMX"),
        lambda wave: counted("WAV", wave[:-1] + chunk("WAV", b"_PMX")),
        lambda wave: counted("WAV", wave + bytes(30) + chunk("WAV", b"_PMX")),
        lambda wave: counted("WAV", wave + chunk("WAV", b"\1\2\3\4")),
        lambda wave: counted("WAV", wave + chunk("WAV", b"_PMX")) + b"no chunk at all",
        lambda wave: counted("WAV", wave + chunk("WAV", b"_PMX"))[:-9],
    ],
    ids=["uncounted", "unpadded", "much padding", "illegal name", "then junk", "cut"],
)
def test_carelessly_written_chunks_are_no_samples(tmp_path, finish):
    path = tmp_path / "a.wav"
    path.write_bytes(finish(sound(path)))
    assert_array_equal(read_signal(path).signal, TONE)


def test_samples_that_spell_a_chunk_behind_a_stale_header_are_read(tmp_path):
    path = tmp_path / "a.wav"
    path.write_bytes(sound(path, subtype="PCM_16") + chunk("WAV", b"_PMX", b"") + b"\0\x40" * 99)
    with pytest.warns(UserWarning, match="All 4104 are read"):
        assert read_signal(path).signal[-1] == 0.5


@pytest.mark.parametrize(
    ("form", "whole", "exact"),
    [
        ("AIFF", b"\x40\x04\xf8\0", b"\x40\x04\xfa\0"),
        ("CAF", struct.pack(">d", 62), struct.pack(">d", 62.5)),
    ],
)
def test_a_fractional_rate_is_kept(tmp_path, form, whole, exact):
    path = tmp_path / "a"
    path.write_bytes(sound(path, form, "PCM_16", 62).replace(whole, exact, 1))
    assert read_signal(path).fs == 62.5


def with_guano(path, fields, at=None):
    content = sound(path, rate=38400)
    at = at or len(content)
    content[at:at] = chunk("WAV", b"guan", f"GUANO|Version: 1.0\n{fields}".encode().ljust(80))
    path.write_bytes(counted("WAV", content))
    return path


@pytest.mark.parametrize("at", [None, 36], ids=["after", "before"])
@pytest.mark.parametrize(
    ("fields", "fs"),
    [
        ("TE: 10\nSamplerate: 384000", 384000),
        ("  TE :  10.0\r\n\0", 384000),
        ("Samplerate: 38400\nSB|TE: 10\nNote: TE: 10", 38400),
    ],
)
def test_a_time_expansion_gives_the_true_rate(tmp_path, at, fields, fs):
    assert read_signal(with_guano(tmp_path / "a.wav", fields, at)).fs == fs


@pytest.mark.parametrize("fields", ["TE: 10\nSamplerate: 38400", "Samplerate: 500000"])
def test_guano_that_contradicts_the_header_is_reported(tmp_path, fields):
    with pytest.warns(UserWarning, match="does not fit the header's 38400 Hz"):
        assert read_signal(with_guano(tmp_path / "a.wav", fields)).fs == 38400

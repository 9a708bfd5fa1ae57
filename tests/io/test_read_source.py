import os
import threading

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal
from scipy.io import savemat

from skwlct import read_signal
from skwlct._io.read import channel_names, open_signal

TONE = np.round(0.5 * np.sin(0.3 * np.arange(4000)) * 2**15) / 2**15


def test_parts_count_from_the_time_range(tmp_path):
    soundfile.write(tmp_path / "a.wav", TONE, 8000)
    with open_signal(tmp_path / "a.wav", time_range=(0.125, 0.375)) as source:
        assert (source.fs, source.n_times) == (8000, 2000)
        assert (source.is_audio, source.is_complex) == (True, False)
        assert_array_equal(source.read(1500, 9000), TONE[2500:3000])
        assert_array_equal(source.read(0, 10), TONE[1000:1010])


def test_channel_names(tmp_path):
    (tmp_path / "a.csv").write_text("t,a,b,b\n0,1,5,2\n0.5,-3,4,8\n1,2,9,0\n")
    assert channel_names(tmp_path / "a.csv") == ["a", 2, 3]


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        ("all", [[1, -3, 2], [5, 4, 9]]),
        (["b", 1], [[5, 4, 9], [1, -3, 2]]),
        (np.array([2]), [[5, 4, 9]]),
    ],
)
def test_several_channels_are_rows(read_text, channel, expected):
    signal, fs = read_text("time (s),a,b\n0,1,5\n0.5,-3,4\n1,2,9\n", channel=channel)
    assert (signal.tolist(), fs) == (expected, 2)


def test_all_keeps_copies_and_pairs_i_with_q(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.tile(TONE, (4, 1)).T, 8000)
    assert_array_equal(read_signal(tmp_path / "a.wav", channel="all").signal, [TONE] * 4)
    signal, _ = read_signal(tmp_path / "a.wav", channel="all", iq=True, time_range=(0, 0.25))
    assert_array_equal(signal, [TONE[:2000] * (1 + 1j)] * 2)


def test_a_signal_called_all_is_still_one_signal(read_text):
    assert read_text("some,All\n1,5\n-3,4\n2,9\n", channel="all").signal.tolist() == [5, 4, 9]


@pytest.mark.parametrize(
    ("second", "channel", "message"),
    [
        ({"x": TONE, "fs": 9}, "all", "50 Hz, but channel 1 has 9 Hz.*resample"),
        ({"x": TONE}, ["a.x", "b.x"], "'b.x' has no stated rate"),
        ({"x": TONE[:999], "fs": 50}, [0, 1], "4000 samples, but channel 1 has 999.*time range"),
        ({"x": TONE}, [], "list of channels is empty"),
        ({"x": TONE}, [0, "c"], "no signals called 'c'"),
    ],
)
def test_channels_that_make_no_array_are_refused(tmp_path, second, channel, message):
    savemat(tmp_path / "a.mat", {"a": {"x": TONE, "fs": 50}, "b": second})
    with pytest.raises(ValueError, match=message):
        read_signal(tmp_path / "a.mat", channel=channel)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize(
    "write", [lambda path: soundfile.write(path, TONE, 8000), lambda path: np.savetxt(path, TONE)]
)
def test_pipes(tmp_path, write):
    write(tmp_path / "a.wav")
    os.mkfifo(tmp_path / "pipe")
    content = (tmp_path / "a.wav").read_bytes()
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[content], daemon=True).start()
    assert_array_equal(read_signal(tmp_path / "pipe").signal, TONE)

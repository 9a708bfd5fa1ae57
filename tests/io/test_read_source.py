import os
import threading

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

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

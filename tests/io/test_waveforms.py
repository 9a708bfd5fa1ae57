import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

from skwlct._io.waveforms import WaveformFormat

SAMPLES = np.random.default_rng(0).standard_normal((1000, 2))


def test_chunks_make_the_file_that_scipy_makes_of_the_whole(tmp_path):
    form = WaveformFormat(8000, is_audio=True, is_complex=True)
    form.write(tmp_path / "ours", range(1000), np.array_split(SAMPLES @ [1, 1j], 3))
    wavfile.write(tmp_path / "whole.wav", 8000, SAMPLES.astype("f4"))
    assert (tmp_path / "ours.wav").read_bytes() == (tmp_path / "whole.wav").read_bytes()


def test_beyond_four_gigabytes_it_is_rf64(tmp_path):
    """The header is that of a long file; only its first samples follow."""
    samples = SAMPLES[:, 0].astype("f4")
    WaveformFormat(8000, True, False).write(tmp_path / "night", range(2**30 + 5), [samples])
    with soundfile.SoundFile(tmp_path / "night.wav") as file:
        assert (file.format, file.samplerate) == ("RF64", 8000)
        assert f"Data size : {4 * (2**30 + 5)}" in file.extra_info
        assert np.array_equal(file.read(1000), samples)


@pytest.mark.parametrize("fs", [100, 44100])
def test_the_size_of_text_is_foreseen(tmp_path, fs):
    form = WaveformFormat(fs, is_audio=False, is_complex=False)
    form.write(tmp_path / "mode", range(5000), [SAMPLES[:, 0], np.zeros(4000)])
    size = (tmp_path / "mode.csv").stat().st_size
    assert form.size(5000, 1000, 4000) == pytest.approx(size, rel=0.05)

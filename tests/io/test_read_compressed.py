from fractions import Fraction

import av
import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import read_signal
from skwlct._io.read import open_signal

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FS = 16000
STEPS = np.arange(2 * FS)
SWEEP = 0.4 * np.sin(0.1 * STEPS + 2e-6 * STEPS**2) * np.sin(np.pi * STEPS / len(STEPS))
TAG = b"ID3\3\0\0\0\0\0\x28" + b"\xff\xfb\x90\x64" * 10


def encoded(path, samples, form, rate=FS):
    soundfile.write(path, samples, rate, format=form)
    return path.read_bytes(), read_signal(path, channel=0).signal


def write_tracks(path, codec, *tracks, delay=0, **options):
    """Each track is its rate and a row for each channel. ``delay`` holds up its second half."""
    with av.open(path, "w", options=options) as file:
        layouts = [("mono", "stereo")[len(rows) - 1] for _, rows in tracks]
        streams = [
            file.add_stream(codec, rate, layout=layout)
            for (rate, _), layout in zip(tracks, layouts, strict=True)
        ]
        for stream, (rate, rows), layout in zip(streams, tracks, layouts, strict=True):
            frame = av.AudioFrame.from_ndarray(np.array(rows, np.float32), "fltp", layout)
            frame.sample_rate, frame.time_base, frame.pts = rate, Fraction(1, rate), 0
            for packet in [*stream.encode(frame), *stream.encode()]:
                if delay and packet.pts > rate:
                    packet.pts = packet.dts = packet.pts + delay
                file.mux(packet)
    return path


@pytest.mark.parametrize("rate", [8000, 22050, 44100])
def test_a_variable_bit_rate_without_a_xing_frame_is_read_whole(tmp_path, rate):
    """The loud start makes the first frame a poor measure of the others."""
    path, start = tmp_path / "a.mp3", np.random.default_rng(0).uniform(-0.5, 0.5, 2000)
    content, whole = encoded(path, np.r_[start, SWEEP], "MP3", rate)
    path.write_bytes(TAG + content[content.index(content[:2], 4) :] + b"TAG".ljust(128))
    signal, fs = read_signal(path)
    delay = 1105  # Of LAME and the decoder, which only the Xing frame tells.
    assert_allclose(signal[delay:][: len(whole)], whole, atol=1e-6)
    assert (len(signal) < len(whole) + 3000, fs) == (True, rate)


@pytest.mark.parametrize(
    ("form", "between"),
    [("MP3", b""), ("MP3", b"TAG".ljust(128) + TAG), ("OGG", b""), ("FLAC", b"")],
)
def test_joined_files_are_read_one_after_the_other(tmp_path, form, between):
    path = tmp_path / "a"
    (first, head), (second, tail) = (encoded(path, x, form) for x in (SWEEP, -SWEEP[:20000]))
    path.write_bytes(first + between + second + between + first)
    whole = np.r_[head, tail, head]
    with pytest.warns(UserWarning, match="in 3 pieces"), open_signal(path) as source:  # noqa: PT031
        assert source.n_times == len(whole)
        for start, stop in (0, 40000), (31000, 33000), (70000, 84000), (5, 9), (9, 84000):
            assert_allclose(source.read(start, stop), whole[start:stop], atol=1e-6)


@pytest.mark.parametrize("form", ["WAV", "AIFF", "AU", "CAF", "RF64", "W64"])
def test_the_header_of_a_second_file_is_not_read_as_samples(tmp_path, form):
    path = tmp_path / "a"
    content, _ = encoded(path, SWEEP, form)
    path.write_bytes(2 * content)
    with pytest.raises(ValueError, match=f"joined to the first at byte {len(content)}"):
        read_signal(path)


@pytest.mark.parametrize("form", ["MP3", "OGG"])
def test_joined_files_of_different_rates_are_refused(tmp_path, form):
    path = tmp_path / "a"
    path.write_bytes(encoded(path, SWEEP, form)[0] + encoded(path, SWEEP, form, 22050)[0])
    with pytest.raises(ValueError, match=r"16000 Hz, and from byte \d+ on .* 22050 Hz"):
        read_signal(path)


@pytest.mark.parametrize(
    ("name", "codec", "error"),
    [("a.m4a", "aac", 0.03), ("a.m4a", "alac", 1e-4), ("a.mov", "pcm_s16le", 1e-4)],
)
def test_phone_recordings_lose_the_encoders_delay_and_padding(tmp_path, name, codec, error):
    path = write_tracks(tmp_path / name, codec, (FS, [SWEEP, -SWEEP / 2])).rename(tmp_path / "a")
    signal, fs = read_signal(path, channel="all")
    assert_allclose(signal, [SWEEP, -SWEEP / 2], atol=error)
    assert fs == FS
    assert_array_equal(
        read_signal(path, channel=1, time_range=(1, 1.5)).signal, signal[1, FS:24000]
    )


def test_a_browsers_recording(tmp_path):
    signal, fs = read_signal(write_tracks(tmp_path / "a.webm", "libopus", (48000, [SWEEP])))
    assert_allclose(signal, SWEEP, atol=0.03)
    assert fs == 48000


def test_channels_are_numbered_through_the_tracks(tmp_path):
    path = write_tracks(tmp_path / "a.mp4", "alac", (FS, [SWEEP, SWEEP]), (8000, [-SWEEP[:8000]]))
    with pytest.raises(ValueError, match="3 signals"):
        read_signal(path)
    signal, fs = read_signal(path, channel=2)
    assert_allclose(signal, -SWEEP[:8000], atol=1e-4)
    assert fs == 8000


def test_faulty_phone_recordings(tmp_path):
    path = write_tracks(tmp_path / "a.m4a", "alac", (FS, [SWEEP]), delay=FS)
    with pytest.warns(UserWarning, match="pauses of up to 1 s"):
        read_signal(path)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(ValueError, match="was not closed"):
        read_signal(path)
    write_tracks(path, "alac", (FS, [SWEEP]), movflags="faststart")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.warns(UserWarning, match="cut short"):
        signal, _ = read_signal(path)
    assert_allclose(signal, SWEEP[: len(signal)], atol=1e-4)


def test_a_playlist_is_not_followed(tmp_path):
    write_tracks(tmp_path / "other.m4a", "alac", (FS, [SWEEP]))
    (tmp_path / "a.mp4").write_text("ffconcat version 1.0\nfile other.m4a\n")
    with pytest.raises(ValueError, match=r"a\.mp4: The (recording|file)"):
        read_signal(tmp_path / "a.mp4")

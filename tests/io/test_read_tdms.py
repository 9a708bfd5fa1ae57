import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import read_signal
from skwlct._io.read import channel_names

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STEPS = np.arange(400)
TONE = 0.5 * np.sin(0.3 * STEPS)


def write(path, *channels):
    """Each channel is its group, name, values and properties, and is written in two segments."""
    with TdmsWriter(path) as file:
        for half in slice(200), slice(200, None):
            file.write_segment(
                [ChannelObject(g, n, x[half], fields) for g, n, x, fields in channels]
            )
    return path


def test_groups_have_their_own_rates(tmp_path):
    path = write(
        tmp_path / "a.tdms",
        ("Fast", "ramp", STEPS / 8, {"wf_increment": 2e-5}),
        ("Fast", "v", TONE, {"wf_increment": 2e-5}),
        ("Slow", "v", -TONE, {"wf_increment": 4.0, "wf_xunit_string": "ms"}),
        ("Slow", "notes", ["ok"] * 400, {}),
        ("Untimed", "w", TONE, {}),
    )
    assert channel_names(path) == ["ramp", "Fast/v", "Slow/v", "w"]
    assert [read_signal(path, channel=i).fs for i in range(4)] == [50000, 50000, 250, None]
    signal, _ = read_signal(path, channel="Slow/v", time_range=(0.6, 1))
    assert_array_equal(signal, -TONE[150:250])


@pytest.mark.parametrize(
    ("times", "fields"),
    [
        (STEPS * 20.0, {"unit_string": "ms"}),
        (np.datetime64("2024-01-01", "us") + STEPS * np.timedelta64(20, "ms"), {}),
    ],
)
def test_a_channel_of_times(tmp_path, times, fields):
    signal, fs = read_signal(
        write(tmp_path / "a", ("G", "Time", times, fields), ("G", "v", TONE, {}))
    )
    assert_array_equal(signal, TONE)
    assert fs == pytest.approx(50)


def test_raw_numbers_are_scaled_or_refused(tmp_path):
    counts = (1000 * TONE).astype("i2")
    scale = {"Scale_Type": "Linear", "Linear_Slope": 0.01, "Linear_Y_Intercept": 3.0}
    fields = {f"NI_Scale[0]_{key}": value for key, value in scale.items()}
    path = write(tmp_path / "a.tdms", ("G", "v", counts, fields))
    assert_allclose(read_signal(path).signal, 0.01 * counts + 3)
    write(path, ("G", "v", counts, {"NI_Scale[0]_Scale_Type": "Reciprocal"}))
    with pytest.raises(ValueError, match="scale of the type 'Reciprocal'"):
        read_signal(path)


def test_faulty_tdms(tmp_path):
    path = write(
        tmp_path / "a.tdms", ("G", "v", TONE, {"wf_increment": 2.0, "wf_xunit_string": "Hz"})
    )
    with pytest.raises(ValueError, match="runs along 'Hz'"):
        read_signal(path)
    content = write(path, ("G", "v", TONE, {})).read_bytes()
    path.write_bytes(content[:-800])
    with pytest.warns(UserWarning, match="cut short"):
        assert_array_equal(read_signal(path).signal, TONE[:300])
    path.write_bytes(b"TDSm" + content[4:].replace(b"TDSm", b"junk"))
    with pytest.raises(ValueError, match="damaged"):
        read_signal(path)

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skwlct import read_signal
from skwlct._io.read import channel_names

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

COUNTS = np.rint(300 * np.sin(0.3 * np.arange(120)))


def write(stem, header, *columns, dtype="<i2"):
    stem.with_suffix(".hea").write_text(header)
    if columns:
        np.column_stack(columns).astype(dtype).tofile(stem.with_suffix(".dat"))
    return stem.with_suffix(".hea")


@pytest.mark.parametrize(("name", "length"), [("a.hea", "40"), ("a.dat", "")])
def test_each_signal_has_its_own_rate_gain_and_baseline(tmp_path, name, length):
    lines = "a.dat 16x3 200(50)/mV 16 0 0 0 0 ECG II\na.dat 16 4/mmHg 16 -8 0 0 0 ABP\n"
    write(tmp_path / "a", f"a 2 62.5 {length}\n{lines}", COUNTS.reshape(40, 3), COUNTS[:40])
    path = tmp_path / name
    assert channel_names(path) == ["ECG II", "ABP"]
    signal, fs = read_signal(path, channel="ECG II", time_range=(10 / 187.5, 101 / 187.5))
    assert_allclose(signal, (COUNTS[10:101] - 50) / 200)
    assert fs == 187.5
    signal, fs = read_signal(path, channel=1)
    assert_allclose(signal, (COUNTS[:40] + 8) / 4)
    assert fs == 62.5


def test_invalid_samples_are_gaps(tmp_path):
    path = write(tmp_path / "a", "a 1 360 3\na.dat 16 2\n", [4, -32768, 6])
    with pytest.raises(ValueError, match="Sample 1 is missing"):
        read_signal(path)
    assert_array_equal(read_signal(path, nan_policy="omit").signal, [2, np.nan, 3])


def test_a_part_of_differences_is_summed_from_the_start(tmp_path):
    steps = np.diff(COUNTS, prepend=0)
    path = write(tmp_path / "a", "a 1 10 120\na.dat 8 1 8 0 0\n", steps, dtype="i1")
    assert_array_equal(read_signal(path, time_range=(5, 9)).signal, COUNTS[50:90])


@pytest.mark.parametrize("has_layout", [False, True])
def test_segments_keep_their_places_and_gains(tmp_path, has_layout):
    line = "{}.dat 16 {}/mV 16 0 0 0 0 {}\n".format
    order = "V", "II"
    write(
        tmp_path / "layout",
        "layout 2 10 0\n" + "".join(f"~ 0 1/mV 16 0 0 0 0 {n}\n" for n in order),
    )
    write(tmp_path / "s", "s 2 10 2\n" + line("s", 1, "V") + line("s", 2, "II"), [0, 0], [2, 4])
    if has_layout:
        write(tmp_path / "t", "t 1 10 2\n" + line("t", 4, "II"), [12, 16])
    else:
        write(
            tmp_path / "t", "t 2 10 2\n" + line("t", 1, "V") + line("t", 4, "II"), [0, 0], [12, 16]
        )
    parts = "layout 0\n" * has_layout + "s 2\n~ 1\nt 2\n"
    path = write(tmp_path / "a", f"a/{3 + has_layout} 2 10 5\n{parts}")
    signal, _ = read_signal(path, channel="II", nan_policy="omit")
    assert_array_equal(signal, [1, 2, np.nan, 3, 4])
    assert read_signal(path, channel="II", time_range=(0.4, 9)).signal.tolist() == [4]
    (tmp_path / "t.hea").write_text((tmp_path / "t.hea").read_text().replace("mV", "uV"))
    with pytest.raises(ValueError, match="changes between segments"):
        read_signal(path, channel="II")


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("a 1 1e3 120\na.dat 16 200\n", "'1e3' is spelled in a way"),
        ("a 1 360 120\na.dat 16 2E2\n", "'2E2' is spelled in a way"),
        ("a 1 360 120\na.dat 16 200/a.u. 16 512\n", "'200/a.u.' is spelled in a way"),
        ("a 1 360 999\na.dat 16 200\n", "incomplete"),
        ("a 1 360 999\na.dat 212 200\n", "incomplete"),
        ("a 1 360 120\nb.dat 16 200\n", "files together"),
    ],
)
def test_faulty_records(tmp_path, header, message):
    with pytest.raises(ValueError, match=message):
        read_signal(write(tmp_path / "a", header, COUNTS))

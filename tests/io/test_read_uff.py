import numpy as np
import pytest
from numpy.testing import assert_allclose

from skwlct import read_signal
from skwlct._io.read import channel_names

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TONE = 0.5 * np.sin(0.3 * np.arange(100))
TITLE = b"    -1\n   151\nBeam\n" + b"NONE\n" * 6 + b"    -1\n"


def dataset(name="Mic", values=TONE, step=1 / 65536, unit="s", order=None, function=1, axis=17):
    """``step`` may be each sample's time, and ``order`` the byte order of a binary dataset."""
    is_even = np.ndim(step) == 0
    numbers = values if is_even else np.c_[step, values].ravel()
    if order:
        body = numbers.astype(f"{order}f4").tobytes()
        kind = f"    58b{' <>'.index(order):6}{2:6}{11:12}{len(body):12}{0:6}{0:6}{0:12}{0:12}"
    else:
        rows = np.r_[numbers, np.zeros(-len(numbers) % 6)].reshape(-1, 6)
        body = "".join("".join(f"{x:13.5E}" for x in row) + "\n" for row in rows).encode()
        kind = "    58"
    place = f" {'NONE':10}{0:10}{0:4}"
    lines = ["    -1", kind, name, *["NONE"] * 4, f"{function:5}{0:10}{0:5}{0:10}{place}{place}"]
    lines += [f"{2:10}{len(values):10}{is_even:10}{0:13.5E}{step if is_even else 0:13.5E}{0:13.5E}"]
    lines += [f"{code:10}{0:5}{0:5}{0:5} {'NONE':20} {unit:20}" for code in (axis, 0, 0, 0)]
    return "\n".join([*lines, ""]).encode() + body + b"    -1\n"


@pytest.mark.parametrize("order", [None, "<", ">"])
@pytest.mark.parametrize(
    ("options", "rate"),
    [({}, 65536), ({"step": 4, "unit": "ms"}, 250), ({"step": np.arange(100) / 64}, 64)],
)
def test_uff(tmp_path, order, options, rate):
    (tmp_path / "a.txt").write_bytes(dataset(order=order, **options))
    signal, fs = read_signal(tmp_path / "a.txt")
    assert_allclose(signal, TONE, atol=1e-6)
    assert fs == pytest.approx(rate, rel=0 if "step" not in options else 1e-5)


def test_uneven_times_show_gaps(tmp_path):
    (tmp_path / "a.uff").write_bytes(dataset(step=np.r_[0:50, 52:102] / 50))
    with pytest.raises(ValueError, match=r"2 sample\(s\) are missing after sample 49"):
        read_signal(tmp_path / "a.uff")


def test_only_time_histories_are_signals(tmp_path):
    path, spectrum = tmp_path / "a.unv", dataset("FRF", function=4, axis=18, unit="Hz")
    path.write_bytes(TITLE + dataset("Force") + spectrum + dataset("Tip", -TONE, 0.01))
    assert channel_names(path) == ["Force", "Tip"]
    signal, fs = read_signal(path, channel="Tip")
    assert_allclose(signal, -TONE, atol=1e-6)
    assert fs == 100
    path.write_bytes(TITLE + spectrum)
    with pytest.raises(ValueError, match="holds no time history"):
        read_signal(path)


def test_faulty_uff(tmp_path):
    path = tmp_path / "a.uff"
    path.write_bytes(dataset() + dataset()[:-99])
    with pytest.warns(UserWarning, match="cut short"):
        assert len(read_signal(path).signal) == 100
    path.write_bytes(dataset(order="<")[:-47] + b"    -1\n")
    with pytest.raises(ValueError, match="90 of 100 samples"):
        read_signal(path)
    path.write_bytes(dataset().replace(b"\n", b"  \n"))
    with pytest.raises(ValueError, match="not in the standard form"):
        read_signal(path)


def test_a_column_that_starts_like_a_dataset_is_text(read_text):
    assert read_text("    -1\n    58\n     3\n    -1\n").signal.tolist() == [-1, 58, 3, -1]

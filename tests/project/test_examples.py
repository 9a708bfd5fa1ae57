"""Every example runs at its small size, and shows what it claims to."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.io import wavfile

from skwlct.datasets import paper_signal

EXAMPLES = Path(__file__).parents[2] / "examples"
NUMBER = r"(\d[-+.e\d]*)"

# By script: a pattern in its output, and what must hold for the numbers in that pattern.
CLAIMS = {
    "batch": (r"(?s)\n +2 +1 .*Row # failed: .*NaN.* sample #\b", lambda *n: n == (1, 250)),
    "callers": (r"new site: #%", lambda accuracy: accuracy > 90),
    "classifier": (r"separated modes: #%", lambda accuracy: accuracy > 50),
    "crossing": (r"# mode\(s\), # crossing", lambda *counts: counts == (3, 3)),
    "order_tracking": (
        r"(?s)are \[#, #, #\].*within #%.*\(1, 2, 4\).* by # rpm.*\(2, 3, 7\).* by # rpm",
        lambda *n: np.allclose(n[:3], [1, 0.4, 0.3], rtol=0.03) and n[3] < 10 and max(n[4:]) < 1,
    ),
    "pipeline": (r"within # of", lambda error: error < 0.03),
    "search": (
        r"(?s)Straight.*?SDR # dB.*?Matched.*?R0 = #, SDR # dB.*?free.*?SDR # dB",
        lambda best, reach, matched, free: reach > 12 and free < 10 < best - 2 < matched,
    ),
    "paper/alpha_sensitivity": (r"5.2 to 7.2: the error is at most #", lambda error: error < 0.02),
    "paper/alphas": (r"x +2 +6.2 +#", lambda alpha: abs(alpha - 6.2) < 0.6),
    "paper/blur": None,
    "paper/condition_numbers": (
        r"x, kind 2: at most #, at # s",
        lambda condition, time: 1 < condition < 10 and abs(time - 2) < 0.1,
    ),
    "paper/perturbed_ridges": (r"(?s)55 dB: RMSE \[#.*40 dB: RMSE \[#", lambda a, b: a < b < 0.3),
    "paper/rmse_tables": (r"(?s)0.0088 +#.*0.0376 +#", lambda x, y: x < 0.0088 and y < 0.0376),
    "paper/signal_z": (r"Kind 2: RMSE # and #", lambda *errors: max(errors) < 0.06),
    "paper/squeezing": (r"X-rayed and squeezed: RMSE \[# +#", lambda *errors: max(errors) < 0.06),
    "paper/stages": (
        r"of y\n.*\nkind 2 +# +# +# +#",
        lambda *errors: max(errors[2:]) < min(*errors[:2], 0.0215) and max(errors) < 0.06,
    ),
    "paper/xray": (r"XWLCT: peaks at \[ *# +#", lambda *at: np.allclose(at, [8, 12], atol=0.15)),
}
ONLY_PRINT = {"batch", "callers", "paper/rmse_tables", "paper/stages"}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a script in this process, which has loaded the compiled code, and return its output."""

    def run(name, *arguments):
        script = EXAMPLES / f"{name}.py"
        monkeypatch.syspath_prepend(script.parent)
        monkeypatch.setattr(sys, "argv", [str(script), *arguments])
        runpy.run_path(str(script), run_name="__main__")
        if name not in ONLY_PRINT:
            assert plt.imread(f"{script.stem}.png").std() > 0.02
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield run
    plt.close("all")


@pytest.mark.parametrize("name", CLAIMS)
@pytest.mark.filterwarnings("ignore:1 of 3 signals failed")
def test_an_example_shows_what_it_claims(name, run):
    output = run(name, "--small")
    if CLAIMS[name] is not None:
        pattern, holds = CLAIMS[name]
        found = re.search(pattern.replace("#", NUMBER), output)
        assert found, output
        assert holds(*map(float, found.groups())), output


def test_a_recording_of_ones_own(run):
    wavfile.write("mine.wav", 8000, (paper_signal("x").signal.real * 8000).astype(np.int16))
    assert "8000 Hz: 2 mode(s), 1 crossing(s)" in run("own_recording", "mine.wav")


def test_the_cluster_example(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    # An installed copy would compile its loops all over again in each worker.
    monkeypatch.setenv("PYTHONPATH", str(EXAMPLES.parent))
    command = [sys.executable, EXAMPLES / "cluster.py", "--small"]
    assert "alone: True" in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_every_example_is_tested_and_listed():
    names = {
        path.relative_to(EXAMPLES).with_suffix("").as_posix() for path in EXAMPLES.rglob("*.py")
    }
    assert names == {*CLAIMS, "own_recording", "cluster", "paper/experiment"}
    page = (EXAMPLES.parent / "docs" / "examples.md").read_text(encoding="utf-8")
    assert names == set(re.findall(r"\.\./examples/([\w/]+)\.py", page))

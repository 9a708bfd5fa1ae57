import re

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose

from skwlct._cli import main
from skwlct._cli.results import _as_text


def test_labels_fit_the_file_as_it_is_played(tmp_path):
    times = np.arange(512) / 128
    soundfile.write(tmp_path / "bat.wav", np.cos(2 * np.pi * (10 * times + 5 * times**2)), 128)
    options = ["-n1", "--fs=1280", "--time-range", "0.1", "0.4", "--raven", "--audacity"]
    options += ["--no-picture"]
    assert main(["decompose", str(tmp_path / "bat.wav"), "-o", str(tmp_path), *options]) == 0
    raven = pd.read_csv(tmp_path / "bat/voices.raven.txt", sep="\t").iloc[0, 3:7]
    audacity = re.findall(r"\d+\.\d+", (tmp_path / "bat/voices.audacity.txt").read_text())
    assert_allclose(np.array([raven, audacity], float), [(1, 4, 20, 50)] * 2, atol=0.3)
    assert pd.read_csv(tmp_path / "bat/summary.csv")["stop_time"][0] == pytest.approx(0.4, abs=0.02)


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("=1+1", "'=1+1"),
        ("\0@A1", "' @A1"),
        ("x\r=1+1", "x =1+1"),
        ("x\t=1+1", "x =1+1"),
        ('x;=1;"-A1', "x;'=1;'\"-A1"),
        ("Fp1-F7; left", "Fp1-F7; left"),
    ],
)
def test_no_part_of_a_name_starts_a_formula(name, written):
    assert _as_text(name) == written

"""A file for each source, in one block and in three."""

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose

from skwlct._cli import main

FS, T = 2000, np.arange(12_000) / 2000
LOW = np.sin(np.pi * (T % 0.75 / 0.5).clip(0, 1)) * np.cos(2 * np.pi * 200 * T)
HIGH = 0.5 * np.sin(np.pi * (T % 0.5 / 0.3).clip(0, 1)) * np.cos(2 * np.pi * 710 * T)
X = LOW + HIGH + 0.01 * np.random.default_rng(0).standard_normal(len(T))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(options, x=X):
        soundfile.write("x.wav", x, FS, "DOUBLE")
        return main(["decompose", "x.wav", "-o", "out", "--no-picture", *options.split()])

    return run


@pytest.mark.parametrize("blocks", ["", "--block-length 2.4"])
def test_each_caller_gets_a_file_and_with_the_remainder_they_add_up(run, blocks):
    assert run(f"--sources {blocks}") == 0
    names = "source_0", "source_1", "remainder"
    found = np.array([soundfile.read(f"out/x/{name}.wav")[0] for name in names])
    assert np.std(found[:2] - [LOW, HIGH], axis=1).max() < 0.02
    assert_allclose(found.sum(axis=0), X, atol=1e-5)
    table = pd.read_csv("out/x/voices.csv")
    assert table["source"].value_counts().to_dict() == {0: 8, 1: 12}
    assert_allclose(table.groupby("source")["interval"].median(), [0.75, 0.5], atol=0.01)


def test_more_sources_than_voices_give_a_warning_and_as_many_as_there_are(run, capsys, tmp_path):
    assert run("--sources --n-sources 3", LOW[:1400]) == 0
    assert "needs as many voices" in capsys.readouterr().err
    assert [path.name for path in tmp_path.glob("out/x/source_*")] == ["source_0.wav"]

import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose

import skwlct
from skwlct._cli import main
from skwlct._cli.folders import folder_names
from skwlct._cli.results import Results

FS = 128
T = np.arange(512) / FS
CHIRPS = np.exp(2j * np.pi * np.array([10 * T + 5 * T**2, 50 * T - 4 * T**2]))
MIXTURE = CHIRPS.real.sum(axis=0)
TABLES = {"tracks.csv", "summary.csv", "crossings.csv"}


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("pair.wav", 3 * MIXTURE, FS, "FLOAT")


@pytest.fixture
def _no_pictures(monkeypatch):
    """Drawing takes longer than all else."""
    monkeypatch.setattr(Results, "write_picture", lambda *arguments: None)


quick = pytest.mark.usefixtures("_no_pictures")


def decompose(*arguments):
    return main(["decompose", "-o", "out", "-n", "2", *arguments])


def names(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_audio_gives_unclipped_modes_tables_and_a_picture(capsys):
    assert decompose("pair.wav") == 0
    waves = ["mode_0.wav", "mode_1.wav", "residual.wav"]
    assert names("out/pair") == {*waves, *TABLES, "decomposition.png"}
    parts = np.array([soundfile.read(f"out/pair/{name}")[0] for name in waves])
    assert_allclose(parts[:2], 3 * CHIRPS.real, atol=0.1)
    assert_allclose(parts.sum(axis=0), 3 * MIXTURE, atol=1e-5)
    rising = pd.read_csv("out/pair/tracks.csv").query("mode == 0")
    assert_allclose(rising["frequency"], 10 + 10 * T, atol=0.1)
    assert Path("out/pair/decomposition.png").read_bytes().startswith(b"\x89PNG")
    assert "pair.wav: 2 modes, 1 crossing" in capsys.readouterr().out


@quick
def test_voices_are_written_on_request_and_a_users_own_file_is_no_result():
    turns = 12 * T + T**2
    voice = np.cos(2 * np.pi * np.outer([2, 3], turns)).sum(axis=0)
    soundfile.write("stack.wav", voice, FS, "FLOAT")
    assert decompose("stack.wav") == 0
    Path("out/stack/voice_5.wav").write_text("mine")
    assert decompose("stack.wav", "--force") == 0
    assert Path("out/stack/voice_5.wav").read_text() == "mine"

    assert decompose("stack.wav", "--force", "--voices") == 0
    assert_allclose(soundfile.read("out/stack/voice_0.wav")[0], voice, atol=0.01)
    table = pd.read_csv("out/stack/fundamentals.csv")
    assert_allclose(table, np.c_[0 * T, T, 12 + 2 * T], atol=0.01)
    for name in ("summary", "tracks"):
        labels = pd.read_csv(f"out/stack/{name}.csv").iloc[:, -2:].drop_duplicates()
        assert labels.to_dict("list") == {"voice": [0, 0], "order": [2, 3]}
    assert decompose("stack.wav", "--force") == 0
    assert not names("out/stack") & {"voice_0.wav", "fundamentals.csv"}


@quick
def test_times_count_from_the_start_of_the_file():
    pd.DataFrame({"t": T, "other": -MIXTURE, "=v": MIXTURE}).to_csv("=1+1.csv", index=False)
    options = ["--column", "=v", "--time-range", "1", "inf", "--track-step", "0.25", "--trim"]
    assert decompose("=1+1.csv", "--band", "5", "60", *options) == 0
    rising = pd.read_csv("out/=1+1/tracks.csv").query("mode == 0")
    assert_allclose(rising["time"], [*np.arange(1, 4, 0.25), T[-1]])
    assert_allclose(rising["frequency"], 10 + 10 * rising["time"], atol=0.1)
    assert_allclose(pd.read_csv("out/=1+1/mode_0.csv"), np.c_[T, CHIRPS[0].real][FS:], atol=0.05)
    assert pd.read_csv("out/=1+1/crossings.csv")["time"][0] == pytest.approx(40 / 18, abs=0.02)
    summary = pd.read_csv("out/=1+1/summary.csv").iloc[0]
    assert summary[["start_time", "file", "channel"]].tolist() == [1, "'=1+1.csv", "'=v"]


@quick
def test_iq_comes_back_as_stereo():
    both = CHIRPS.sum(axis=0)
    soundfile.write("iq.wav", np.c_[both.real, both.imag], FS, "FLOAT")
    assert decompose("iq.wav", "--iq") == 0
    assert_allclose(soundfile.read("out/iq/mode_1.wav")[0] @ [1, 1j], CHIRPS[1], atol=0.05)


def test_silence_without_a_rate(capsys):
    np.save("zeros.npy", np.zeros(100))
    assert decompose("zeros.npy") == 0
    assert names("out/zeros") == {"residual.csv", *TABLES, "decomposition.png"}
    assert pd.read_csv("out/zeros/tracks.csv").empty
    assert "Give --fs" in capsys.readouterr().err


def test_bad_files_do_not_stop_the_rest(capsys):
    Path("bad.csv").write_text("1\n2\nnan\n4\n")
    assert decompose("bad.csv", "missing.wav", "pair.wav", "--jobs", "2") == 1
    assert names("out") == {"pair"}
    errors = capsys.readouterr().err
    assert "bad.csv: Line 3" in errors
    assert "missing.wav: No such file" in errors
    assert "2 of 3 files failed" in errors


@quick
def test_only_force_replaces_and_only_results(capsys):
    folder = Path("out/pair")
    folder.mkdir(parents=True)
    for name in ("notes.txt", "tracks.csv", "mode_7.wav"):
        (folder / name).write_text("mine")
    assert decompose("pair.wav") == 1
    assert "--force" in capsys.readouterr().err
    assert (folder / "tracks.csv").read_text() == "mine"
    assert decompose("pair.wav", "--force") == 0
    assert names(folder) == {"notes.txt", "mode_0.wav", "mode_1.wav", "residual.wav", *TABLES}


def test_an_input_is_never_replaced(capsys):
    Path("out/residual").mkdir(parents=True)
    shutil.copy("pair.wav", "out/residual/residual.wav")
    assert decompose("out/residual/residual.wav", "--force") == 1
    assert "would replace an input" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["a.wav", "b.wav"], ["a", "b"]),
        (["a.wav", "a.csv"], ["a_wav", "a_csv"]),
        (["mon/a.wav", "tue/A.wav"], ["mon_a", "tue_A"]),
        (["x/d/a.wav", "y/d/a.wav", "a_1.wav"], ["a_2", "a_3", "a_1"]),
        (["...wav"], ["signal"]),
    ],
)
def test_folders_do_not_collide(files, expected):
    assert folder_names([Path(name) for name in files]) == expected


@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "from compiled code"])
def test_an_interrupted_run_leaves_nothing_half_written(monkeypatch, how):
    def interrupt(*arguments):
        if how.startswith("SIG"):
            signal.raise_signal(getattr(signal, how))
        raise SystemError from KeyboardInterrupt()

    monkeypatch.setattr(Results, "write_picture", interrupt)
    assert decompose("pair.wav") == 130
    assert names("out") == set()


def test_without_matplotlib_the_rest_is_written(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert decompose("pair.wav") == 0
    assert names("out/pair") > TABLES
    assert "pip install matplotlib" in capsys.readouterr().err


@pytest.mark.parametrize(
    "option", [["--fs", "0"], ["-n", "two"], ["--band", "9", "3"], ["-j", "0"]]
)
def test_bad_options_are_named(option, capsys):
    with pytest.raises(SystemExit, match="2"):
        decompose("pair.wav", *option)
    assert option[0] in capsys.readouterr().err.splitlines()[-1]


def test_demo_separates_and_keeps_an_existing_picture(capsys):
    Path("skwlct-demo.png").write_text("mine")
    assert main(["demo"]) == 0
    errors = [float(word[:-1]) for word in capsys.readouterr().out.split() if word.endswith("%")]
    assert len(errors) == 2
    assert max(errors) < 3
    assert Path("skwlct-demo-2.png").read_bytes().startswith(b"\x89PNG")
    assert main(["demo", "-o", "skwlct-demo.png"]) == 1
    assert Path("skwlct-demo.png").read_text() == "mine"


def test_runs_as_a_module():
    command = [sys.executable, "-m", "skwlct", "--version"]
    home = Path(skwlct.__file__).parent.parent
    assert subprocess.check_output(command, cwd=home, text=True).split()[1] == skwlct.__version__

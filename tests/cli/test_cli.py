import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import crowsetta
import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose

import skwlct
from skwlct._cli import main
from skwlct._cli.names import folder_names
from skwlct._cli.results import Results
from skwlct._cli.task import attempt

FS = 128
T = np.arange(512) / FS
CHIRPS = np.exp(2j * np.pi * np.array([10 * T + 5 * T**2, 50 * T - 4 * T**2]))
MIXTURE = CHIRPS.real.sum(axis=0)
TABLES = {"tracks.csv", "summary.csv", "crossings.csv"}


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("pair.wav", 3 * MIXTURE, FS, "FLOAT")


def decompose(*arguments, picture=False):
    """Drawing takes longer than all else."""
    return main(
        ["decompose", "-o", "out", "-n", "2", *arguments] + ["--no-picture"] * (not picture)
    )


def names(folder):
    return {path.name for path in Path(folder).iterdir()} - {".skwlct.json"}


def test_audio_gives_unclipped_modes_tables_and_a_picture(capsys):
    assert decompose("pair.wav", picture=True) == 0
    waves = ["mode_0.wav", "mode_1.wav", "residual.wav"]
    assert names("out/pair") == {*waves, *TABLES, "decomposition.png"}
    parts = np.array([soundfile.read(f"out/pair/{name}")[0] for name in waves])
    assert_allclose(parts[:2], 3 * CHIRPS.real, atol=0.1)
    assert_allclose(parts.sum(axis=0), 3 * MIXTURE, atol=1e-5)
    rising = pd.read_csv("out/pair/tracks.csv").query("mode == 0")
    assert_allclose(rising["frequency"], 10 + 10 * T, atol=0.1)
    assert Path("out/pair/decomposition.png").read_bytes().startswith(b"\x89PNG")
    assert "pair.wav: 2 modes, 1 crossing" in capsys.readouterr().out


def test_the_papers_method_is_offered_and_needs_a_count(capsys):
    assert decompose("pair.wav", "--method", "ridges", "--no-refine") == 0
    wanted = skwlct.decompose(3 * MIXTURE, FS, 2, method="ridges", refine=False).to_array()
    assert_allclose(soundfile.read("out/pair/mode_1.wav")[0], wanted[1], atol=0.01)
    assert np.std(wanted - 3 * CHIRPS.real) < 0.1
    with pytest.raises(SystemExit, match="2"):
        main(["decompose", "pair.wav", "-o", "other", "--method", "ridges"])
    assert "Give it with --n-modes" in capsys.readouterr().err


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
        labels = pd.read_csv(f"out/stack/{name}.csv").iloc[:, -3:-1].drop_duplicates()
        assert labels.to_dict("list") == {"voice": [0, 0], "order": [2, 3]}
    assert decompose("stack.wav", "--force") == 0
    assert not names("out/stack") & {"voice_0.wav", "fundamentals.csv"}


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


def test_iq_comes_back_as_stereo():
    both = CHIRPS.sum(axis=0)
    soundfile.write("iq.wav", np.c_[both.real, both.imag], FS, "FLOAT")
    assert decompose("iq.wav", "--iq") == 0
    assert_allclose(soundfile.read("out/iq/mode_1.wav")[0] @ [1, 1j], CHIRPS[1], atol=0.05)


def test_silence_without_a_rate(capsys):
    np.save("zeros.npy", np.zeros(100))
    assert decompose("zeros.npy", picture=True) == 0
    assert names("out/zeros") == {"residual.csv", *TABLES, "decomposition.png"}
    assert pd.read_csv("out/zeros/tracks.csv").empty
    assert "Give --fs" in capsys.readouterr().err


def attempt_or_die(task, tell):
    """Runs in a worker, which dies before one file's work and before another's picture."""

    def tell_and_die(word):
        tell(word)
        os._exit(1)

    if task.input.path.stem == "fatal":
        os._exit(1)
    return attempt(task, tell_and_die if task.input.path.stem == "undrawn" else tell)


def test_bad_files_and_killed_workers_do_not_stop_the_rest(monkeypatch, capfd):
    Path("bad.csv").write_text("1\n2\nnan\n4\n")
    for name in ("fatal.wav", "undrawn.wav"):
        shutil.copy("pair.wav", name)
    monkeypatch.setattr("skwlct._cli.decompose.attempt", attempt_or_die)
    files = "fatal.wav", "bad.csv", "missing.wav", "pair.wav", "undrawn.wav"
    assert decompose(*files, "--jobs", "2", picture=True) == 1
    assert names("out") == {"pair", "undrawn"}
    assert names("out/pair") - names("out/undrawn") == {"decomposition.png"}
    errors = capfd.readouterr().err
    assert len(errors.splitlines()) == 5
    assert "error: fatal.wav: Its worker process was killed" in errors
    assert "warning: undrawn.wav: No picture was written. Its worker" in errors
    assert "bad.csv: Line 3" in errors
    assert "missing.wav: No such file" in errors
    assert "3 of 5 files failed" in errors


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
    assert folder_names([Path(name) for name in files], Path("out")) == expected


def interrupt(how):
    if how == "from compiled code":
        raise SystemError from KeyboardInterrupt()
    if how == "swallowed":
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    elif how == "mistaken":
        interrupt("swallowed")
        raise ValueError("The file is damaged.")
    else:
        signal.raise_signal(getattr(signal, how))


@pytest.fixture
def foreground():
    """A shell has its background jobs ignore Ctrl-C, and the command respects that."""
    numbers = signal.SIGINT, signal.SIGHUP
    previous = [signal.signal(number, signal.default_int_handler) for number in numbers]
    yield
    for number, handler in zip(numbers, previous, strict=True):
        signal.signal(number, handler)


@pytest.mark.usefixtures("foreground")
@pytest.mark.parametrize(
    "how", ["SIGINT", "SIGTERM", "SIGHUP", "from compiled code", "swallowed", "mistaken"]
)
def test_an_interrupted_run_leaves_nothing_half_written(monkeypatch, capsys, how):
    monkeypatch.setattr(Results, "write_tables", lambda *arguments: interrupt(how))
    assert decompose("pair.wav") == 130
    assert names("out") == set()
    assert capsys.readouterr().err == "skwlct: error: Interrupted. Finished results are kept.\n"


@pytest.mark.usefixtures("foreground")
def test_an_interrupt_waits_until_earlier_results_are_all_replaced(monkeypatch):
    assert decompose("pair.wav", "-n", "1") == 0
    move = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (move(*paths), interrupt("SIGINT")))
    assert decompose("pair.wav", "--force") == 130
    assert names("out/pair") == {"mode_0.wav", "mode_1.wav", "residual.wav", *TABLES}
    assert len(pd.read_csv("out/pair/summary.csv")) == 2


@pytest.mark.parametrize(
    ("trouble", "status"), [(MemoryError, 0), (OverflowError, 0), (KeyboardInterrupt, 130)]
)
def test_trouble_while_drawing_costs_only_the_picture(monkeypatch, capsys, trouble, status):
    def draw(self, path, *arguments):
        path.write_text("half a picture")
        raise trouble

    monkeypatch.setattr(Results, "write_picture", draw)
    assert decompose("pair.wav", picture=True) == status
    assert names("out/pair") == {"mode_0.wav", "mode_1.wav", "residual.wav", *TABLES}
    assert ("Interrupted" if status else "No picture was written") in capsys.readouterr().err


def test_a_large_write_is_announced_with_its_remedy(monkeypatch, capsys):
    monkeypatch.setattr("skwlct._cli.space._LARGE", 50_000)
    t = np.arange(16_000) / 1000
    calls = sum(np.exp(-(((t - c) / 0.05) ** 2)) for c in (2, 6, 10, 14)) * np.cos(1500 * t)
    soundfile.write("calls.wav", calls + np.random.default_rng(0).normal(0, 0.01, len(t)), 1000)
    options = "calls.wav", "-n", "4", "-q", "--track-step", "1", "--force"
    assert decompose(*options) == 0
    stated = re.search(r"take about (\d+)kB. To save space use --trim", capsys.readouterr().err)
    written = sum(path.stat().st_size for path in Path("out/calls").glob("[!.]*"))
    assert 1000 * int(stated[1]) == pytest.approx(written, rel=0.02)
    assert decompose(*options, "--trim") == 0
    assert not capsys.readouterr().err


@pytest.mark.parametrize(("free", "size"), [(1000, "at least 2.05kB"), (5000, "about 6.")])
def test_what_cannot_fit_is_refused_as_soon_as_it_is_known(monkeypatch, capsys, free, size):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=free))
    assert decompose("pair.wav", "--track-step", "2") == 1
    assert re.search(f"need {size}.* free. Use --no-waveforms", capsys.readouterr().err)
    assert names("out") == set()
    assert decompose("pair.wav", "--track-step", "2", "--no-waveforms", "--voices") == 0
    assert names("out/pair") == {*TABLES, "fundamentals.csv"}


def test_each_channel_gets_a_folder_and_labels_in_the_files_own_time(capsys):
    soundfile.write("two.wav", CHIRPS.real.T, FS, "FLOAT")
    options = "-n", "1", "--raven", "--audacity", "--time-range", "1", "4"
    assert decompose("two.wav", "missing.wav", "--all-channels", *options) == 1
    assert "two.wav, channel 1: 1 mode" in capsys.readouterr().out
    for channel, band in enumerate([(20, 50), (18, 42)]):
        folder = Path(f"out/two/channel_{channel}")
        mode = soundfile.read(folder / "mode_0.wav")[0]
        assert_allclose(mode, CHIRPS[channel, FS:].real, atol=0.02)
        raven = crowsetta.formats.bbox.Raven.from_file(folder / "voices.raven.txt")
        audacity = crowsetta.formats.bbox.AudBBox.from_file(folder / "voices.audacity.txt")
        assert raven.df["Channel"].tolist() == [channel + 1]
        for (box,) in (raven.to_bbox(), audacity.to_bbox()):
            edges = box.onset, box.offset, box.low_freq, box.high_freq
            assert_allclose(edges, (1, 4, *band), atol=0.2)


def test_chosen_columns_fail_on_their_own_and_stay_within_the_output(capsys):
    pd.DataFrame({"t": T, "../v": MIXTURE, "V": -MIXTURE}).to_csv("log.csv", index=False)
    assert decompose("log.csv", *(f"--each-channel={name}" for name in ("../v", "V", "w"))) == 1
    assert names("out/log") == {"channel_v_1", "channel_V_2"}
    assert pd.read_csv("out/log/channel_V_2/summary.csv")["channel"][0] == "V"
    assert "1 of 3 signals failed" in capsys.readouterr().err


def test_the_last_channel_wins_and_gets_the_files_own_folder():
    soundfile.write("two.wav", CHIRPS.real.T, FS, "FLOAT")
    assert decompose("two.wav", "-n", "1", "--channel", "0", "--column", "1") == 0
    assert names("out/two") == {*TABLES, "mode_0.wav", "residual.wav"}
    assert_allclose(soundfile.read("out/two/mode_0.wav")[0], CHIRPS[1].real, atol=0.02)
    assert decompose("two.wav", "-o", "each", "-n", "1", "--each-channel", "1") == 0
    assert names("each/two") == {"channel_1"}


def test_gaps_are_omitted_on_request():
    np.save("gaps.npy", np.where(abs(T - 1) < 0.05, np.nan, MIXTURE))
    assert decompose("gaps.npy", "--fs", "128") == 1
    assert decompose("gaps.npy", "--fs", "128", "--nan-policy", "omit") == 0
    assert_allclose(pd.read_csv("out/gaps/mode_0.csv")["signal"], CHIRPS[0].real, atol=0.05)
    assert pd.read_csv("out/gaps/residual.csv")["signal"].isna().sum() == 13


def test_raw_iq_in_a_band_that_starts_with_a_minus_and_an_exponent():
    CHIRPS.sum(axis=0).conj().astype("<c8").tofile("radio.bin")
    assert decompose("radio.bin", "--dtype", "cf32_le", "--fs", "128", "--band", "-6e1", "-.5") == 0
    assert_allclose(pd.read_csv("out/radio/summary.csv")["max_frequency"], [-18, -10], atol=0.2)


def test_without_matplotlib_the_rest_is_written(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert decompose("pair.wav", picture=True) == 0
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


def test_wildcards_are_expanded_where_the_shell_has_not(capsys):
    Path("take[1]/folder.npy").mkdir(parents=True)
    for name in ("take[1]/b.npy", "take[1]/a.npy"):
        np.save(name, np.zeros(100))
    assert decompose("take[1]/*.npy", "p?ir.wav", "*.flac") == 1
    assert names("out") == {"a", "b", "pair"}
    assert "*.flac: No such file" in capsys.readouterr().err


@pytest.mark.parametrize("stream", ["stdout", "stderr"])
@pytest.mark.parametrize("closed", ["at the start", "by its reader"])
def test_a_closed_stream_does_not_stop_the_files(monkeypatch, stream, closed):
    for name in ("a.npy", "b.npy"):
        np.save(name, np.zeros(100))
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe:  # Closing it fails if the command has left text in it.
        monkeypatch.setattr(sys, stream, pipe if closed == "by its reader" else None)
        assert decompose("a.npy", "b.npy") == 0
        getattr(sys, stream).close()
    assert names("out") == {"a", "b"}


def test_force_keeps_the_permissions_of_what_it_replaces():
    assert decompose("pair.wav") == 0
    Path("out/pair/tracks.csv").chmod(0o640)
    assert decompose("pair.wav", "--force") == 0
    assert Path("out/pair/tracks.csv").stat().st_mode & 0o777 == 0o640


def python(*arguments):
    """Run with Ctrl-C heeded, and with the modules of the working folder before the installed."""
    paths = os.pathsep.join([os.getcwd(), str(Path(skwlct.__file__).parents[1])])
    return subprocess.run(
        [sys.executable, *arguments],
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )


def test_runs_as_a_module():
    assert python("-m", "skwlct", "--version").stdout.split()[1] == skwlct.__version__


@pytest.mark.usefixtures("foreground")
@pytest.mark.parametrize("program", ["-m skwlct demo", "bin/skwlct demo", "-m other"])
def test_ctrl_c_during_the_imports_is_quiet_in_the_command_alone(program):
    Path("numpy.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    for script in map(Path, ("bin/skwlct", "other/__init__.py")):
        script.parent.mkdir()
        script.write_text("from skwlct._cli import main")
    run = python(*program.split())
    if program == "-m other":
        assert "KeyboardInterrupt" in run.stderr
    else:
        assert (run.returncode, run.stderr) == (130, "")

"""Signals of several blocks, from the command line."""

import os
import re
import shutil
import sys
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose

from skwlct._blocks.ledger import Ledger
from skwlct._cli import main
from skwlct._cli.results import Results
from skwlct._numerics.worker import WorkerKilledError

FS = 1000
T = np.arange(11_000) / FS  # Three blocks of 4 s, which overlap about 3.75 and 7.25 s.


def call(centre, turns):
    """It lasts two seconds; ``turns`` takes the time from its centre."""
    return np.clip(5 - 5 * abs(T - centre), 0, 1) * np.cos(2 * np.pi * turns(T - centre))


HUM_TURNS = 30 * T + 0.2 * np.sin(T)
HUM = [0.6 / k * np.cos(2 * np.pi * k * HUM_TURNS) for k in (1, 2)]
PAIR = [call(3.75, lambda t: 300 * t + 40 * t**2), call(3.75, lambda t: 300 * t - 30 * t**2)]
VOICE = [call(7.25, lambda t, k=k: k * (130 * t + 8 * t**2)) / k for k in (2, 3)]
TRUTH = np.array([*HUM, *PAIR, *VOICE])
SIGNAL = TRUTH.sum(axis=0) + np.random.default_rng(0).normal(0, 0.02, len(T))
OPTIONS = "--voices", "--track-step", "0.05"


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "night.wav"
    soundfile.write(path, SIGNAL, FS, "DOUBLE")
    return path


@pytest.fixture(scope="module")
def results(recording):
    return decompose(recording, recording.parent / "out", *OPTIONS)


def run(path, output, *options):
    return main([*map(str, ["decompose", path, "-o", output, "--block-length", 4, *options])])


def decompose(path, output, *options):
    assert run(path, output, *options) == 0
    return output / path.stem


def assert_same_files(folder, reference):
    files = {path.name: path.read_bytes() for path in folder.glob("[!.]*")}
    assert len(files) == 15
    assert files == {name: (reference / name).read_bytes() for name in files}


def waveforms(folder, pattern):
    return np.array([soundfile.read(path)[0] for path in sorted(folder.glob(pattern))])


def nearest(modes):
    """For each true mode, the position of the one most like it."""
    return (TRUTH @ modes.T).argmax(axis=1)


def test_every_mode_comes_out_once_and_shows_no_seam(results):
    modes = waveforms(results, "mode_*.wav")
    assert len(modes) == len(TRUTH)
    errors = modes[nearest(modes)] - TRUTH
    assert np.all(np.linalg.norm(errors, axis=1) < 0.04 * np.linalg.norm(TRUTH, axis=1))
    assert abs(errors[:2, FS:-FS]).max() < 0.02
    assert Path(results, "decomposition.png").read_bytes().startswith(b"\x89PNG")


def test_the_papers_ridges_run_through_every_block(recording, tmp_path):
    options = "--method", "ridges", "-n", 2, "--band", 10, 90, "--alpha", 20, "--max-chirprate", 30
    modes = waveforms(decompose(recording, tmp_path, "--no-picture", *options), "mode_*.wav")
    assert np.std(modes - HUM) < 0.01


@pytest.mark.parametrize("part", ["mode", "voice"])
def test_the_files_add_up_to_the_input(results, part):
    files = [*waveforms(results, f"{part}_*.wav"), *waveforms(results, "residual.wav")]
    assert_allclose(np.sum(files, axis=0), SIGNAL, atol=1e-6)


def test_the_tables_run_through_the_seams(results):
    order = nearest(waveforms(results, "mode_*.wav"))
    summary = pd.read_csv(results / "summary.csv").iloc[order]
    assert summary["order"].tolist() == [1, 2, 1, 1, 2, 3]
    assert summary["voice"].factorize()[0].tolist() == [0, 0, 1, 2, 3, 3]
    assert_allclose(summary["energy_share"], (TRUTH**2).sum(axis=1) / (SIGNAL @ SIGNAL), rtol=0.02)
    assert summary["snr_db"].iloc[0] == pytest.approx(10 * np.log10(0.18 / 0.02**2), abs=1.5)

    (crossing,) = pd.read_csv(results / "crossings.csv").to_numpy()
    assert_allclose(crossing[:4], [3.75, 300, *sorted(order[2:4])], atol=0.05)

    times = np.r_[T[::50], T[-1]]
    hum = pd.read_csv(results / "tracks.csv").query("mode == 0")
    assert_allclose(hum["time"], times)
    assert_allclose(hum["phase"], 2 * np.pi * np.interp(times, T, HUM_TURNS), atol=0.05)
    fundamental = pd.read_csv(results / "fundamentals.csv").query("voice == 0")
    assert_allclose(fundamental.iloc[:, 1:], np.c_[times, 30 + 0.2 * np.cos(times)], atol=0.1)


def test_the_result_does_not_depend_on_the_jobs(recording, results, tmp_path):
    assert_same_files(decompose(recording, tmp_path, *OPTIONS, "--no-picture", "-j", 2), results)


@pytest.mark.parametrize("trouble", [KeyboardInterrupt, WorkerKilledError])
def test_a_broken_run_goes_on_where_it_stopped(recording, results, tmp_path, monkeypatch, trouble):
    """Ctrl-C comes while the second block is being entered, and the death with the third."""
    add, entered = Ledger.add, []

    def add_and_break(self, span, result):
        add(self, span, result)
        entered.append(span.start)
        if len(entered) == (2 if trouble is KeyboardInterrupt else 3):
            raise trouble

    monkeypatch.setattr("skwlct._blocks.checkpoint._WORK_PER_SAVE", 0)
    monkeypatch.setattr(Ledger, "add", add_and_break)
    options = *OPTIONS, "--no-picture", "--resume"
    assert run(recording, tmp_path, *options) in (1, 130)
    assert_same_files(decompose(recording, tmp_path, *options), results)
    assert len(entered) == 4
    assert [path.name for path in tmp_path.iterdir()] == ["night"]


@pytest.mark.parametrize(
    "change", ["none", "samples", "options", "short spool", "short state", "foreign state"]
)
def test_finished_blocks_serve_only_the_same_work(tmp_path, monkeypatch, change):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    path, output, blocks = tmp_path / "hum.wav", tmp_path / "out", []
    soundfile.write(path, HUM[0][: 5 * FS], FS)
    options = ["--no-picture", "--resume", "--band", 20, 40]
    with monkeypatch.context() as patch:
        patch.setattr(Results, "write_tables", interrupt)
        assert run(path, output, *options) == 130
    (state,), (spool,) = output.glob(".*/state"), output.glob(".*/spool")
    if change == "samples":
        soundfile.write(path, -HUM[0][: 5 * FS], FS)
    elif change == "options":
        options += ["--effort", 2]
    elif change == "foreign state":
        call = f"cos\nmkdir\n(V{tmp_path / 'made'}\ntR.".encode()
        state.write_bytes(state.read_bytes()[:32] + call)
    elif change != "none":
        os.truncate(spool if change == "short spool" else state, 100)
    add = Ledger.add
    monkeypatch.setattr(Ledger, "add", lambda *given: blocks.append(add(*given)))
    (mode,) = waveforms(decompose(path, output, *options), "mode_*.wav")
    assert len(blocks) == (0 if change == "none" else 2)
    assert_allclose(mode, soundfile.read(path)[0], atol=0.02)
    assert not (tmp_path / "made").exists()


def test_complex_text_with_a_count_a_time_range_and_a_gap_longer_than_a_block(
    tmp_path, monkeypatch, capsys
):
    t = np.arange(17_000) / FS
    tone = np.exp(-2j * np.pi * 100 * t)
    # It is the strongest mode of its block, but not of the signal.
    burst = 3 * np.exp(-(((t - 3) / 0.3) ** 2) + 2j * np.pi * 200 * t)
    x = np.where(t < 10, tone + burst + np.random.default_rng(0).normal(0, 0.02, len(t)), np.nan)
    np.save(tmp_path / "radio.npy", x)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    options = "--fs", FS, "-n", 1, "--trim", "--time-range", 1, 17, "--nan-policy", "omit"
    folder = decompose(tmp_path / "radio.npy", tmp_path / "out", *options)
    assert "00:16 of 00:16, 00:00 left" in capsys.readouterr().err

    assert len(pd.read_csv(folder / "summary.csv")) == 1
    mode, residual = (pd.read_csv(folder / f"{name}.csv") for name in ("mode_0", "residual"))
    assert_allclose(residual["time"], t[FS:])
    kept = slice(FS, 10 * FS)
    mode, residual = (
        table[["i", "q"]].to_numpy()[: 9 * FS] @ [1, 1j] for table in (mode, residual)
    )
    assert_allclose(mode, tone[kept], atol=0.03)
    assert_allclose(mode + residual, x[kept])


def test_memory_does_not_grow_with_the_signal(tmp_path, monkeypatch):
    monkeypatch.setattr("skwlct._blocks.long._CHUNK", 4 * FS)
    peaks = []
    for seconds in (5, 11, 32):  # The first run fills caches.
        soundfile.write(path := tmp_path / "hum.wav", np.cos(np.arange(seconds * FS)) / 2, FS)
        tracemalloc.start()
        folder = decompose(path, tmp_path, "--force", "--no-picture", "--band", 150, 170)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert pd.read_csv(folder / "summary.csv")["stop_time"].tolist() == [32]
    assert peaks[2] - peaks[1] < 8 * (32 - 11) * FS  # Less than one more array would take.


def test_a_run_ends_with_the_first_block_whose_modes_cannot_fit(
    recording, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=150_000))
    options = ["-o", str(tmp_path), "--block-length", "4", "--track-step", "1"]
    assert main(["decompose", str(recording), *options]) == 1
    assert re.search("need at least .* free. Use --trim", capsys.readouterr().err)
    assert not any(tmp_path.iterdir())


def test_a_block_too_short_to_join_is_refused(recording, tmp_path, capsys):
    assert main(["decompose", str(recording), "-o", str(tmp_path), "--block-length", "1"]) == 1
    assert "Make it 2.048 s or longer" in capsys.readouterr().err

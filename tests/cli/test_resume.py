"""Later runs into the same output: what is skipped, which folder is whose, and what is cleared."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile

from skwlct._cli import main
from skwlct._cli.drafts import drafts_in, keeping_progress, progress_folder
from skwlct._cli.results import Results

FS = 128


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_recording_and_a_quick_picture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Results, "write_picture", lambda self, path, *rest: path.write_text("art"))
    record("q.wav", 10)


def record(name, *frequencies):
    """A channel with a tone for each frequency."""
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    turns = np.outer(np.arange(128) / FS, frequencies)
    soundfile.write(name, np.cos(2 * np.pi * turns) / 2, FS)


def decompose(*arguments):
    return main(["decompose", "-o", "out", "-n", "1", *arguments])


def tones():
    """The frequency in each folder of results."""
    return {
        path.parent.relative_to("out").as_posix(): round(pd.read_csv(path)["min_frequency"][0])
        for path in Path("out").rglob("summary.csv")
    }


def contents(folder="out"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def interrupt(*arguments):
    raise KeyboardInterrupt


def test_what_is_complete_is_skipped_however_it_is_run_and_wherever_it_has_moved(capsys):
    record("r.wav", 20)
    assert decompose("q.wav") == 0
    assert decompose("q.wav") == 1
    assert "Add --resume" in capsys.readouterr().err
    Path("moved").mkdir()
    shutil.move("q.wav", "moved")
    assert decompose("moved/q.wav", "r.wav", "--resume", "--force", "--effort", "1") == 0
    assert capsys.readouterr().out.count("Already complete") == 1
    assert tones() == {"q": 10, "r": 20}


@pytest.mark.parametrize("cause", ["other samples", "other options", "do not say"])
def test_the_results_of_other_work_are_neither_taken_for_done_nor_lost(capsys, cause):
    assert decompose("q.wav", *["--trim"] * (cause == "other options")) == 0
    if cause == "other samples":
        before = os.stat("q.wav")
        record("q.wav", 20)
        os.utime("q.wav", ns=(before.st_atime_ns, before.st_mtime_ns))
    elif cause == "do not say":
        Path("out/q/.skwlct.json").unlink()
    earlier = contents()
    assert decompose("q.wav", "--resume") == 1
    assert cause in capsys.readouterr().err
    assert contents() == earlier
    assert decompose("q.wav", "--resume", "--force") == 0
    assert contents() != earlier


@pytest.mark.parametrize("moment", ["writing", "moving", "drawing", "afterwards"])
def test_a_run_that_is_cut_short_ends_like_an_unbroken_one(monkeypatch, moment):
    assert decompose("q.wav") == 0
    unbroken = contents()
    with monkeypatch.context() as patch:
        if moment == "afterwards":
            Path("out/q/mode_0.wav").unlink()
        elif moment == "moving":
            assert decompose("q.wav", "--force", "--raven") == 0
            patch.setattr("skwlct._cli.folders.move_over", interrupt)
            assert decompose("q.wav", "--force") == 130
        else:
            shutil.rmtree("out")
            step = "write_tables" if moment == "writing" else "write_picture"
            patch.setattr(Results, step, interrupt)
            assert decompose("q.wav") == 130
    assert decompose("q.wav", "--resume") == 0
    assert contents() == unbroken


def test_a_picture_that_cannot_be_drawn_is_not_waited_for(monkeypatch, capsys):
    monkeypatch.setattr(Results, "write_picture", lambda *arguments: 1 / 0)
    assert decompose("q.wav") == decompose("q.wav", "--resume") == 0
    assert "Already complete" in capsys.readouterr().out


@pytest.mark.parametrize(("label", "missing"), [("a wolf", False), ("wolf 01", True)])
def test_a_result_that_the_user_has_edited_is_kept(capsys, label, missing):
    assert decompose("q.wav", "--audacity") == 0
    labels = Path("out/q/voices.audacity.txt")
    labels.write_text(labels.read_text().replace("voice 0", label))
    os.utime(labels, (0, labels.stat().st_mtime + 60))
    if missing:
        Path("out/q/mode_0.wav").unlink()
    assert decompose("q.wav", "--audacity", "--resume") == missing
    assert "voices.audacity.txt has been changed" in capsys.readouterr().err
    assert label in labels.read_text()
    assert decompose("q.wav", "--audacity", "--resume", "--force") == 0
    assert label not in labels.read_text()


@pytest.mark.parametrize("release", ["this", "earlier"])
def test_a_third_file_of_the_same_name_takes_no_others_folder(release):
    for night, frequency in zip("abc", (10, 20, 30), strict=True):
        record(f"{night}/d/q.wav", frequency)
    assert decompose("b/d/q.wav", "c/d/q.wav") == 0
    if release == "earlier":
        for path in Path("out").glob("*/.skwlct.json"):
            path.unlink()
    assert decompose("*/d/q.wav", "--resume" if release == "this" else "--force") == 0
    assert tones() == {"q_1": 20, "q_2": 30, "q_3": 10}


def test_force_spares_another_files_folder_and_says_where_the_results_go(capsys):
    record("tue/q.wav", 20)
    assert decompose("q.wav", "--all-channels") == 0
    assert decompose("tue/q.wav", "--force", "-q") == 0
    assert f"go to {Path('out/q_wav')}" in capsys.readouterr().err
    assert tones() == {"q/channel_0": 10, "q_wav": 20}


def test_a_channel_keeps_its_folder():
    t = np.arange(128) / FS
    pd.DataFrame({"t": t, "v": np.cos(63 * t), "V": np.cos(126 * t)}).to_csv("log.csv", index=False)
    assert decompose("log.csv", "--each-channel", "V") == 0
    assert decompose("log.csv", "--all-channels", "--resume") == 0
    assert tones() == {"log/channel_V": 20, "log/channel_v_1": 10}


def test_only_the_drafts_of_runs_that_have_ended_are_removed():
    def leave(name, *files, is_old=False):
        folder = Path("out", f".skwlct-{name}")
        folder.mkdir(parents=True)
        for file in files:
            (folder / file).write_text("1")
        for path in [folder, *folder.iterdir()] * is_old:
            os.utime(path, (0, 0))
        return folder

    with drafts_in(Path("out")) as in_use:
        stale = [
            leave("killed_1", "lock", "0"),
            leave("released", "0", is_old=True),
            leave(f"progress-{'0' * 16}", "lock", "state", is_old=True),
        ]
        kept = [
            in_use,
            leave("unlocked", "0"),
            leave("settings", "notes.txt", is_old=True),
            leave(f"progress-{'1' * 16}", "lock", "state"),
        ]
        assert decompose("q.wav") == 0
        assert [folder for folder in stale + kept if folder.exists()] == kept


def test_two_runs_do_not_share_the_blocks_of_one_signal(capsys):
    soundfile.write("long.wav", np.zeros(3000), 1000)
    Path("out").mkdir()
    progress = progress_folder(Path("out"), os.path.realpath("long.wav"), None)
    with keeping_progress(progress):
        assert decompose("long.wav", "--block-length", "2.1") == 1
        assert progress.exists()
    assert "Another run is working on it" in capsys.readouterr().err

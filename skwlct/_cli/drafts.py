"""Hidden folders for unfinished work. A lock tells those in use from those of a killed run."""

import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .._numerics.worker import WorkerKilledError
from .._run.workers import resume_interrupt
from .interrupts import stop_if_interrupted, uninterrupted

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_LOCK = "lock"
_DAY = 24 * 3600
_PROGRESS_DAYS = 30
_DRAFTS = re.compile(r"\.skwlct-[a-z0-9_]{8}")
_PROGRESS = re.compile(r"\.skwlct-progress-[0-9a-f]{16}")
_DRAFT = re.compile(rf"\d+(\.\w+)?(\.png)?|{_LOCK}")


@contextmanager
def drafts_in(folder: Path) -> Iterator[Path]:
    """A place for unfinished files, on the same disk so that moving them is atomic."""
    if folder.exists() and not folder.is_dir():
        raise FileExistsError(f"{folder} is a file, not a folder. Change -o.")
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.glob(".skwlct-*"):
        if _PROGRESS.fullmatch(path.name):
            remove_if_abandoned(path, _PROGRESS_DAYS * _DAY)
        elif _DRAFTS.fullmatch(path.name) and (_was_locked(path) or _holds_only_drafts(path)):
            remove_if_abandoned(path)
    drafts = Path(tempfile.mkdtemp(prefix=".skwlct-", dir=folder))
    try:
        with _locked(drafts):
            yield drafts
    finally:
        with uninterrupted():
            shutil.rmtree(drafts, ignore_errors=True)


def progress_folder(output: Path, file: str, channel: str | None) -> Path:
    """Where the finished blocks of one signal wait, from one run to the next."""
    digest = hashlib.sha256(ascii((file, channel)).encode()).hexdigest()
    return output / f".skwlct-progress-{digest[:16]}"


@contextmanager
def keeping_progress(folder: Path) -> Iterator[None]:
    """Hold a `progress_folder`. It outlasts only an interrupt, a kill or a lack of memory."""
    folder.mkdir(mode=0o700, exist_ok=True)
    is_spent = False
    try:
        with _locked(folder):
            try:
                yield
                is_spent = True
            except Exception as error:
                resume_interrupt(error)
                stop_if_interrupted()
                is_spent = not isinstance(error, (MemoryError, WorkerKilledError))
                raise
    finally:
        if is_spent:  # Only now, as Windows cannot remove the lock while it is open.
            shutil.rmtree(folder, ignore_errors=True)


def remove_if_abandoned(folder: Path, least_age: float = 0) -> None:
    """Remove a folder that no run holds, and in which nothing changed for so many seconds."""
    with suppress(OSError):
        if _was_locked(folder):
            with (folder / _LOCK).open("r+b") as file:
                _lock(file)
        else:  # It is from an earlier release or on a disk without locks, so only time can tell.
            least_age = max(least_age, _DAY)
        latest = max(path.lstat().st_mtime for path in (folder, *folder.rglob("*")))
        if not least_age or time.time() - latest > least_age:
            shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when this process ends, in whatever way."""
    with open(os.open(folder / _LOCK, os.O_RDWR | os.O_CREAT, 0o600), "r+b", buffering=0) as file:
        try:
            _lock(file)
        except (BlockingIOError, PermissionError):
            raise FileExistsError(
                f"Another run is working on it in {folder.parent}. Wait for that, or change -o."
            ) from None
        except OSError:  # Some network disks have no locks.
            pass
        else:
            with suppress(OSError):  # A full disk is reported later, with the room that is needed.
                file.write(b"1")
        yield


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _was_locked(folder: Path) -> bool:
    """The lock's file is empty until its owner holds it."""
    with suppress(OSError):
        return (folder / _LOCK).stat().st_size > 0
    return False


def _holds_only_drafts(folder: Path) -> bool:
    return all(_DRAFT.fullmatch(path.name) for path in folder.glob("*"))

"""How results get into their folder without harming other files."""

import os
import re
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from .._io.storage import move_over
from .record import Record

PICTURE, RAVEN, AUDACITY = "decomposition.png", "voices.raven.txt", "voices.audacity.txt"
PAGE = "decomposition.html"
_RESULT = re.compile(
    r"(mode_\d+|residual)\.(wav|csv)|(tracks|summary|crossings|delays|guided|orders)\.csv|"
    r"orders_\d+\.png|" + "|".join(map(re.escape, (PICTURE, PAGE, RAVEN, AUDACITY)))
)
_VOICES = re.compile(r"voice_\d+\.(wav|csv)|fundamentals\.csv")
_SOURCES = re.compile(r"(source_\d+|remainder)\.(wav|csv)|voices\.csv")


def order_picture(guide: int) -> str:
    return f"orders_{guide}.png"


def check_free(folder: Path, inputs: set[Path], force: bool, options: Namespace) -> None:
    """Refuse a folder in which results would replace something that must stay."""
    for own in (folder, folder.parent):
        if own.exists() and not own.is_dir():
            raise FileExistsError(f"{own} is a file. Choose another folder with -o.")
    earlier = _results_in(folder, options)
    if any(path.resolve() in inputs for path in earlier):
        raise FileExistsError(f"Results would replace an input in {folder}. Choose another -o.")
    if earlier and not force:
        raise FileExistsError(
            f"{folder} holds results. Add --resume to keep them, --force to replace them, or "
            "change -o."
        )


def check_resumable(folder: Path, record: Record, options: Namespace) -> None:
    """Refuse a folder whose results are not the untouched remains of the same work."""
    if not (results := _results_in(folder, options)):
        return
    if (earlier := Record.read(folder)) is None:
        trouble = "results that do not say what they were made from"
    elif (earlier.samples, earlier.channel) != (record.samples, record.channel):
        trouble = "the results of other samples"
    elif earlier != record:
        trouble = "results made with other options"
    elif edited := sorted(path.name for path in results if not earlier.is_untouched(path)):
        trouble = f"incomplete results, and {edited[0]} has been changed since"
    else:
        return
    raise FileExistsError(f"{folder} holds {trouble}. Add --force to replace them, or change -o.")


def settled_size(path: Path) -> int:
    """The size of a file once it is on the disk, so that no power cut can belie a record."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())
    return path.stat().st_size


def publish(draft: Path, folder: Path, record: Record) -> None:
    """Move finished results into place. Earlier results go; the user's own files stay."""
    if not folder.exists():
        record.write(draft)
        folder.parent.mkdir(exist_ok=True)
        draft.rename(folder)
        return
    earlier = _results_in(folder)
    replace(record, sizes={}).write(folder)  # A kill would now leave a mixture of old and new.
    for path in earlier:
        if not (draft / path.name).exists():
            path.unlink()
    for path in draft.iterdir():
        move_over(path, folder / path.name)
    record.write(folder)


def _results_in(folder: Path, options: Namespace | None = None) -> list[Path]:
    """A file named like a voice or source is the user's, unless such were or will be written."""
    record = Record.read(folder)
    voices = (options and options.voices) or (folder / "fundamentals.csv").exists()
    sources = (options and options.sources) or (record and "sources" in record.options)
    patterns = [_RESULT] + [_VOICES] * bool(voices) + [_SOURCES] * bool(sources)
    return [path for path in folder.glob("*") if any(p.fullmatch(path.name) for p in patterns)]

"""Where results go, and how they get there without harming other files."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from .interrupts import uninterrupted

PICTURE, RAVEN, AUDACITY = "decomposition.png", "voices.raven.txt", "voices.audacity.txt"
_RESULT = re.compile(
    r"(mode_\d+|residual)\.(wav|csv)|(tracks|summary|crossings)\.csv|"
    + "|".join(map(re.escape, (PICTURE, RAVEN, AUDACITY)))
)
_VOICES = re.compile(r"voice_\d+\.(wav|csv)|fundamentals\.csv")
_NAMINGS: tuple[Callable[[Path], str], ...] = (
    lambda path: path.stem,
    lambda path: f"{path.stem}_{path.suffix[1:]}",
    lambda path: f"{path.absolute().parent.name}_{path.stem}",
)


def folder_names(files: Sequence[Path]) -> list[str]:
    """A name for each file, as plain as will tell it from the others."""
    return distinct_names([[name(p).strip(". ") or "signal" for name in _NAMINGS] for p in files])


def distinct_names(options: Sequence[Sequence[str]]) -> list[str]:
    """The first of each one's names that no other has, even if case is ignored; or a number."""
    uses = Counter(name.casefold() for own in options for name in set(own))
    taken = set(uses)
    names = []
    for own in options:
        name, number = next((name for name in own if uses[name.casefold()] == 1), None), 1
        while name is None:
            if (numbered := f"{own[0]}_{number}").casefold() not in taken:
                name = numbered
                taken.add(name.casefold())
            number += 1
        names.append(name)
    return names


def check_free(folder: Path, inputs: set[Path], force: bool, voices: bool) -> None:
    """Refuse a folder in which results would replace something that must stay."""
    for own in (folder, folder.parent):
        if own.exists() and not own.is_dir():
            raise FileExistsError(f"{own} is a file. Choose another folder with -o.")
    earlier = _results_in(folder, voices)
    if any(path.resolve() in inputs for path in earlier):
        raise FileExistsError(f"Results would replace an input in {folder}. Choose another -o.")
    if earlier and not force:
        raise FileExistsError(f"{folder} holds results. Add --force to replace them, or change -o.")


@contextmanager
def drafts_in(folder: Path) -> Iterator[str]:
    """A hidden place for unfinished files, on the same disk so that moving them is atomic."""
    if folder.exists() and not folder.is_dir():
        raise FileExistsError(f"{folder} is a file, not a folder. Change -o.")
    folder.mkdir(parents=True, exist_ok=True)
    scratch = TemporaryDirectory(prefix=".skwlct-", dir=folder, ignore_cleanup_errors=True)
    try:
        yield scratch.name
    finally:
        with uninterrupted():
            scratch.cleanup()


def publish(draft: Path, folder: Path) -> None:
    """Move finished results into place. Earlier results go; the user's own files stay."""
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        draft.rename(folder)
        return
    for path in _results_in(folder):
        if not (draft / path.name).exists():
            path.unlink()
    for path in draft.iterdir():
        path.replace(folder / path.name)


def _results_in(folder: Path, voices: bool = False) -> list[Path]:
    """A file named like a voice is the user's own, unless voices were or will be written."""
    patterns = [_RESULT] + [_VOICES] * (voices or (folder / "fundamentals.csv").exists())
    return [path for path in folder.glob("*") if any(p.fullmatch(path.name) for p in patterns)]

"""The name of each signal's folder. A folder that holds one input's results goes to no other."""

import os
import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from .record import origin
from .report import complain

_LONGEST_NAME = 50  # Characters of a channel's name in its folder's, well within any file system.
_NAMINGS: tuple[Callable[[Path], str], ...] = (
    lambda path: path.stem,
    lambda path: f"{path.stem}_{path.suffix[1:]}",
    lambda path: f"{path.absolute().parent.name}_{path.stem}",
)


def folder_names(files: Sequence[Path], output: Path) -> list[str]:
    """A name within ``output`` for each file, as plain as will tell it from the others."""
    choices = {
        os.path.realpath(path): [name(path).strip(". ") or "signal" for name in _NAMINGS]
        for path in files
    }
    return _assigned(choices, output, _file_of)


def channel_folder_names(channels: Sequence[str], folder: Path) -> list[str]:
    """A name within its file's ``folder`` for each channel."""
    plain = {own: re.sub(r"[^\w-]+", "_", own).strip("_")[:_LONGEST_NAME] for own in channels}
    choices = {own: [f"channel_{name}"] for own, name in plain.items()}
    return _assigned(choices, folder, lambda each: (origin(each) or (None, None))[1])


def _file_of(folder: Path) -> str | None:
    """A file that has gone holds no claim, as it may have been moved and be among the inputs."""
    found = next(filter(None, map(origin, [folder, *folder.glob("channel_*")])), None)
    return found[0] if found and os.path.isfile(found[0]) else None


def _assigned(
    choices: dict[str, list[str]], parent: Path, owner_of: Callable[[Path], str | None]
) -> list[str]:
    """For each input its earlier folder, else the first choice that is its alone, else a number.

    Case is ignored, as some file systems ignore it.
    """
    uses = Counter(name for own in choices.values() for name in set(map(str.casefold, own)))
    owners = {
        path.name: owner
        for path in sorted(parent.glob("*"))
        if any(name.casefold() in uses for name in (path.name, path.name.rpartition("_")[0]))
        if (owner := owner_of(path)) is not None
    }
    earlier = {owner: name for name, owner in reversed(owners.items())}
    claimed = {name.casefold(): owner for name, owner in owners.items()}
    taken, names = {*uses, *claimed}, []
    for key, own in choices.items():
        free = (n for n in own if uses[n.casefold()] == 1 and n.casefold() not in claimed)
        name, number = earlier.get(key) or next(free, None), 1
        while name is None:
            if (numbered := f"{own[0]}_{number}").casefold() not in taken:
                name = numbered
                taken.add(name.casefold())
            number += 1
        other = claimed.get(own[0].casefold())
        if key not in earlier and other is not None and other not in choices:
            complain(
                "warning",
                f"{parent / own[0]} holds the results of {other}, so those of {key} go to "
                f"{parent / name}.",
            )
        names.append(name)
    return names

"""The signals that a command names: each file, or each of its wanted channels."""

import glob
import os
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from .._run.workers import resume_interrupt
from .channels import signal_names
from .names import channel_folder_names, folder_names
from .report import describe


class Input(NamedTuple):
    """One signal, and its folder within the output."""

    path: Path
    channel: str | None
    folder: Path
    error: str | None = None  # Why its channels could not be listed.

    @property
    def label(self) -> str:
        """What messages call it."""
        has_siblings = len(self.folder.parts) > 1
        return f"{self.path}, channel {self.channel}" if has_siblings else str(self.path)


def list_files(arguments: Sequence[Path]) -> dict[Path, Path]:
    """Each file once, by its real path."""
    files = (path for argument in arguments for path in _matching(argument))
    return {Path(os.path.realpath(path)): path for path in files}


def list_inputs(files: Sequence[Path], options: Namespace) -> list[Input]:
    pairs = zip(files, folder_names(files, options.output), strict=True)
    return [each for path, name in pairs for each in _inputs_of(path, Path(name), options)]


def _matching(pattern: Path) -> list[Path]:
    """Windows' shells leave ``*`` and ``?`` to the program. There a bracket is part of a name."""
    if os.path.lexists(pattern):
        return [pattern]
    matches = filter(os.path.isfile, glob.glob(str(pattern).replace("[", "[[]")))
    return sorted(map(Path, matches)) or [pattern]


def _inputs_of(path: Path, folder: Path, options: Namespace) -> list[Input]:
    if options.all_channels:
        try:
            channels = signal_names(path, options)
        except Exception as error:  # Whatever stops one file must not stop the rest.
            resume_interrupt(error)
            return [Input(path, None, folder, describe(error))]
    elif options.each_channel:
        channels = options.each_channel
    else:
        return [Input(path, options.channel, folder)]
    channels = list(dict.fromkeys(channels))
    names = channel_folder_names(channels, options.output / folder)
    return [Input(path, own, folder / name) for own, name in zip(channels, names, strict=True)]

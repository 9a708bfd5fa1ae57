"""The signals that a command names: each file, or each of its wanted channels."""

import re
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .._io.read import channel_names
from .._run.workers import resume_interrupt
from .folders import distinct_names, folder_names
from .report import describe

_READING = ("fs", "iq", "time_range", "decimal", "nan_policy", "dtype")
_LONGEST_NAME = 50  # Characters of a channel's name in its folder's, well within any file system.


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


def reading_options(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in _READING}


def list_inputs(files: Sequence[Path], options: Namespace) -> list[Input]:
    pairs = zip(files, folder_names(files), strict=True)
    return [each for path, name in pairs for each in _inputs_of(path, Path(name), options)]


def _inputs_of(path: Path, folder: Path, options: Namespace) -> list[Input]:
    if options.all_channels:
        try:
            channels = [str(name) for name in channel_names(path, **reading_options(options))]
        except Exception as error:  # Whatever stops one file must not stop the rest.
            resume_interrupt(error)
            return [Input(path, None, folder, describe(error))]
    elif options.each_channel:
        channels = list(dict.fromkeys(options.each_channel))
    else:
        return [Input(path, options.channel, folder)]
    plain = (re.sub(r"[^\w-]+", "_", name).strip("_")[:_LONGEST_NAME] for name in channels)
    names = distinct_names([[f"channel_{name}"] for name in plain])
    return [Input(path, own, folder / name) for own, name in zip(channels, names, strict=True)]

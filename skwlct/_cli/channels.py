"""The parts that a file's channels play: signal, reference or tachometer."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .._io.read.channel import Channels
from .._io.read.formats import open_channels
from .._io.read.request import Request
from .._io.read.source import Signal, Source, Stacked, check_alike, naming_file

_READING = ("fs", "iq", "time_range", "decimal", "nan_policy", "dtype")


class Opened(NamedTuple):
    """The channels of a file that one decomposition reads."""

    source: Signal
    names: list[str]  # Of the signal's channels; none if the file left nothing to choose.
    references: Stacked | None
    tachometer: Source | None


@contextmanager
def open_input(path: Path, channel: str | None, options: Namespace) -> Iterator[Opened]:
    """The file is opened once for all of them, as a pipe cannot be read twice."""
    request = _request(path, options, channel=channel)
    with ExitStack() as stack:
        with naming_file(request):
            opened = _opened(request, open_channels(request, stack), channel, options)
        yield opened


def signal_names(path: Path, options: Namespace) -> list[str]:
    """The channels that are neither reference nor tachometer. Warnings are left to the reading."""
    request = _request(path, options, quiet=True)
    with ExitStack() as stack, naming_file(request):
        channels = open_channels(request, stack)
        return _free_names(request, channels, _taken(request, channels, options))


def _request(
    path: Path, options: Namespace, channel: str | None = None, quiet: bool = False
) -> Request:
    reading = {name: getattr(options, name) for name in _READING}
    return Request(path, channel=channel, quiet=quiet, **reading)


def _opened(
    request: Request, channels: Channels, channel: str | None, options: Namespace
) -> Opened:
    taken, is_joint = _taken(request, channels, options), options.joint is not None
    names = options.joint or ([] if channel is None else [channel])
    if not names and (taken or is_joint):
        names = _free_names(request, channels, taken)
        if len(names) > 1 and not is_joint:
            raise ValueError(
                f"{len(names)} channels are left to decompose: {', '.join(names)}. Choose one with "
                "--channel, or add --joint or --all-channels."
            )
    for name in names:
        _take(request, channels, name, taken)
    sources = [Source(request, channels, name) for name in names or [None]]
    heard = [Source(request, channels, name) for name in options.reference or ()]
    if names:
        check_alike([*names, *(options.reference or ())], [*sources, *heard])
    tachometer = None
    if options.tachometer is not None:  # It may have a rate of its own.
        tachometer = Source(replace(request, iq=False), channels, options.tachometer)
    source = Stacked(sources) if is_joint else sources[0]
    return Opened(source, names, Stacked(heard) if heard else None, tachometer)


def _taken(request: Request, channels: Channels, options: Namespace) -> set[int]:
    """The positions of the references and the tachometer."""
    taken: set[int] = set()
    for name in options.reference or ():
        _take(request, channels, name, taken)
    if options.tachometer is not None:
        _take(replace(request, iq=False, quiet=True), channels, options.tachometer, taken)
    return taken


def _take(request: Request, channels: Channels, name: str, taken: set[int]) -> None:
    picked = request.pick(channels, name)
    positions = {i for i, own in channels.items() if any(own is each for each in picked)}
    if positions & taken:
        raise ValueError(
            f"Channel {name!r} is named twice. Give each channel once, as a signal, a reference "
            "or the tachometer."
        )
    taken |= positions


def _free_names(request: Request, channels: Channels, taken: set[int]) -> list[str]:
    """A channel goes by its position unless it has a name of its own."""
    free = {i: own for i, own in channels.items() if i not in taken}
    if taken and not any(own.is_signal for own in free.values()):
        raise ValueError(
            "Every channel is a reference or the tachometer. Leave one to be decomposed."
        )
    names = [own.name for own in channels.values()]
    return [
        name if (name := free[i].name) and names.count(name) == 1 else str(i)
        for i in request.every(free)
    ]

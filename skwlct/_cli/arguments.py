"""The commands and their options."""

import re
from argparse import SUPPRESS, Action, ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from .. import __version__
from .._blocks.plan import BLOCK
from . import values

# Released abbreviations, which newer options would make ambiguous.
_ABBREVIATIONS = {
    "--alpha": ("--a", "--al"),
    "--band": ("--b",),
    "--decimal": ("--d",),
    "--each-channel": ("--e",),
    "--jobs": ("--j", "--jo"),
    "--max-chirprate": ("--m",),
    "--n-modes": ("--n", "--n-"),
    "--raven": ("--r",),
    "--resume": ("--re",),
}
# These say which signals to take and how to run. Every other option decides what a folder holds.
_RUNNING = {"command", "files", "output", "channel", "each_channel", "all_channels"}
_RUNNING |= {"jobs", "force", "resume", "quiet"}


def parse_arguments(argv: Sequence[str] | None) -> Namespace:
    parser = build_parser()
    options = parser.parse_args(argv)
    if options.command == "decompose" and (conflict := _conflict(options)):
        parser.error(conflict)
    return options


def _conflict(options: Namespace) -> str | None:
    if options.method == "ridges":
        if options.n_modes == "auto":
            return "--method ridges needs the number of ridges. Give it with --n-modes."
        if (options.joint, options.guides, options.tachometer) != (None, None, None):
            return "--joint, --guides and --tachometer need the search. Leave out --method ridges."
    if options.n_sources != "auto" and not (options.sources or options.raven):
        return "--n-sources counts the callers of --sources or --raven. Add one of those."
    if options.tachometer is None and (options.tachometer_orders or options.per_revolution != 1):
        return (
            "--per-revolution and --tachometer-orders describe a channel of pulses. Name it with "
            "--tachometer; the orders of --guides go in that file's column 'orders'."
        )
    return None


def deciding_options(options: Namespace) -> dict[str, str]:
    """Those that differ from their defaults, so that a new option leaves old results complete."""
    defaults = _defaults()
    return {
        name: repr(value)
        for name, value in sorted(vars(options).items())
        if name not in _RUNNING and value != defaults[name]
    }


@cache
def _defaults() -> dict[str, Any]:
    return vars(build_parser().parse_args(["decompose", "FILE", "-o", "DIR"]))


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="skwlct",
        description="Separate a signal into its modes, even where their frequencies cross.",
        epilog="Exit status: 0 on success, 1 if any file failed, 2 for bad options, 130 if "
        "interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"skwlct {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    decompose = commands.add_parser(
        "decompose",
        help="separate the modes of recordings",
        description="Separate the modes of each FILE. A folder named after it in DIR gets the "
        "modes and the residual (32-bit float WAV for audio, otherwise CSV), tracks.csv, "
        "summary.csv, crossings.csv and decomposition.png. A bad file does not stop the others.",
        epilog="Example: skwlct decompose wolves.wav -o results --band 200 500 --time-range 24 27",
    )
    # Before Python 3.14, argparse takes a number such as -1e3 for an option.
    decompose._negative_number_matcher = re.compile(r"-\.?\d")
    decompose.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="WAV, FLAC, MP3, .npy, .mat, CSV or text",
    )
    reading = decompose.add_argument_group("reading")
    _add_channels(reading.add_mutually_exclusive_group().add_argument)
    _add_reading(partial(_add_abbreviated, reading.add_argument))
    separating = decompose.add_argument_group("separating")
    _add_separating(partial(_add_abbreviated, separating.add_argument))
    _add_guiding(decompose.add_argument_group("references and guides").add_argument)
    _add_writing(partial(_add_abbreviated, decompose.add_argument_group("writing").add_argument))

    demo = commands.add_parser(
        "demo",
        help="separate two crossing chirps; needs no file",
        description="Separate two crossing chirps in noise, print the error and draw the result.",
    )
    demo.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="the picture, as PNG, PDF or SVG (default: skwlct-demo.png, numbered if that exists)",
    )
    demo.add_argument("--force", action="store_true", help="replace the picture if it exists")
    return parser


def _add_abbreviated(add: Callable[..., Action], *flags: str, **settings: Any) -> Action:
    """Add an option and, hidden from the help, the abbreviations that it keeps."""
    action = add(*flags, **settings)
    if kept := [short for flag in flags for short in _ABBREVIATIONS.get(flag, ())]:
        add(*kept, **settings | {"dest": action.dest, "help": SUPPRESS})
    return action


def _add_channels(add: Callable[..., Action]) -> None:
    add(
        "--channel",
        "--column",
        metavar="NAME",
        help="which channel, column or MATLAB variable: its name, or its position from 0",
    )
    _add_abbreviated(
        add,
        "--each-channel",
        action="append",
        metavar="NAME",
        help="decompose this channel into a folder of its own; repeat it for several",
    )
    add("--all-channels", action="store_true", help="decompose every channel, each on its own")
    add(
        "--joint",
        nargs="*",
        action="extend",
        metavar="NAME",
        help="fit these channels together; without names, all but references and the tachometer",
    )


def _add_reading(add: Callable[..., Action]) -> None:
    add(
        "--fs",
        type=values.positive,
        metavar="HZ",
        help="sampling rate (default: the file's, or else 1)",
    )
    add("--iq", action="store_true", help="read two channels as one complex signal, I + jQ")
    add(
        "--time-range",
        nargs=2,
        type=values.seconds,
        action=values.Range,
        metavar=("START", "STOP"),
        help="the part to read, in seconds from the start of the file",
    )
    add("--decimal", choices=".,", metavar="MARK", help="'.' or ',', for text that leaves it open")
    add(
        "--dtype",
        metavar="TYPE",
        help="the samples of a raw file without a header, such as cu8, ci16_le or cf32_le",
    )
    add(
        "--nan-policy",
        choices=("raise", "omit"),
        default="raise",
        help="refuse a signal with gaps, or omit them and let the modes run through "
        "(default: raise)",
    )


def _add_separating(add: Callable[..., Action]) -> None:
    add(
        "-n",
        "--n-modes",
        type=values.count,
        default="auto",
        metavar="N",
        help="keep the N strongest modes (default: all that stand out from the noise)",
    )
    add(
        "--method",
        choices=("search", "ridges"),
        default="search",
        help="this library's search, or the paper's ridges, which need --n-modes (default: search)",
    )
    add(
        "--no-refine",
        dest="refine",
        action="store_false",
        help="end with the paper's retrieval, and leave out the joint fit",
    )
    add(
        "--band",
        "--freq-range",
        nargs=2,
        type=float,
        action=values.Range,
        metavar=("LOW", "HIGH"),
        help="the band to search, in Hz; a narrow one is faster and keeps hum out",
    )
    add(
        "--alpha",
        type=values.positive,
        metavar="A",
        help="the window, of standard deviation 1/sqrt(2 pi A) seconds (default: from the data)",
    )
    add(
        "--max-chirprate",
        type=values.positive,
        metavar="RATE",
        help="the fastest sweep to look for, in Hz/s (default: from the data)",
    )
    add(
        "--effort",
        type=values.positive,
        default=1.0,
        metavar="FACTOR",
        help="scales the most work around any one moment; raise it for crowded sound (default: 1)",
    )
    add(
        "--block-length",
        type=values.seconds,
        metavar="SECONDS",
        help="the most to decompose at a time, which sets the memory needed; inf is the whole "
        f"signal (default: {BLOCK:,} samples)",
    )
    add(
        "-j",
        "--jobs",
        type=values.jobs,
        default=1,
        metavar="N",
        help="cores; -1 is all (default: 1)",
    )


def _add_guiding(add: Callable[..., Action]) -> None:
    add(
        "--reference",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="channels that hear only the interference, which then stays in the residual",
    )
    add(
        "--guides",
        type=values.guide_file,
        metavar="CSV",
        help="where some voices are: the columns time and frequency, and optionally guide, orders "
        "and exact; or an edited fundamentals.csv",
    )
    add("--tachometer", metavar="NAME", help="a channel of pulses, whose orders are tracked")
    add(
        "--per-revolution",
        type=values.positive,
        default=1.0,
        metavar="N",
        help="the tachometer's pulses in one revolution (default: 1)",
    )
    add(
        "--tachometer-orders",
        nargs="+",
        type=values.positive,
        metavar="ORDER",
        help="the orders to track, whole or not (default: the whole ones that are heard)",
    )


def _add_writing(add: Callable[..., Action]) -> None:
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="folder for the results")
    add("--force", action="store_true", help="replace earlier results; other files are kept")
    add(
        "--resume",
        action="store_true",
        help="finish an earlier run: skip what is complete for the same samples and options",
    )
    add(
        "--voices",
        action="store_true",
        help="also write each voice with all its harmonics, and fundamentals.csv",
    )
    add(
        "--sources",
        action="store_true",
        help="also link the voices into callers, and write each of those and voices.csv",
    )
    add(
        "--n-sources",
        type=values.count,
        default="auto",
        metavar="N",
        help="how many callers there are (default: auto)",
    )
    add(
        "--trim",
        action="store_true",
        help="cut each waveform's file to its span (default: as long as the signal, so that "
        "the files add up to it)",
    )
    add("--no-waveforms", dest="waveforms", action="store_false", help="write no waveform files")
    add("--no-picture", dest="picture", action="store_false", help="draw no picture")
    add("--html", action="store_true", help="also write a page to look, listen and draw guides in")
    add("--h", action="help", help=SUPPRESS)  # A released abbreviation.
    add("--raven", action="store_true", help="also write a Raven selection table of the voices")
    add("--audacity", action="store_true", help="also write Audacity labels for the voices")
    add(
        "--track-step",
        type=values.seconds,
        metavar="SECONDS",
        help="time between the rows of tracks.csv; 0 is every sample (default: every sample of a "
        "short signal, and at least four rows per window width of a long one)",
    )
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")

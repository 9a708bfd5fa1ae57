"""Measure speed, memory and accuracy, and print the results as Markdown."""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

from . import (
    calls,
    channels,
    cubes,
    everyday,
    family,
    linking,
    orders,
    peers,
    realtime,
    scaling,
    startup,
    whole,
)
from .report import machine, write

SECTIONS = {
    "realtime": realtime.compare,
    "algorithm1": cubes.algorithm_1,
    "stages": cubes.stages,
    "decompose": scaling.short_signals,
    "peers": peers.compare,
    "family": family.success_rates,
    "everyday": everyday.success_rates,
    "calls": calls.success_rates,
    "voices": calls.voice_rates,
    "whole": whole.figures,
    "orders": orders.compare,
    "channels": channels.cost,
    "linking": linking.growth,
    "length": scaling.length,
    "batch": scaling.batch,
    "startup": startup.first_call,
    "recording": scaling.recording,
}
# These sections need data that the project does not ship, given by these options.
NEEDS = {
    "calls": "--calls FOLDER",
    "voices": "--calls FOLDER",
    "whole": "--soundscapes FOLDER",
    "recording": "--recording FILE",
}


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    add("--recording", type=Path, metavar="FILE", help="also time this file, with no settings")
    add("--calls", type=Path, metavar="FOLDER", help="also mix and separate these recorded calls")
    add("--soundscapes", type=Path, metavar="FOLDER", help="also separate these whole recordings")
    add("--takes", type=Path, metavar="FOLDER", help="with those, pairs of these callers' takes")
    add(
        "--signals",
        type=int,
        metavar="N",
        help="signals per noise level in 'family' and per kind in 'everyday'; pairs otherwise",
    )
    purpose = parser.add_mutually_exclusive_group().add_argument
    purpose("--quick", action="store_true", help="a small size, only to see that everything runs")
    purpose("--write", action="store_true", help="update docs/benchmarks.md and README.md")
    options = parser.parse_args(argv)

    if unknown := set(options.sections) - SECTIONS.keys():
        parser.error(f"no section {', '.join(sorted(unknown))}; choose from {', '.join(SECTIONS)}")
    if options.signals is not None and options.signals < 1:
        parser.error("--signals must be at least 1")
    given = [name for name, need in NEEDS.items() if getattr(options, need.split()[0][2:])]
    options.skipped = [] if options.sections else [name for name in NEEDS if name not in given]
    chosen = options.sections or [name for name in SECTIONS if name not in options.skipped]
    served = {NEEDS.get("calls" if name == "realtime" else name) for name in chosen}
    served |= {NEEDS["calls"]} if "whole" in chosen else set()
    options.sections = chosen + [
        name for name in given if name != "voices" and NEEDS[name] not in served
    ]
    uses_calls = options.calls or {"calls", "voices"} & {*options.sections}
    if uses_calls and not (options.calls and options.calls.is_dir()):
        parser.error("--calls must name a folder that exists")
    if "recording" in options.sections and not (options.recording and options.recording.is_file()):
        parser.error("--recording must name a file that exists")
    folders = [options.soundscapes, options.takes or options.soundscapes]
    if ("whole" in options.sections or options.takes) and not all(
        f and f.is_dir() for f in folders
    ):
        parser.error("--soundscapes, and --takes if it is given, must name folders that exist")
    return options


def main(argv: Sequence[str] | None = None) -> None:
    options, hardware = parse(argv), machine()
    print(hardware + (" Quick size: the figures mean little." if options.quick else ""))
    for name in options.skipped:
        print(f"Skipping '{name}', which needs {NEEDS[name]}.")
    for name in options.sections:
        start = time.perf_counter()
        report = SECTIONS[name](options)
        print(f"\n## {name} ({time.perf_counter() - start:.0f} s)\n\n{report.tables}", flush=True)
        if options.write:
            write(Path(__file__).parents[1], name, report, hardware)


if __name__ == "__main__":
    main()

"""Results as Markdown, and their marked places in the docs."""

import os
import platform
import re
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple


class Report(NamedTuple):
    """A section's tables for docs/benchmarks.md, and perhaps a sentence for the README."""

    tables: str
    headline: str | None = None


def table(rows: Sequence[Mapping[str, object]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)


def rounded(value: float) -> str:
    """Two or three significant digits, which is all that a timing has, and no exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.{3 if value >= 1 else 2}g}"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.processor() or platform.machine()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}; "
        f"Python {platform.python_version()}, {libraries}."
    )


def write(root: Path, name: str, report: Report, hardware: str) -> None:
    """Replace what stands between the section's marks, and nothing else."""
    _fill(root / "docs" / "benchmarks.md", name, f"\n\n{report.tables}\n\nOn {hardware}\n\n")
    if report.headline is not None:
        _fill(root / "README.md", name, report.headline)


def _fill(path: Path, name: str, content: str) -> None:
    opening, closing = f"<!-- benchmark: {name} -->", "<!-- end -->"
    before, _, rest = path.read_text(encoding="utf-8").partition(opening)
    old, closed, after = rest.partition(closing)
    if not closed or "<!-- benchmark:" in old:
        raise ValueError(f"{path} has no place for the figures. Add {opening}{closing} to it.")
    path.write_text(before + opening + content + closing + after, encoding="utf-8")

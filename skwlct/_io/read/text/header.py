"""The lines above a table: the names of its columns, and what they say of the sampling."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ..channel import Clock
from ..times.names import Role, role_of, unit_seconds
from ..times.stated import KEY, stated_clock
from .cells import is_number, to_numbers
from .delimiter import split

_UNIT = re.compile(r"[(\[].*[)\]]|[mµμuk]?(v|volts?|a|amp(ere)?s?|g|n|pa|w)|sequence|-?", re.I)
_NUMBER = r"\+?(?:\d+(?:[ .'_]\d{3}(?!\d))*(?:\.\d*)?(?(comma)|(?:,\d+)*)|\.\d+)(?:e[-+]?\d+)?"
# What goes on, as 2^10 and 1 min 30 s do, is not taken for its first number.
_VALUE = rf"(?>\d+:\d\d:\d\d(?:\.\d+)?|(?:1/)?{_NUMBER})(?![/^:]\d|\s*(?:h|min)\s*\d)"
_RULE = re.compile(r"[-=+:|,;\s]*")
_STATEMENT = re.compile(
    rf"""(?:^|[,;:.|(\t#%/"]|\s\s|(?=\b(?:sampl|fs\b|dt\b)))\s*(?P<key>{KEY})"?
    (?:[\s:]*(?P<comma>,)|[\s:=;|])[\s:=;|"]*(?:(?:ch\d|analog):\s*)?(?P<value>{_VALUE})
    "?(?:\s*(?P<unit>[a-zµμ][a-zµμ/]*\b)|[,;|]\s*"?(?P<next_cell>[a-zµμ/]+)"?\s*(?:$|[,;|])
    |\s*(?P<aside>[(\[][a-zµμ/]+[)\]]|/[a-z]+))?""",
    re.I | re.X,
)
_LENGTH = re.compile(
    r'^\W*(?:record length|length processed|(?:number of )?(?:samples|points))"?\s*[:=,;\t]\W*'
    r"(?:analog:)?(\d+(?:\.\d+)?(?:e\+?\d+)?)\b(?![.,]\d)",
    re.I | re.M,
)


def find_header(preamble: Sequence[str], delimiter: str | None, least: int, most: int) -> list[str]:
    """The last line above the data that has a field for each column, with its row of units."""
    lines = [line.lstrip(" ").lstrip("#%/").strip(" ") for line in preamble]
    lines = [line for line in lines if not ("--" in line and _RULE.fullmatch(line))]
    if most == 1:  # Any line would fit, so leave out those that state a setting.
        lines = [line for line in lines if not re.search(r"[:=]\s*[-+]?\d", line)]
    fitting = []
    for above, line in enumerate(filter(str.strip, reversed(lines))):
        # Instruments add settings, or name a column of comments, to the right of the header.
        may_be_wide = above < 2 and delimiter is not None and most > 1
        for row in split(line, delimiter), re.split(r"\s{2,}|\t", line), _spaced_names(line):
            if len(row) >= least and any(row) and (may_be_wide or not any(row[most:])):
                fitting.append(row)
                break
            may_be_wide = False
    if len(fitting) > 1 and _are_units(fitting[0][:most], fitting[1]):
        return list(map(_with_unit, fitting[1], fitting[0]))
    return fitting[0] if fitting else []


def stated_clocks(
    preamble: Sequence[str], delimiter: str | None, decimal: str | None
) -> dict[str, Clock]:
    """The rates that lines such as ``Sample Rate: 48 kHz`` or ``Delta_X,0.001`` give."""
    clocks = {}
    for key, text, unit in _statements(preamble, delimiter):
        if ":" in text and not re.search(r"(sampl|scan|logg).*(interval|period|rate)", key, re.I):
            continue  # Under a vaguer key, such as "ts", it may be the time of day.
        if clock := stated_clock(key, _value(text, decimal), "s" if ":" in text else unit):
            if key == "Delta_X" and re.fullmatch(r"0[.,]0000[0-4]\d", text):
                clock = clock.doubted(
                    f"Delta_X is rounded to {text}, so the rate of {clock.rate:g} Hz may be off "
                    "by over 1 %. Give the true one as fs."
                )
            if decimal is None and _value(text, ".") != _value(text, ","):
                clock = clock.doubted(
                    f"In {text!r} the mark can stand before decimals or between thousands. The "
                    f"rate is taken as {clock.rate:g} Hz; if that is wrong, give decimal or fs."
                )
            clocks[f"{key} {text} {unit}".strip()] = clock
    return clocks


def stated_length(preamble: Sequence[str]) -> float:
    """The number of samples that the preamble promises, or 0."""
    return min(map(float, _LENGTH.findall("\n".join(preamble))), default=0)


def _statements(preamble: Sequence[str], delimiter: str | None) -> Iterator[tuple[str, str, str]]:
    """Keys with their numbers and units, side by side or one above the other."""
    for line in preamble:
        for found in _STATEMENT.finditer(line):
            beside = found["next_cell"] or (found["aside"] or "").strip("()[]")
            is_unit = stated_clock("fs", 1, beside) is not None
            yield found["key"], found["value"], found["unit"] or beside * is_unit
    for keys, values in pairwise(split(line, delimiter or ",") for line in preamble):
        if not any(map(is_number, keys)):
            yield from ((k, v, "") for k, v in zip(keys, values, strict=False) if is_number(v))


def _value(text: str, decimal: str | None) -> float:
    """Of a number, a fraction such as ``1/256``, or ``hh:mm:ss`` in seconds."""
    if ":" in text:
        return float(np.polyval([float(field) for field in text.split(":")], 60))
    if text.startswith("1/"):
        return 1 / (_value(text[2:], decimal) or np.nan)
    readings = [to_numbers([text.replace("_", "")], mark)[0] for mark in (decimal, ".", ",")]
    return float(next(filter(np.isfinite, readings), np.nan).real)


def _with_unit(name: str, unit: str) -> str:
    """Only units of time join the name, and those of a time even if they are unfamiliar."""
    is_of_time = unit_seconds(unit) or (role_of(name) is Role.TIME and unit.startswith(("(", "[")))
    return f"{name} ({unit.strip('()[]')})" if is_of_time else name


def _are_units(row: Sequence[str], names: Sequence[str]) -> bool:
    timed = [name for name, unit in zip(names, row, strict=False) if unit_seconds(unit)]
    if any(name == "Source" or role_of(name) is Role.TIME for name in timed):  # Siglent's "Source".
        return True
    words = [cell for cell in row if not is_number(cell)]
    is_telling = any(len(word) > 1 for word in words)  # Single letters are as likely names.
    return is_telling and all(unit_seconds(word) or _UNIT.fullmatch(word) for word in words)


def _spaced_names(line: str) -> list[str]:
    """Split at spaces, but keep a unit in brackets with its name."""
    return re.split(r"\s+(?![\s(\[])", line)

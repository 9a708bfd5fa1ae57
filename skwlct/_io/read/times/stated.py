"""Sampling rates and intervals that a file states in so many words."""

import math
import re
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from ..channel import Clock, first_sentence
from .grid import counted_slots
from .names import unit_seconds

_SAMPLING = r"(?:sampl(?:e|ing)|samp|scan|acquisition|logging)[ _]?"
_RATE = rf"{_SAMPLING}(?:rate|freq(?:uency)?)|samples[ _]?per[ _]?sec(?:ond)?|abtastrate"
_RATE += r"|f_?s|fsamp(?:le)?|sr|srate|sfreq|rate"
_INTERVAL = rf"(?:{_SAMPLING}|(?:time|[xt])[ _]?)(?:interval|period|step|increment|incr?)"
_INTERVAL += r"|delta[ _]?[xt]|hresolution|increment|interval|dt|ts"
_UNIT_AFTER_KEY = r"(?:(?:[ _(\[]+|(?=[kM]?Hz))(?P<key_unit>[a-zµμ/]+)[)\]]?)"
KEY = rf"(?:(?P<rate>{_RATE})|{_INTERVAL}){_UNIT_AFTER_KEY}??"

_HERTZ = re.compile(r"([kKMGm]?)(?i:hz|sa?/s|sps|samples?/s(?:ec(?:ond)?)?|1/s)")
_PER_TIME = re.compile(r"(?:samples?)?/(\w+)", re.I)
_PREFIXES = {"": 1, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_SAME, _NEAR = 1e-3, 0.05


def stated_clock(key: str, value: float, unit: str = "") -> Clock | None:
    """The rate, if the key names a rate or an interval and the unit suits it."""
    found = re.fullmatch(KEY, key.strip(), re.I)
    if not found or not 0 < value < math.inf:
        return None
    unit = unit or found["key_unit"] or ""
    if found["rate"] and not unit:
        return Clock(value)
    if hertz := _HERTZ.fullmatch(unit.replace("mhz", "Mhz")):
        return Clock(value * _PREFIXES[hertz[1]])
    if (per := _PER_TIME.fullmatch(unit)) and (span := unit_seconds(per[1])):
        return Clock(value / span)
    seconds = unit_seconds(unit or "s")
    if seconds is None:
        return None
    clock = Clock(float(f"{1 / (value * seconds):.12g}"))
    if unit or value < 1:
        return clock
    return clock.doubted(f"{key} = {value:g} is taken as seconds. If this guess is wrong, give fs.")


def _only_clock(stated: Mapping[str, Clock]) -> Clock:
    """The one rate on which a file's statements agree, but for the rounding of an interval."""
    clocks = sorted(stated.values(), key=lambda clock: (len(clock.doubts), len(str(clock.rate))))
    rates = {key: clock.rate or 0 for key, clock in stated.items()}
    if rates and not math.isclose(min(rates.values()), max(rates.values()), rel_tol=_NEAR):
        raise ValueError(f"The file states several rates, {rates}. Give the right one as fs.")
    return clocks[0] if clocks else Clock()


def best_clock(
    stated: Mapping[str, Clock],
    columns: Iterable[Callable[[float | None], Clock]],
    counts: np.ndarray | None,
) -> Clock:
    """The clock of the first usable column of times, else the stated one.

    Columns come first: they show gaps, and an export may be thinned after its header is written.
    """
    problems = []
    try:
        nominal = _only_clock(stated)
    except ValueError as error:
        nominal = Clock()
        problems.append(error)
    for column in columns:
        try:
            return _reconciled(column(nominal.rate), nominal.rate)
        except ValueError as error:
            problems.append(error)
    if counts is not None:  # They give no rate, but show gaps.
        nominal = nominal._replace(slots=counted_slots(counts))
    if not problems:
        return nominal
    if nominal.rate is None:
        raise problems[0]
    cause = first_sentence(problems[0])
    return nominal.doubted(f"{cause} The stated rate, {nominal.rate:g} Hz, is used.")


def _reconciled(clock: Clock, nominal: float | None) -> Clock:
    if nominal is None or clock.rate is None:
        return clock
    if math.isclose(clock.rate, nominal, rel_tol=_SAME):
        return clock._replace(rate=min(nominal, clock.rate, key=lambda rate: len(str(rate))))
    if math.isclose(clock.rate, nominal, rel_tol=_NEAR):
        return clock
    return clock.doubted(
        f"The file states {nominal:g} Hz, but its times give {clock.rate:g} Hz, which is used. "
        "Give fs to choose."
    )

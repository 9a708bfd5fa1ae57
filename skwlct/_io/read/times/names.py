"""What the name of a column says about time."""

import re
from enum import Enum, auto

_SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        1e-12: "ps picosecond picoseconds",
        1e-9: "ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds",
        1e-6: "us μs usec usecs μsec micros microsec microsecs microsecond microseconds",
        1e-3: "ms msec msecs millis millisec millisecs millisecond milliseconds millisekunden",
        1.0: "s sec secs second seconds sek sekunden",
        60.0: "min mins minute minutes minuten",
        3600.0: "h hr hrs hour hours stunden",
        86400.0: "d day days",
        604800.0: "weeks",
    }.items()
    for spelling in spellings.split()
}
_DATE_WORD = re.compile(r"date|datetime|datenum|datum|years?|months?")
_TIME_WORD = re.compile(
    rf"\w*time(s|stamps?|us|ms)?|when|elapsed|epoch|ts|tout|{_DATE_WORD.pattern}"
    r"|\w*zeit|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|시간"
)
_COUNT_WORD = re.compile(r"samples?|index|idx|frames?|sequence|record|scan|nr|no")
_PER_TIME = re.compile(r"[\s_/](per|[cmk]?m|rad|deg)[\s_/]+(s|sec|min|h)\d?$", re.I)
_SCALED = re.compile(r"[\s_)\]][x×*/]\s*\d")
_ORIGIN = re.compile(r"(?<![^\W_])(of|since|from|after|per)[\W_]+(the[\W_]+)?[^\W_]+", re.I)
_STATED_UNIT = re.compile(r"[(\[]\s*([^()\[\]]*[^\W\d][^()\[\]]*)[)\]]")
_NO_UNIT = re.compile(r"utc|gmt|local|unix|epoch|rel(ative)?|abs(olute)?|", re.I)
_MULTIPLE = re.compile(
    r"[x×*]?\s*(?:10\^(?P<power>-?\d+)|(?P<inverse>1/)?(?P<factor>\d*\.?\d+(?:e-?\d+)?))?"
    r"\s*(?P<unit>[^\W\d_]+)\.?"
)


class Role(Enum):
    TIME = auto()  # "time", "t_ms", "seconds"
    DURATION = auto()  # "delay (ms)": in a unit of time, but perhaps what was measured.
    COUNT = auto()  # "sample", "index"
    UNCLEAR = auto()  # "x", "h", "T", or no name
    OTHER = auto()  # "force", "CH1", "velocity (m/s)"


def role_of(name: str) -> Role:
    label, unit = _label_and_unit(name)
    words = [word for word in _words(label) if word not in _SECONDS]
    is_timed = _bracketed_seconds(unit) is not None
    if _COUNT_WORD.fullmatch(unit):
        return Role.COUNT
    if any(map(_TIME_WORD.fullmatch, words)):
        return Role.TIME
    if (unit and not is_timed) or _PER_TIME.search(name):
        return Role.OTHER
    if words == ["t"] and ("t" in label or seconds_per_unit(name)):  # A bare T is a temperature.
        return Role.TIME
    if not words and any(len(word) > 1 and word != "min" for word in _words(label)):
        return Role.TIME
    if is_timed:
        return Role.DURATION
    if any(map(_COUNT_WORD.fullmatch, words)):
        return Role.COUNT
    is_unclear = words in ([], ["x", "axis"], ["x", "value"]) or len("".join(words)) == 1
    return Role.UNCLEAR if is_unclear or seconds_per_unit(name) else Role.OTHER


def seconds_per_unit(name: str) -> float | None:
    """The unit that a name states, as in ``t_ms``, ``seconds_of_day`` or ``Time (100 ns)``."""
    label, unit = _label_and_unit(name)
    if _SCALED.search(name):
        return None
    if unit:
        return _bracketed_seconds(unit)
    if multiple := re.search(r"[\s_/]((?:1/)?\d*\.?\d+|10+[ _])([a-zμ]+)$", label.casefold()):
        return _bracketed_seconds(multiple[1].rstrip("_") + multiple[2])
    words = [word.removeprefix("time") for word in _words(label)]
    return min((_SECONDS[word] for word in words if word in _SECONDS), default=None)


def has_other_unit(name: str) -> bool:
    """Whether a name without a unit of time states another, as ``time (ticks)`` does."""
    return bool(_label_and_unit(name)[1] or _SCALED.search(name)) or "ticks" in _words(name)


def hints_at_unit(name: str) -> bool:
    """Whether a word may be a unit, though too ambiguous to go by, as in ``time_m``."""
    return not {"fs", "m", "wk", "y", "yr", "yrs"}.isdisjoint(_words(name))


def names_dates(name: str) -> bool:
    return any(map(_DATE_WORD.fullmatch, _words(name)))


def unit_seconds(text: str) -> float | None:
    """The length of a bare unit such as ``ms`` or ``(ms)``."""
    return _SECONDS.get(text.strip("()[] ").casefold())


def _label_and_unit(name: str) -> tuple[str, str]:
    """Part a name from what it has in brackets, leaving out origins such as 'since 1970'."""
    units = [_ORIGIN.split(unit)[0].strip(" ,").casefold() for unit in _STATED_UNIT.findall(name)]
    units = [unit for unit in units if not _NO_UNIT.fullmatch(unit)]
    unit = next(filter(_bracketed_seconds, units), units[0] if units else "")
    return _ORIGIN.sub("", _spaced(_STATED_UNIT.sub("", name))).strip(" _"), unit


def _bracketed_seconds(unit: str) -> float | None:
    found = _MULTIPLE.fullmatch(unit)
    if not found or found["unit"] not in _SECONDS:
        return None
    factor = float(f"1e{found['power']}" if found["power"] else found["factor"] or 1)
    return _SECONDS[found["unit"]] * (1 / factor if found["inverse"] and factor else factor)


def _spaced(name: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)


def _words(name: str) -> list[str]:
    """Split ``timeMs``, ``time_ms`` and ``Time [ms]`` alike."""
    return [word for word in re.findall(r"[^\W\d_]+", _spaced(name).casefold()) if word != "in"]

"""The rates of a sound file, of which libsndfile knows only the header's, in whole Hz."""

import math
import re
import struct

from ..channel import Clock
from .chunks import Container

_EXTENDED_BIAS = 16383 + 63  # Of an 80-bit float whose mantissa is read as an integer.


def playback_rate(file: Container, whole_rate: int) -> float:
    """The header's rate with its fraction, which AIFF and CAF can state."""
    if file.magic == b"FORM" and len(common := file.content(b"COMM")) >= 18:
        exponent, mantissa = struct.unpack_from(">HQ", common, 8)
        return math.ldexp(mantissa, min(exponent - _EXTENDED_BIAS, 0))
    if file.magic == b"caff" and len(description := file.content(b"desc")) >= 8:
        return struct.unpack_from(">d", description)[0]
    return float(whole_rate)


def recorded_clock(file: Container, playback: float) -> Clock:
    """Bat detectors slow a recording down, and give the factor as TE in a GUANO chunk."""
    lines = re.findall(
        rb"(?m)^[ \t]*(TE|Samplerate)[ \t]*:[ \t]*(\d+\.?\d*)[\s\0]*$", file.content(b"guan")
    )
    fields = {key: float(value) for key, value in lines}
    expansion = fields.get(b"TE") or 1
    rate = playback * expansion
    stated = fields.get(b"Samplerate") or rate
    if abs(stated - rate) < expansion:  # The header's rate is rounded.
        return Clock(stated)
    rate = playback if stated == playback else rate
    return Clock(rate).doubted(
        f"The GUANO metadata states {stated:g} Hz and a time expansion of {expansion:g}, which "
        f"does not fit the header's {playback:g} Hz. The rate is taken as {rate:g} Hz; if that is "
        "wrong, give fs."
    )

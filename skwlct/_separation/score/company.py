"""How one partial keeps another company: the measures behind the priors that modes stay apart."""

import numpy as np

from ..._numerics.jit import inner
from ..._numerics.phasor import turned
from ..model.knots import FREEDOM, FREQ, TIME, channels_of, power_at, value_at
from ..model.partial import REACH

_INSIDE = 3  # Knots from an end at which a partial shows its level and spacing.
_WEIGHTY = 0.2  # The share of a partial's power at which another could half hide it.
# The prior against a touch must outweigh the samples' odds, which a rough envelope inflates. Two
# smooth ones need only this share of it.
_SMOOTH = 0.2


@inner
def shared_freedom(own: np.ndarray, other: np.ndarray) -> float:
    """How many of an envelope's free values have the other partial within their band."""
    total, i = 0.0, 0
    for j in range(len(own) - 1):
        begin, end = own[j, TIME], own[j + 1, TIME]
        inside = min(end, other[-1, TIME]) - max(begin, other[0, TIME])
        if inside > 0:
            time = (begin + end) / 2
            while i + 2 < len(other) and other[i + 1, TIME] < time:
                i += 1
            late = (time - other[i, TIME]) / (other[i + 1, TIME] - other[i, TIME])
            gap = (own[j, FREQ] + own[j + 1, FREQ]) / 2
            gap -= (1 - late) * other[i, FREQ] + late * other[i + 1, FREQ]
            bands = (gap - np.rint(gap)) * 2 * (end - begin) / (own[j, FREEDOM] + 1e-3)
            total += own[j, FREEDOM] * inside / (end - begin) / (1 + bands**4)
    return total


@inner
def coherence(own: np.ndarray, other: np.ndarray) -> float:
    """For how many knots two partials keep in step or cancel; by chance, for about one."""
    i, product, square = 0, 0j, 1e-60
    for j in range(len(own)):
        while i + 1 < len(other) and other[i + 1, TIME] <= own[j, TIME]:
            i += 1
        lag = own[j, TIME] - other[i, TIME]
        if lag >= 0 and i + 1 < len(other):
            rise = (
                (other[i + 1, FREQ] - other[i, FREQ]) * lag / (other[i + 1, TIME] - other[i, TIME])
            )
            term = 0j
            for channel in range(channels_of(own)):
                term += value_at(own, j, channel) * value_at(other, i, channel).conjugate()
            square += term.real**2 + term.imag**2
            k = min(j, len(own) - 2)
            # Further apart, the knots would alias their beat.
            if abs(own[j, FREQ] - other[i, FREQ] - rise) * (own[k + 1, TIME] - own[k, TIME]) < 0.5:
                product += term * turned(-lag * (other[i, FREQ] + rise / 2))
    return (product.real**2 + product.imag**2) / square


@inner
def mergers(own: np.ndarray, other: np.ndarray) -> float:
    """How many of a partial's ends lie on the course of the other, which goes on."""
    total, depth = 0.0, min(_INSIDE, len(own) - 1)
    for end, within in ((0, depth), (len(own) - 1, len(own) - 1 - depth)):
        step = abs(own[within, TIME] - own[end, TIME]) / depth
        for j in range(_INSIDE, len(other) - _INSIDE - 1):
            if other[j, TIME] <= own[end, TIME] < other[j + 1, TIME]:
                gap = other[j, FREQ] - own[end, FREQ]
                theirs = power_at(other, j)
                mine = power_at(own, within) + 1e-30
                near = 1 / (1 + ((gap - np.rint(gap)) * step / REACH) ** 4)
                total += near * theirs / (theirs + _WEIGHTY * mine)
    return total


@inner
def touches(own: np.ndarray, other: np.ndarray) -> float:
    """How often a partial comes up to the other and turns back."""
    total, i, side, closest = 0.0, 0, 0.0, 0.0
    for j in range(len(own) - 1):
        if other[0, TIME] <= own[j, TIME] < other[-1, TIME]:
            while other[i + 1, TIME] <= own[j, TIME]:
                i += 1
            step = np.sqrt(
                (own[j + 1, TIME] - own[j, TIME]) * (other[i + 1, TIME] - other[i, TIME])
            )
            gap = own[j, FREQ] - other[i, FREQ]
            gap = (gap - np.rint(gap)) * step / REACH
            if abs(gap) < 1:
                rough = min(_SMOOTH + own[j, FREEDOM] + other[i, FREEDOM], 1.0)
                closest = max(closest, (1 - gap**2) * rough)
            else:
                total += closest * (gap * side > 0)
                side, closest = gap, 0.0
    return total


@inner
def abutment(own: np.ndarray, other: np.ndarray) -> float:
    """How nearly the other partial starts, at full strength, just where this one so stops."""
    early, late = own[-1, TIME] - own[-2, TIME], other[1, TIME] - other[0, TIME]
    pause = (other[0, TIME] - own[-1, TIME]) / (2 * max(early, late))
    gap = other[0, FREQ] - own[-1, FREQ]
    gap = (gap - np.rint(gap)) * np.sqrt(early * late) / REACH
    ends, inside = np.inf, 1e-30
    for knots, end, within in (
        (own, len(own) - 1, max(len(own) - 1 - _INSIDE, 0)),
        (other, 0, min(_INSIDE, len(other) - 1)),
    ):
        ends = min(ends, power_at(knots, end))
        inside = max(inside, power_at(knots, within))
    return ends / (ends + _WEIGHTY**2 * inside) / ((1 + pause**4) * (1 + gap**4))

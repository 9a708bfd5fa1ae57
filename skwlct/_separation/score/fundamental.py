"""A voice's one carrier, fitted to the phases of all its orders, and the orders that keep to it."""

import numpy as np

from ..._numerics.wrapping import wrapped
from ..model.partial import FREQ, Partial
from ..model.waveform import carrier_turns
from ..propose.orders import Orders, Sound
from ..propose.paths import evidence
from .carrier import refit_carrier

HIGHEST = 48  # Orders; beyond them a voice's jitter blurs one into the next.
_FITS = 4  # Each sees the orders more sharply than the one before.
_OWN_WANDER = 1e-3  # Turns squared per interval by which an order may stray from the others.
_HEARD = 4.0  # The signal-to-noise ratio from which an order's phase means something.
_DRIFT = (0.5, 6.0, 0.85)  # Turns, and standard errors, by which a line slips that is no harmonic.


def fitted_fundamental(sound: Sound, course: Partial, cycles: int) -> Partial:
    """The course with its knots' frequencies and costs fitted."""
    for fit in range(_FITS):
        orders = orders_of(course, HIGHEST >> max(_FITS - 2 - fit, 0))
        picture = Orders.of(sound, course, cycles, orders[-1])
        values, snrs = picture.lines(orders)
        slips, says = _slips(values, snrs)
        # The loud orders point the way, and the high ones then sharpen it.
        loud = says * abs(values[1:] * values[:-1]) + 1e-30
        common = (loud * slips / orders).sum(axis=1) / loud.sum(axis=1)
        for _ in range(3):
            own = wrapped(slips - common[:, None] * orders)
            weights = says / (1 + says * own**2)
            common += (weights * own) @ orders / (weights @ orders**2 + 1e-9)
        seen = np.interp(course.times, picture.times, np.r_[0, common.cumsum()])
        errors = 1 / (8 * np.pi**2 * (snrs * (snrs > _HEARD)) @ orders**2 + 1)
        wander = 1 / ((says > 0) @ orders**2 / _OWN_WANDER + 1)
        knots = course.knots.copy()
        refit_carrier(
            knots,
            carrier_turns(knots) + seen,
            np.interp(course.times, picture.times, errors),
            np.interp(course.times, picture.times[:-1], wander),
            True,
        )
        knots[:, FREQ] = np.clip(knots[:, FREQ], course.freqs / 1.2, course.freqs * 1.2)
        course = Partial(knots)
    return course


def heard_orders(
    sound: Sound, course: Partial, cycles: int, least: float
) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For each harmonic with ``least`` nats of evidence, its span's rows and its envelope there."""
    orders = orders_of(course, HIGHEST)
    picture = Orders.of(sound, course, cycles, orders[-1])
    values, snrs = picture.lines(orders)
    slips, says = _slips(values, snrs)
    drift = (says * slips).sum(axis=0) / (says.sum(axis=0) + 1e-9)
    error = np.linalg.norm(says * (slips - drift), axis=0) / (says.sum(axis=0) + 1e-9)
    strays = abs(drift) > np.maximum(_DRIFT[0] / ((says > 0).sum(axis=0) + 1e-9), _DRIFT[1] * error)
    # Another voice's line may pull an order along for a while, but not always the same way.
    strays &= (says * (slips * drift > 0)).sum(axis=0) > _DRIFT[2] * says.sum(axis=0)
    heard, hiding = {}, 1 - picture.clear[:, orders * picture.per_order]
    for k in np.flatnonzero(~strays):
        gains = np.interp(course.times, picture.times, evidence(snrs[:, k], 2.0))
        if rows := _span(gains, least):
            # Behind another voice it may go on, and the two will share what is there.
            hidden = np.interp(course.times, picture.times, hiding[:, k]) > 0.5
            start, stop = rows.start, rows.stop
            while start and hidden[max(start - 3, 0) : start + 3].any():
                start -= 1
            while stop < len(hidden) and hidden[max(stop - 3, 0) : stop + 3].any():
                stop += 1
            rows = slice(start, stop)
            envelope = np.interp(course.times[rows], picture.times, values[:, k])
            heard[int(orders[k])] = rows, envelope
    return heard


def orders_of(course: Partial, most: int) -> np.ndarray:
    return np.arange(1, np.clip(int(0.5 / course.freqs.min()), 1, most) + 1)


def _slips(values: np.ndarray, snrs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The turns by which each order gains on the course in each interval, and their weights."""
    least = np.minimum(snrs[1:], snrs[:-1])
    says = (least > _HEARD) / (_OWN_WANDER + 1 / (4 * np.pi**2 * least + 1e-9))
    return np.angle(values[1:] * values[:-1].conj()) / (2 * np.pi), says


def _span(gains: np.ndarray, least: float) -> slice | None:
    """From the first to the last run of gains that adds up to ``least``: an order may return."""
    edges = []
    for way in (1, -1):
        totals = np.r_[0, gains[::way].cumsum()]
        enough = np.flatnonzero(totals - np.minimum.accumulate(totals) > least)
        if not len(enough):
            return None
        edges.append(max(int(totals[: enough[0]].argmin()) - 2, 0))
    return slice(edges[0], len(gains) - edges[1])

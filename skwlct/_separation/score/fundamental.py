"""A voice's one carrier, fitted to the phases of all its orders, and the orders that keep to it."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..._numerics.wrapping import wrapped
from ..model.knots import FREQ
from ..model.partial import Partial
from ..model.waveform import carrier_turns
from ..propose.orders import Orders, Sound
from ..propose.paths import evidence
from .carrier import refit_carrier

HIGHEST = 48  # Orders; beyond them a voice's jitter blurs one into the next.
_FITS = 4  # Each sees the orders more sharply than the one before.
_OWN_WANDER = 1e-3  # Turns squared per interval by which an order may stray from the others.
_HEARD = 4.0  # The signal-to-noise ratio from which an order's phase means something.
_DRIFT = (0.5, 6.0)  # Turns, and standard errors, by which a line slips that is no harmonic ...
_STEADY = 0.85  # ... and the share of the time for which it slips the same way.
_COHERENT = (1, 9)  # Frames over which an order is summed.


def fitted_fundamental(sound: Sound, course: Partial, cycles: int) -> Partial:
    """The course with its knots' frequencies and costs fitted."""
    for fit in range(_FITS):
        orders = orders_of(course, HIGHEST >> max(_FITS - 2 - fit, 0))
        picture = Orders.of(sound, course, cycles, orders[-1])
        if len(picture.times) < 2:  # One frame shows no change of phase.
            break
        values, snrs = picture.lines(orders)
        slips, says = _slips(values, snrs)
        # The loud orders point the way, and the high ones then sharpen it.
        loud = says * abs(_steps(values)) + 1e-30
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
            sound.priors.walks,
        )
        knots[:, FREQ] = np.clip(knots[:, FREQ], course.freqs / 1.2, course.freqs * 1.2)
        course = Partial(knots)
    return course


def heard_orders(
    sound: Sound, course: Partial, cycles: int, least: float
) -> dict[int, tuple[slice, np.ndarray]]:
    """For each harmonic with ``least`` nats of evidence, its rows and its envelopes there."""
    orders = orders_of(course, HIGHEST)
    picture = Orders.of(sound, course, cycles, orders[-1])
    values, snrs = picture.lines(orders)
    noise = np.sum(abs(values) ** 2, axis=0) / (snrs + 1e-30)
    hiding = 1 - picture.clear[:, orders * picture.per_order]

    def at_knots(column: np.ndarray) -> np.ndarray:
        return np.interp(course.times, picture.times, column)

    heard, sought = {}, ~_strays(values, snrs)
    for frames in _COHERENT:
        # The carrier is known, so an order too faint for one frame adds up over many.
        looks = max(frames / np.sqrt(np.pi), 1)
        mean, beside = (
            uniform_filter1d(a, frames, axis=-2, mode="constant") for a in (values, noise)
        )
        gains = (
            evidence(looks * np.sum(abs(mean) ** 2, axis=0) / (abs(beside) + 1e-30), 2.0) / looks
        )
        for k in np.flatnonzero(sought & (np.maximum(gains, 0).sum(axis=0) > least / 2)):
            if rows := _span(at_knots(gains[:, k]), least):
                rows = _widened(rows, at_knots(hiding[:, k]) > 0.5)
                envelopes = np.transpose([at_knots(own)[rows] for own in mean[..., k]])
                heard[int(orders[k])], sought[k] = (rows, envelopes), False
    return heard


def orders_of(course: Partial, most: int) -> np.ndarray:
    return np.arange(1, np.clip(int(0.5 / course.extent.lowest), 1, most) + 1)


def _steps(values: np.ndarray) -> np.ndarray:
    """Each frame's envelopes times the conjugate of those before, summed over the channels."""
    return np.asarray(np.sum(values[:, 1:] * values[:, :-1].conj(), axis=0))


def _slips(values: np.ndarray, snrs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The turns by which each order gains on the course in each interval, and their weights."""
    least = np.minimum(snrs[1:], snrs[:-1])
    says = (least > _HEARD) / (_OWN_WANDER + 1 / (4 * np.pi**2 * least + 1e-9))
    return np.angle(_steps(values)) / (2 * np.pi), says


def _strays(values: np.ndarray, snrs: np.ndarray) -> np.ndarray:
    """Which lines slip steadily against the course, as a bell's partials do."""
    slips, says = _slips(values, snrs)
    total = says.sum(axis=0) + 1e-9
    drift = (says * slips).sum(axis=0) / total
    error = np.linalg.norm(says * (slips - drift), axis=0) / total
    # Another voice's line may pull an order along for a while, but not always the same way.
    steady = (says * (slips * drift > 0)).sum(axis=0) > _STEADY * total
    turns = abs(drift) * np.count_nonzero(says, axis=0)
    return steady & (turns > _DRIFT[0]) & (abs(drift) > _DRIFT[1] * error)


def _widened(rows: slice, hidden: np.ndarray) -> slice:
    """Behind another voice an order may go on, and the two will share what is there."""
    covered = maximum_filter1d(hidden, 7)
    start, stop = rows.start, rows.stop
    while start and covered[start]:
        start -= 1
    while stop < len(hidden) and covered[stop]:
        stop += 1
    return slice(start, stop)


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

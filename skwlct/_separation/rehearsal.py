"""The first compilation, shared with a helper: each rehearses a part, and stores its kernels."""

import operator
from functools import cache

import numpy as np

from .._numerics.kernel_cache import awaits_storing
from .._numerics.processes import helper_count, with_helpers
from .fit.polish import polished
from .interface import Settings
from .model.knots import IMAG, NOISE, REAL, spread
from .model.partial import Partial
from .model.recording import Recording
from .model.scene import Scene
from .model.thinning import thinned
from .moves.listening import listen
from .moves.seeds import Seed
from .moves.strokes import onward
from .propose.proposer import Proposer
from .score.evidence import sweep
from .score.surroundings import bystanders
from .score.trial import Move, Trial

_LENGTH, _FREQ = 512, 0.1


@cache
def compile_side_by_side() -> None:
    """It only saves time: a kernel that is not rehearsed compiles when it is called."""
    if awaits_storing(sweep) and helper_count(2):
        parts = [_try_a_move, _finish, _scan, _seek_a_comb, _reshape, _meet]  # The longest first.
        with_helpers(operator.call, parts, 2)


def _try_a_move() -> None:
    """`listen` belongs here: it shares parts with the sweep, and processes cannot share those."""
    _, scene, tone = _tone()
    Trial(scene, Move([], [[listen(scene, tone)[0]]], 0, _LENGTH))


def _finish() -> None:
    recording, _, tone = _tone()
    polished(recording, [tone])


def _scan() -> None:
    Proposer(_tone()[0], Settings())


def _seek_a_comb() -> None:
    Seed.of(*_tone()[1:])


def _reshape() -> None:
    _, scene, tone = _tone()
    thinned(tone.resampled(tone.times).knots, 0, len(tone.times), scene.inexact)
    onward(scene, tone.knots[:9], 2)
    scene.holds_up(tone)
    scene.score()


def _meet() -> None:
    _, scene, tone = _tone()
    scene.put([Partial(tone.knots)])
    bystanders(scene, [tone], 0, _LENGTH)
    listen(scene, tone)


def _tone() -> tuple[Recording, Scene, Partial]:
    recording = Recording.of(np.cos(2 * np.pi * _FREQ * np.arange(_LENGTH)))
    times = spread(0, _LENGTH, 16)
    knots = Partial.along(times, np.full(len(times), _FREQ)).knots
    values = np.sqrt(2) * np.exp(2j * np.pi * _FREQ * times)
    knots[:, REAL], knots[:, IMAG], knots[:, NOISE] = values.real, values.imag, 1e-6
    return recording, Scene(recording.levelled, recording.present), Partial(knots)

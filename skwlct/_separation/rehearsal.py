"""The first compilation, shared with a helper: each rehearses a part, and stores its kernels."""

import operator
from functools import cache

import numpy as np

from .._numerics.kernel_cache import awaits_storing
from .._numerics.processes import helper_count, with_helpers
from .fit.polish import polished
from .interface import Settings
from .model.knots import spread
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
        with_helpers(operator.call, [_try_a_move, _finish, _scan, _mend], 2)


def _try_a_move() -> None:
    _, scene, course = _tone()
    Trial(scene, Move([], [[course]], 0, _LENGTH))


def _finish() -> None:
    recording, scene, course = _tone()
    polished(recording, [listen(scene, course)[0]])


def _scan() -> None:
    Proposer(_tone()[0], Settings())


def _mend() -> None:
    _, scene, course = _tone()
    scene.put([heard := listen(scene, course)[0]])
    Seed.of(scene, heard)
    listen(scene, course)
    bystanders(scene, [course], 0, _LENGTH)
    thinned(heard.resampled(course.times).knots, 0, len(course.times), scene.inexact)
    onward(scene, heard.knots[:9], 2)
    scene.holds_up(heard)


def _tone() -> tuple[Recording, Scene, Partial]:
    recording = Recording.of(np.cos(2 * np.pi * _FREQ * np.arange(_LENGTH)))
    times = spread(0, _LENGTH, 16)
    course = Partial.along(times, np.full(len(times), _FREQ))
    return recording, Scene(recording.levelled, recording.present), course

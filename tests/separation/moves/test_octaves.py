"""Telling a call an octave above a voice from that voice's own even orders."""

import numpy as np
import pytest

from skwlct._separation.model.partial import REAL, Partial
from skwlct._separation.model.scene import Scene
from skwlct._separation.moves.octaves import octave_end, raised
from skwlct._separation.moves.tails import split
from skwlct._separation.score.tie import Tie

TIMES = np.arange(0, 20001, 200.0)
COURSE = Partial.along(TIMES, np.full(len(TIMES), 0.05))


def voice_of(levels):
    scene = Scene(np.zeros(20000), np.ones(20000, bool))
    for order, level in levels.items():
        member = Partial.along(TIMES, order * COURSE.freqs).labelled(1, order)
        member.knots[:, REAL] = level
        scene.put([member])
    return scene, Tie(1, COURSE, 10, [])


@pytest.mark.parametrize("side", [-1, 1])
def test_where_the_odd_orders_cease_the_rest_is_an_octave_higher(side):
    odd = 1.0 * (side * (TIMES - 9000) < 0)
    scene, tie = voice_of({1: odd, 2: 1, 3: odd / 2, 4: 0.3})
    assert octave_end(scene, tie) == (9000, side)
    above = raised(scene, split(scene, tie, 9000, 2)[side > 0])
    assert np.allclose(above.course.freqs, 0.1)
    assert [(p.order, p.freqs[0]) for p in scene.members(above.voice)] == [(1, 0.1), (2, 0.2)]


ONE_VOICE = {
    "a slow decay": np.exp(-TIMES / 5000),
    "a pause": 1.0 * (abs(TIMES - 10000) > 4000),
    "a late onset": 1.0 * (TIMES > 1000),
    "a weak fundamental": 0.2 * (TIMES > 9000),
}


@pytest.mark.parametrize("odd", ONE_VOICE.values(), ids=ONE_VOICE)
def test_a_fundamental_may_fade_without_parting_its_voice(odd):
    assert octave_end(*voice_of({1: odd, 2: 0.7, 4: 0.2})) is None

"""Which of a scene's partials become each guide's voice."""

import numpy as np
import pytest

from skwlct._separation.interface import GuidePoints
from skwlct._separation.model.knots import spread
from skwlct._separation.model.partial import Partial
from skwlct._separation.model.scene import Scene
from skwlct._separation.moves.guided import name_voices
from skwlct._separation.score.priors import Priors


def steady(start, stop, frequency, level, voice=0, order=0):
    times = spread(start, stop, 50)
    partial = Partial.along(times, np.full(len(times), frequency))
    partial.values[:, 0] = level * np.exp(2j * np.pi * frequency * times)
    return partial.labelled(voice, order)


def guide(number, start, stop, frequency):
    times = np.linspace(start, stop, 8)
    return GuidePoints(number, times, np.full(8, frequency), frequency * times)


def spans_by_guide(partials, guides):
    scene = Scene(np.ones((1, 6000)), np.ones((1, 6000), bool), Priors(), guides)
    scene.put(partials)
    voices = name_voices(scene)
    return [sorted((p.start, p.stop) for p in scene.members(voices[own.number])) for own in guides]


def test_a_later_guide_takes_no_voice_from_an_earlier_one():
    partials = [steady(0, 2000, 0.1, 1), steady(2000, 6000, 0.1, 1)]
    guides = [guide(0, 0, 1900, 0.1), guide(1, 0, 5900, 0.1)]
    assert spans_by_guide(partials, guides) == [[(0, 2000)], [(2000, 6000)]]


@pytest.mark.parametrize("start", [0, 2000])
def test_a_voice_is_a_piece_of_a_guided_one_only_if_its_loudest_order_sounds_at_another_time(start):
    other = [steady(start, 6000, 0.103, 0.1, 1, 1), steady(2000, 3000, 0.206, 0.01, 1, 2)]
    [spans] = spans_by_guide([steady(0, 2000, 0.1, 1), *other], [guide(0, 0, 2900, 0.1)])
    assert spans == ([(0, 2000), (2000, 3000), (2000, 6000)] if start else [(0, 2000)])

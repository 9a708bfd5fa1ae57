import numpy as np
from skwlct._separation.moves.shifts import Shifts

from skwlct._separation.model.partial import Partial


def over(start, stop):
    return Partial.bare(np.array([start, stop]), np.full(2, 0.1))


def test_an_end_goes_back_only_for_a_greater_gain():
    shifts, other = Shifts(), over(682, 2675)
    assert shifts.admit([over(682, 900)], [over(675, 900)], 39.0)
    assert not shifts.admit([other, over(675, 900)], [other, over(682, 900)], 8.0)
    assert shifts.admit([over(675, 900)], [over(670, 900)], 8.0)
    assert shifts.admit([over(675, 900)], [over(682, 900)], 40.0)


def test_moves_that_shift_no_end_are_always_admitted():
    shifts, partial = Shifts(), over(0, 100)
    assert shifts.admit([], [partial], 50.0)
    assert shifts.admit([partial], [], 2.0)
    assert shifts.admit([partial], [partial], 9.0)
    assert shifts.admit([partial], [partial], 2.0)

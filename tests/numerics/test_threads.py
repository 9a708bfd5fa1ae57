import gc
import threading

import pytest

from skwlct._numerics.threads import Crew, share_out


def test_a_crew_works_side_by_side_and_ends_when_it_is_dropped():
    meeting, crew = threading.Barrier(2, timeout=60), Crew(2)

    def meet(number):
        meeting.wait()
        return number, threading.current_thread()

    (first, caller), (second, other) = crew.map(meet, [0, 1])
    assert (first, second, caller) == (0, 1, threading.current_thread())
    del crew
    gc.collect()
    other.join(60)
    assert not other.is_alive()


@pytest.mark.parametrize("bad", range(3))
def test_an_error_reaches_the_caller_and_the_crew_goes_on(bad):
    crew = Crew(2)
    with pytest.raises(ZeroDivisionError):
        crew.map(lambda k: 1 / (k - bad), range(3))
    assert crew.map(abs, [-1, -2, -3]) == [1, 2, 3]


def test_the_shares_cover_every_position_once():
    covered = []
    share_out(lambda share: covered.extend(range(100)[share]), 100, 3)
    assert sorted(covered) == list(range(100))

"""Tasks that run beside their caller."""

from threading import Event

import pytest

from skwlct._numerics.threads import Crew


def test_a_task_that_is_begun_runs_before_its_result_is_asked_for():
    running = Event()
    result = Crew(2).begin(lambda: running.set() or 7)
    assert running.wait(60)
    assert result() == 7


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_its_error_comes_with_the_result(n_jobs):
    result = Crew(n_jobs).begin(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        result()

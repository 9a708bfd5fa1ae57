import numpy as np
import pytest

from skwlct import ModeDecomposer, decompose

N = np.arange(2000)
LOW, HIGH = np.cos(0.5 * N), 0.7 * np.cos(2 * N)


def test_too_few_modes_are_warned_of():
    with pytest.warns(UserWarning, match="Only 1 of the n_modes=2 modes") as caught:
        assert len(decompose(LOW, n_modes=2).modes) == 1
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("method", ["fit_transform", "decompose"])
def test_a_batch_names_the_rows_with_too_few(method):
    with pytest.warns(UserWarning, match="Fewer than the n_modes=2 modes were found in row 1"):
        getattr(ModeDecomposer(2), method)([LOW + HIGH, LOW])


def test_a_line_that_the_budget_did_not_reach_is_warned_of():
    loudest = 2 * np.cos(np.pi / 2.5 * N)
    with pytest.warns(UserWarning, match="still holds a line, near (200|79.579) Hz.*Raise effort"):
        decompose(LOW + HIGH + loudest, fs=1000, effort=1e-9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{"n_modes": 1}, {"freq_range": (0.05, 0.1)}])
def test_a_line_that_the_caller_left_out_is_no_cause_for_warning(options):
    assert len(decompose(LOW + HIGH, **options).modes) == 1

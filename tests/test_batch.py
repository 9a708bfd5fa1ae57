import pickle

import pytest

from skwlct._batch import DecompositionList
from skwlct._run.workers import Failure

FAILURE = Failure("ValueError", "It is empty.")


@pytest.fixture
def results(make_decomposition):
    one, none, two = (make_decomposition(n_modes=n_modes) for n_modes in (1, 0, 2))
    return DecompositionList([one, FAILURE, none, two])


def test_tables_are_tidy_and_name_the_row(results):
    summary = results.summary()
    assert summary.iloc[:, :3].to_dict("list") == {
        "row": [0, 3, 3],
        "mode": [0, 0, 1],
        "start_time": [0, 0, 0.5],
    }
    assert summary.index.tolist() == [0, 1, 2]
    sizes = results.to_frame().groupby(["row", "mode"]).size()
    assert sizes.to_dict() == {(0, 0): 200, (3, 0): 200, (3, 1): 100}
    assert results.crossings[["row", "time"]].to_numpy().tolist() == [[3, 1]]


def test_a_failure_keeps_its_place_also_through_a_pickle(results):
    copy = pickle.loads(pickle.dumps(results))
    assert [result is None for result in copy] == [False, True, False, False]
    assert copy.failures.to_dict("records") == [
        {"row": 1, "error": "ValueError", "message": "It is empty."}
    ]


def test_tables_keep_their_columns_when_every_signal_failed(results):
    summary = DecompositionList([FAILURE]).summary()
    assert summary.empty
    assert summary.dtypes.equals(results.summary().dtypes)

"""Batches and searches on a real Dask cluster of two worker processes."""

import os

import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_array_equal
from sklearn.model_selection import GridSearchCV

from skwlct import ModeDecomposer, NoSplit, WLCTTransformer, matched_entropy_scorer
from skwlct.datasets import make_crossing_classification

distributed = pytest.importorskip("distributed")

X, _ = make_crossing_classification(12, snr_db=20, random_state=0)


def batch():
    return ModeDecomposer(2).fit_transform(X)


def search(step, scoring=None):
    grid = {"alpha": np.geomspace(1e-4, 1e-3, 8)}
    found = GridSearchCV(
        step, grid, scoring=scoring, cv=NoSplit(), error_score="raise", refit=False
    )
    return found.fit(X[:1]).cv_results_["mean_test_score"]


WORK = {
    "batch": batch,
    "entropy search": lambda: search(WLCTTransformer(), matched_entropy_scorer),
    "decomposer search": lambda: search(ModeDecomposer(2)),
}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
def test_a_cluster_gives_the_same_results(client, work):
    with distributed.get_task_stream(client) as stream, parallel_config(backend="dask"):
        remote = work()
    assert stream.data
    assert_array_equal(remote, work())


def test_a_batch_survives_the_death_of_a_worker(client, tmp_path):
    death = tmp_path / "death"

    class DieOnce(distributed.WorkerPlugin):
        """The first worker to start a second task ends its own process on the spot."""

        started = 0

        def transition(self, key, start, finish, **details):
            self.started += finish == "executing"
            if self.started == 2:
                try:
                    death.touch(exist_ok=False)
                except FileExistsError:
                    return
                os._exit(1)

    client.register_plugin(DieOnce())
    with parallel_config(backend="dask"):
        remote = batch()
    assert death.exists()
    assert_array_equal(remote, batch())

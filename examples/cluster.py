"""Run a batch and a search on Dask. For a real cluster, give Client its scheduler's address."""

import sys

import numpy as np
from dask.distributed import Client, LocalCluster
from joblib import parallel_config
from sklearn.model_selection import GridSearchCV

from skwlct import ModeDecomposer, NoSplit, WLCTTransformer, matched_entropy_scorer
from skwlct.datasets import make_crossing_classification

if __name__ == "__main__":  # The workers import this file.
    n_signals = 4 if "--small" in sys.argv else 40
    X, _ = make_crossing_classification(n_signals, snr_db=20, random_state=0)
    decomposer = ModeDecomposer(n_modes=2)
    grid = {"alpha": [1e-4, 3e-4, 1e-3]}
    search = GridSearchCV(WLCTTransformer(), grid, scoring=matched_entropy_scorer, cv=NoSplit())

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster),
        parallel_config(backend="dask"),
    ):
        modes = decomposer.fit_transform(X)
        search.fit(X[:4])

    print(f"Modes of shape {modes.shape}; best window {search.best_params_}")
    print("Same as on this machine alone:", np.array_equal(modes, decomposer.transform(X)))

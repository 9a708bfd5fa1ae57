import os
from concurrent.futures import BrokenExecutor

import pytest
from joblib import cpu_count, parallel_config
from threadpoolctl import threadpool_info, threadpool_limits

from skwlct._run.workers import Failure, run_batch, run_one


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.fixture
def describe():
    # Local, so that it travels to the workers by value.
    def work(job, threads, progress):
        if job == "bad":
            raise ValueError("No good.")
        return job, threads, os.getpid()

    return work


def test_a_batch_gets_processes_and_a_lone_signal_threads(describe):
    jobs, threads, processes = zip(*run_batch(describe, range(9), 2, False), strict=True)
    assert jobs == tuple(range(9))
    assert set(threads) == {1}
    assert os.getpid() not in processes
    assert run_batch(describe, ["only"], 2, False) == [("only", 2, os.getpid())]
    assert run_one(describe, "only", -1, False)[1] == cpu_count()


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_an_error_names_its_row_or_is_reported(describe, n_jobs):
    jobs = ["good", "good", "bad", Failure("TypeError", "Text.")]
    results = run_batch(describe, jobs, n_jobs, False, keep_going=True)
    assert results[0][0] == "good"
    assert results[2:] == [Failure("ValueError", "No good."), Failure("TypeError", "Text.")]
    with pytest.raises(ValueError, match=r"^Row 2: No good"):
        run_batch(describe, jobs, n_jobs, False)


def test_an_interrupt_is_not_taken_for_a_failure():
    started = []

    def work(job, threads, progress):
        started.append(job)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_batch(work, range(5), None, False, keep_going=True)
    assert started == [0]


@pytest.mark.parametrize("n_signals", [1, 8])
def test_blas_is_serial_during_the_work_and_restored_after_it(n_signals):
    with threadpool_limits(2, "blas"), parallel_config(backend="threading"):
        if blas_threads() != {2}:
            pytest.skip("threadpoolctl cannot control this BLAS")
        during = run_batch(lambda *_: blas_threads(), range(n_signals), 2, False)
        assert during == [{1}] * n_signals
        assert blas_threads() == {2}


@pytest.mark.parametrize(
    ("n_signals", "n_jobs", "end"), [(1, 1, "100%"), (3, 1, "3/3"), (3, 2, "3/3")]
)
@pytest.mark.parametrize("verbose", [False, True])
def test_verbose_alone_shows_a_bar(describe, capsys, n_signals, n_jobs, end, verbose):
    with parallel_config(backend="threading"):
        run_batch(describe, range(n_signals), n_jobs, verbose)
    shown = capsys.readouterr().err
    assert end in shown if verbose else not shown


@pytest.mark.parametrize(
    ("n_jobs", "verbose"), [(0, False), (1.5, False), ("2", False), (1, "yes")]
)
def test_bad_options_are_refused_even_when_failures_are_kept(describe, n_jobs, verbose):
    with pytest.raises(ValueError, match=r"^(n_jobs|verbose) must"):
        run_batch(describe, range(2), n_jobs, verbose, keep_going=True)


def test_a_bar_needs_no_backend_that_streams(capsys):
    with parallel_config(backend="multiprocessing"):
        results = run_batch(slice, range(40), 2, True)
    assert [result.start for result in results] == list(range(40))
    assert "40/40" in capsys.readouterr().err


def test_a_killed_worker_costs_only_its_own_signal():
    def work(job, threads, progress):
        return os._exit(9) if job == 5 else job

    results = run_batch(work, range(30), 2, False, keep_going=True)
    assert "was killed" in results.pop(5).message
    assert results == [*range(5), *range(6, 30)]


def test_a_death_on_the_users_backend_is_traced_to_its_signal_or_told_in_one_line(monkeypatch):
    monkeypatch.setattr("skwlct._run.workers.guarded", lambda call, row, keep_going: call())

    def work(job, threads, progress):
        if job == 5:
            raise BrokenExecutor("As the backend words it,\nover several lines.")
        return job

    with parallel_config(backend="threading"):
        results = run_batch(work, range(30), 2, False, keep_going=True)
        with pytest.raises(RuntimeError, match=r"\AA worker process was killed.*signals\.\Z"):
            run_batch(work, range(30), 2, False)
    assert "was killed" in results.pop(5).message
    assert results == [*range(5), *range(6, 30)]

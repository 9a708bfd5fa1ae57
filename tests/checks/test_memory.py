"""What cannot fit is refused at once, and nothing else is."""

import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from skwlct import ModeDecomposer, SynchroSqueezer, VoiceDecomposer, WLCTTransformer, decompose
from skwlct._batch import DecompositionList
from skwlct._checks import memory
from skwlct._numerics import room
from skwlct._run import recipe

GB = 10**9
V1, V2 = "sys/fs/cgroup/memory", "sys/fs/cgroup"
LIMITS = "Max data size   unlimited   unlimited   bytes\nMax address space   {}   unlimited   bytes"
SYSTEMS = {
    "machine": ({}, 1024 * 8_000_000),
    "swap": ({"proc/meminfo": "MemAvailable:  10 kB\nSwapFree:  5 kB"}, 1024 * 15),
    "ulimit": (
        {"proc/self/limits": LIMITS.format(3 * GB), "proc/self/status": "VmSize:\t 1000 kB"},
        3 * GB - 1_024_000,
    ),
    "cgroup 2, bound by its parent": (
        {
            "proc/self/cgroup": "0::/jobs/mine",
            f"{V2}/jobs/mine/memory.max": "max",
            f"{V2}/jobs/mine/memory.current": GB,
            f"{V2}/jobs/memory.max": 5 * GB,
            f"{V2}/jobs/memory.current": 4 * GB,
            f"{V2}/jobs/memory.stat": f"anon {3 * GB}\ninactive_file {GB}",
        },
        2 * GB,
    ),
    "container, on a host with swap": (
        {
            "proc/meminfo": "MemAvailable:  8000000 kB\nSwapFree:  8000000 kB",
            f"{V2}/memory.max": 2 * GB,
            f"{V2}/memory.current": GB,
        },
        GB,
    ),
    "cgroup 1, seen from within": (
        {
            "proc/self/cgroup": "4:memory:/docker/abc\n0::/",
            f"{V1}/memory.limit_in_bytes": 4 * GB,
            f"{V1}/memory.usage_in_bytes": 3 * GB,
            f"{V1}/memory.stat": f"active_file 7\ntotal_active_file {2 * GB}",
        },
        3 * GB,
    ),
}


@pytest.mark.parametrize(("files", "expected"), SYSTEMS.values(), ids=SYSTEMS)
def test_the_tightest_limit_counts_less_what_is_in_use(tmp_path, monkeypatch, files, expected):
    for name, content in ({"proc/meminfo": "MemAvailable:  8000000 kB"} | files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(room, "_ROOT", tmp_path)
    assert room.available_bytes() == expected


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux reports what counts against it.")
def test_a_real_ulimit_is_read():
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (GB, before[1]))
    try:
        available = room.available_bytes()
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
    assert available < GB


@pytest.mark.parametrize("dtype", ["f4", "c8"])
def test_even_silence_takes_what_a_signal_is_refused_for(dtype):
    """If this fails, decomposing has become leaner: lower LEAST_BYTES, and the guide's figures."""
    x = np.zeros(200_000, dtype)
    tracemalloc.start()
    decompose(x)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak >= len(x) * memory.LEAST_BYTES[np.iscomplexobj(x)]


def zeros(*shape, dtype=float):
    """Of any size, in no memory."""
    return np.broadcast_to(np.zeros((), dtype), shape)


@pytest.fixture
def cramped(monkeypatch):
    """100 MB are left, and no search may begin."""
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**8)
    monkeypatch.setattr(recipe, "separate", None)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: decompose(zeros(10**12, dtype="i2")), "at least .* GB.* command line"),
        (lambda: ModeDecomposer().fit(zeros(1, 10**7)), "Row 0: .* command line"),
        (lambda: ModeDecomposer(2).fit(zeros(1, 10**7)), "Row 0: .* command line"),
        (lambda: ModeDecomposer().fit(zeros(10**6, 10**6)), "fewer or shorter"),
        (lambda: ModeDecomposer().decompose(zeros(100, 10**5)), "results of 100 signals"),
        (lambda: VoiceDecomposer(10**5).fit_transform(zeros(2, 512)), "lower n_voices"),
        (lambda: ModeDecomposer(10**5).fit(zeros(2, 512)).transform(zeros(2, 512)), "2 x 100000"),
    ],
)
def test_too_much_is_refused_before_the_search(cramped, call, message):
    with pytest.raises(MemoryError, match=message):
        call()


def test_a_cube_counts_its_conversion(cramped):
    step = WLCTTransformer(alpha=0.01, chirprates=[0], n_fft=2048, hop=1)
    cube = step.fit_transform(zeros(1, 6000, dtype="f4"))
    with pytest.raises(MemoryError, match="larger hop"):
        np.asarray(cube, complex)


def test_a_vanishing_step_is_refused_like_any_that_is_too_fine():
    cube = WLCTTransformer(alpha=0.01, chirprates=[0]).fit_transform(zeros(1, 64))
    with pytest.raises(MemoryError, match="raise freq_step"):
        SynchroSqueezer(freq_step=1e-320).fit_transform(cube)


def test_memory_that_runs_out_later_gets_the_remedy_too(monkeypatch):
    monkeypatch.setattr(recipe, "separate", lambda *_, **__: np.empty(2**60, "u1"))
    with pytest.raises(MemoryError, match=r"ran out .* command line"):
        decompose(np.zeros(100))


def test_padded_waveforms_and_long_tables_are_refused(cramped, make_decomposition):
    result = make_decomposition()
    with pytest.raises(MemoryError, match=r"2 x 10000000 .*mode\.signal"):
        replace(result, residual=zeros(10**7)).to_array()
    with pytest.raises(MemoryError, match="summary"):
        replace(result, modes=result.modes * 10_000, _labels=None).to_frame()
    with pytest.raises(MemoryError, match="one signal at a time"):
        DecompositionList([result] * 10_000).to_frame()

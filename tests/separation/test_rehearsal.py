from skwlct._separation import rehearsal


def shared_parts(monkeypatch, is_cold, n_helpers):
    """Each part is run here, since a helper's failure would pass unseen."""
    parts = []
    monkeypatch.setattr(rehearsal, "awaits_storing", lambda kernel: is_cold)
    monkeypatch.setattr(rehearsal, "helper_count", lambda n_jobs: n_helpers)
    monkeypatch.setattr(
        rehearsal, "with_helpers", lambda call, tasks, n_jobs: parts.extend(map(call, tasks))
    )
    rehearsal.compile_side_by_side.__wrapped__()
    return len(parts)


def test_only_an_empty_cache_is_filled_side_by_side_and_only_with_a_helper(monkeypatch):
    assert shared_parts(monkeypatch, is_cold=True, n_helpers=1) > 1
    assert shared_parts(monkeypatch, is_cold=True, n_helpers=0) == 0
    assert shared_parts(monkeypatch, is_cold=False, n_helpers=1) == 0

from types import SimpleNamespace

import pytest

from strikeline.records import archivist


@pytest.mark.parametrize(
    ("has_backlog", "snapshot_runs", "expected"),
    [(True, True, 0), (True, False, 3), (False, True, 3), (False, False, 3)],
)
def test_only_a_backlog_waits_for_a_snapshot(monkeypatch, has_backlog, snapshot_runs, expected):
    rounds, steps = iter([True, True, True, False]), []
    monkeypatch.setattr(archivist, "_wait", lambda seconds: next(rounds))
    writer = SimpleNamespace(has_backlog=has_backlog, step=lambda: steps.append(1))
    archivist._follow(writer, SimpleNamespace(is_running=snapshot_runs, tend=lambda: None))
    assert len(steps) == expected

"""What a user sees while waiting: a progress bar, or a word about the cluster."""

import io
from unittest.mock import Mock

import pytest

from fastrenewal._core.running import cluster, progress


def test_only_the_outermost_work_has_a_bar(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_PATIENCE", -1)
    with progress.progress("Outer", 10, done=2) as advance, progress.progress("Inner", 10) as inner:
        inner(1)
        advance(1)
        advance(4)
    shown = terminal.getvalue()
    assert "Outer" in shown
    assert "70%" in shown
    assert "Inner" not in shown


def test_a_cluster_without_workers_is_reported_once(monkeypatch, caplog):
    monkeypatch.setattr(cluster, "_PATIENCE", -1)
    monkeypatch.setattr(cluster, "_INTERVAL", -1)
    watch = cluster.ClusterWatch(Mock(nthreads=dict), print)
    assert [watch.threads(), watch.threads()] == [0, 0]
    assert caplog.text.count("has no workers") == 1


def test_a_scheduler_without_the_package_is_refused():
    client = Mock(nthreads=lambda: {"worker": 2}, run_on_scheduler=Mock(side_effect=ImportError))
    with pytest.raises(ValueError, match="scheduler cannot import fastrenewal"):
        cluster.ClusterWatch(client, print).threads()

import os
from multiprocessing import active_children

import pytest

from flowscore.cli.workers import parallel_map, worker_count
from flowscore.errors import FlowscoreError, InputError
from flowscore.tasks.save import format_of


def test_workers_are_used_only_where_they_pay(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    assert [worker_count(*load) for load in [(100, 0.1), (3, 1), (3, 0.1), (1, 60)]] == [8, 3, 1, 1]


def test_results_keep_their_order_up_to_an_error_which_arrives_whole():
    results = parallel_map(format_of, ["a.pdf", "b.mid", "c.ly", "d.doc", "e.svg"], 2)
    assert [next(results) for _ in range(3)] == ["pdf", "mid", "ly"]
    with pytest.raises(InputError, match=r"d\.doc: "):
        next(results)
    assert active_children() == []


def test_a_bug_in_a_worker_keeps_its_traceback():
    with pytest.raises(RuntimeError, match="ValueError") as caught:
        list(parallel_map(int, ["1", "x"], 2))
    assert "Traceback" in caught.value.__notes__[0]


def test_a_worker_that_dies_is_reported_and_not_waited_for():
    with pytest.raises(FlowscoreError, match="was stopped"):
        list(parallel_map(os._exit, [1, 1], 2))

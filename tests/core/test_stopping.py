"""Work on other threads ends soon after its caller has."""

from threading import Event

import pytest

from fastrenewal._core.running.executors import completed
from fastrenewal._core.running.progress import progress
from fastrenewal_kernels import threads


@pytest.mark.parametrize("inner_threads", [1, 2])
def test_ctrl_c_neither_waits_for_a_chunk_nor_lets_it_go_on(inner_threads):
    began, released, ended, steps = Event(), Event(), Event(), []

    def step(index):
        steps.append(index)
        began.set()
        released.wait(60)

    def chunk(_):
        try:
            threads.spread(step, range(100), inner_threads)
        finally:
            ended.set()

    def items():
        yield 0
        began.wait(60)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), completed(chunk, items(), None, 2) as results:
        next(results)
    assert not ended.is_set()
    released.set()
    assert ended.wait(60)
    assert len(steps) <= inner_threads


def test_an_error_ends_the_work_that_reports_progress_on_other_threads():
    began = Event()

    def work(index):
        if index:
            began.wait(60)
            raise ZeroDivisionError
        with progress("Endless", 1) as advance:
            while True:
                began.set()
                advance(0)

    with pytest.raises(ZeroDivisionError):
        threads.share(work, 2, 2)

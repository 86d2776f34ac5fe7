"""A second Ctrl-C raises KeyboardInterrupt wherever the prover happens to be."""

import sys
import threading
from contextlib import suppress
from itertools import count

import numpy as np
import pytest

from routegap import Instance
from routegap.core import Run
from routegap.models.proofs import ProofStep, search, tree
from routegap.models.proofs.thread_pool import ThreadPool

OPTIMUM = 40
INSTANCE = Instance(distances=[[0, 1, 20], [1, 0, 19], [20, 19, 0]], demands=[0, 1, 1], capacity=2)


def halve(node):
    """Branch twice. Only the first leaf holds a plan, and each leaf then closes."""
    problem, first = node.problem, all(row.sign < 0 for row in node.branches)
    if len(node.branches) < 2:
        return node.branch_on_set(
            np.array([False, True, True]), len(node.branches), ["low", "high"]
        )
    if first:
        problem.offer_if_feasible([[1, 2]])
    node.record(ProofStep("arcs", None, problem.cutoff))
    return []


def break_in_at(line):
    lines = count()

    def trace(frame, event, argument):
        if frame.f_code.co_filename != tree.__file__:
            return None
        if event == "line" and next(lines) == line:
            raise KeyboardInterrupt
        return trace

    return trace


@pytest.mark.parametrize("start", [None, [[1], [2]]])
def test_no_node_is_lost_wherever_the_search_is_broken_off(start):
    for line in count():
        run, usual, ended = Run(INSTANCE), sys.gettrace(), False
        if start:
            run.offer(start)
        sys.settrace(break_in_at(line))
        try:
            with suppress(KeyboardInterrupt):
                search(run, halve, 10)
                ended = True
        finally:
            sys.settrace(usual)
        assert (run.lower_bound or 0) <= OPTIMUM, line
        if ended:
            break
    assert line > 100
    assert (run.status, run.best.cost) == ("optimal", OPTIMUM)


def test_a_thread_is_not_left_waiting_for_a_part_that_was_broken_off():
    thread_pool, begun, heard = ThreadPool(2), threading.Event(), []
    thread_pool.idle = 1
    taken = threading.Event()

    def part(number):
        if number == 0:
            begun.set()
            return taken.wait(5)
        taken.set()
        raise KeyboardInterrupt

    def own():
        try:
            thread_pool.map(part, [0, 1])
        except KeyboardInterrupt as error:
            heard.append(error)

    owner = threading.Thread(target=own, daemon=True)
    owner.start()
    begun.wait(5)
    with suppress(KeyboardInterrupt):
        thread_pool.run_pending_task()
    owner.join(5)
    assert heard

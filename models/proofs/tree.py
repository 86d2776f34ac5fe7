"""Branch and bound: best first, or depth first while there is no incumbent."""

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from itertools import count

from threadpoolctl import threadpool_limits

from ...core import Instance, Run
from ...core.rules import named
from .certificate import Proof
from .nodes import Node, NodeUnsolved, cheapest_arcs_step
from .problem import OutOfBudget, ScaledProblem
from .scales import problems

SolveNode = Callable[[Node], list[Node]]
"""Returns a node's children, or none once it is closed. The root's ``state`` is None."""


def search(run: Run, solve: SolveNode, most_open_nodes: int) -> None:
    """Run branch and bound under each ceiling of `problems`, until the run is settled or stops."""
    run.iterations = 0
    with threadpool_limits(1):  # On matrices this small, BLAS's threads only cost time.
        for problem in problems(run):
            tree = Tree(problem, solve, most_open_nodes)
            try:
                problem.thread_pool.run_on_all(tree.work)
            finally:
                tree.report_bound()
            if tree.bound < problem.cutoff:
                return
    run.message = ""
    if run.best is None:
        run.declare_infeasible(_no_plan(run.instance))
    elif (run.lower_bound or 0) < run.best.cost and run.status == "feasible":
        run.message = "The costs have more digits than a double, so the proof is incomplete."


def _no_plan(instance: Instance) -> str:
    rules = f", with {named(instance.rules)}" if instance.rules else ""
    return f"No set of routes serves everyone in {instance.fleet}{rules}."


class Tree:
    """The open nodes, and the global lower bound: the least of their bounds and the cutoff.

    A second Ctrl-C can come between any two statements, and the bound is still reported. So a node
    is added to ``_unfinished`` before it leaves ``_waiting``, and stays until its children wait.
    """

    def __init__(self, problem: ScaledProblem, solve: SolveNode, most_open_nodes: int) -> None:
        self.problem, self.solve, self.most_open_nodes = problem, solve, most_open_nodes
        self.root = Node(problem, None, self.report_bound)
        self._waiting: list[tuple[int, int, Node]] = []
        self._unfinished: list[Node] = []
        """Nodes that are being solved, or were given up."""
        self._busy, self._sequence, self._reported = 0, count(), -1
        self._add(self.root)
        self.root.record(cheapest_arcs_step(problem))

    @property
    def bound(self) -> int:
        """A plan is in a node that is not closed, or else no cheaper than the cutoff."""
        with self.problem.thread_pool.condition:
            nodes = self._unfinished + [node for _, _, node in self._waiting[:1]]
            return min([self.problem.cutoff, *(node.bound for node in nodes)])

    def report_bound(self) -> None:
        problem, run = self.problem, self.problem.run
        with problem.thread_pool.condition:
            if (bound := self.bound) == self._reported:
                return
            self._reported, exact = bound, problem.true_bound(bound)
            if run.instance.whole_distances:
                run.raise_bound(math.ceil(exact))
            else:  # A cost is then a sum of doubles, which may fall just short of the exact one.
                run.raise_bound(math.nextafter(float(exact), 0) * (1 - 2**-50))
            if run.certifying and (run.proof is None or exact >= run.proof.lower_bound):
                run.proof = Proof(self.root, bound)

    def work(self) -> None:
        problem = self.problem
        with suppress(OutOfBudget):
            while (node := self._next_node()) is not None:
                children: list[Node] | None = None
                try:
                    children = [] if node.closed else self.solve(node)
                    assert children or node.closed
                except NodeUnsolved as reason:
                    problem.run.message = str(reason)
                self._finish(node, children)
                if len(self._waiting) > self.most_open_nodes:
                    problem.run.message = "The search tree outgrew max_open_nodes."
                    return
                if self.bound < problem.cutoff:
                    problem.seek_better_plan()

    def _add(self, node: Node) -> None:
        heapq.heappush(self._waiting, (node.bound, -next(self._sequence), node))

    def _next_node(self) -> Node | None:
        """Wait for a node, and help the other threads meanwhile. None means that all is done."""
        thread_pool = self.problem.thread_pool
        while True:
            with thread_pool.condition:
                if self._waiting and self._waiting[0][0] >= self.problem.cutoff:
                    self._waiting.clear()
                if not self._waiting and not self._busy:
                    return None
                self.problem.check_budget()
                # Another thread solves the root, while the main one runs the primal heuristic.
                skips_root = (
                    thread_pool.on_main_thread
                    and thread_pool.threads > 1
                    and not self.problem.run.iterations
                )
                if self._waiting and not skips_root:
                    self._busy += 1
                    return self._take()
                thread_pool.idle += 1
                thread_pool.wait()
            if not thread_pool.run_pending_task() and not self._waiting:
                self.problem.seek_better_plan(idle=True)
            with thread_pool.condition:
                thread_pool.idle -= 1

    def _take(self) -> Node:
        """While there is no plan under the ceiling, go depth first to find one."""
        if self.problem.cutoff < self.problem.ceiling:
            self._unfinished.append(self._waiting[0][2])
            return heapq.heappop(self._waiting)[2]
        newest = min(self._waiting, key=lambda entry: entry[1])
        self._unfinished.append(newest[2])
        others = [entry for entry in self._waiting if entry is not newest]
        heapq.heapify(others)
        self._waiting = others
        return newest[2]

    def _finish(self, node: Node, children: list[Node] | None) -> None:
        with self.problem.thread_pool.condition:
            self.problem.run.on_node(node, children)
            node.state = node.lp_solution = None
            if children is not None:
                for child in reversed(children):
                    if not child.closed:
                        self._add(child)
                self._unfinished.remove(node)
            self._busy -= 1
            self.problem.run.iterations = (self.problem.run.iterations or 0) + 1
            self.report_bound()
            self.problem.thread_pool.condition.notify_all()

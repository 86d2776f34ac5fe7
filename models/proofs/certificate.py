"""Writing a search tree as a certificate, in the format of docs/certificates.md."""

import json
import math
from collections.abc import Iterator
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .nodes import Node, ProofStep
from .rows import BranchingRow, Row
from .statement import statement


class Proof:
    """A search tree that proves a bound in whole units. It stays valid while the tree grows."""

    def __init__(self, root: Node, bound: int) -> None:
        self.root, self.bound = root, bound
        self.lower_bound = root.problem.true_bound(bound)

    @property
    def claim(self) -> Fraction | float:
        """The bound, rounded down to twenty digits, or infinity if there is no plan."""
        if self.root.problem.run.proven_infeasible:
            return math.inf
        context, bound = Context(prec=20, rounding=ROUND_FLOOR), self.lower_bound
        return Fraction(context.divide(bound.numerator, bound.denominator))

    @cached_property
    def _described(self) -> dict[str, Any]:
        return _Writer(self.bound).describe(self.root)

    @property
    def has_paths(self) -> bool:
        return any(cut["kind"] == "path" for cut in self._described["cuts"])

    def to_json(self, about: str | None = None) -> str:
        """Return the certificate. ``about`` is its `statement`, by default that of the run."""
        run = self.root.problem.run
        about = about or statement(run.instance, run.best, self.claim, None, self.has_paths)
        return f'{{{about},\n"proof":{json.dumps(self._described, separators=(",", ":"))}}}\n'


class _Writer:
    """Leaves out every step and cut that the bound does not rest on."""

    def __init__(self, bound: int) -> None:
        self.bound = bound
        self.cuts: dict[Row, int] = {}
        self.neighbourhoods: dict[bytes, tuple[int, list[list[int]]]] = {}

    def describe(self, root: Node) -> dict[str, Any]:
        tree = list(self._nodes(root))
        return {
            "scale": root.problem.scale,
            "cuts": [cut.describe() for cut in self.cuts],
            "neighbourhoods": [lists for _, lists in self.neighbourhoods.values()],
            "tree": tree,
        }

    def _nodes(self, root: Node) -> Iterator[dict[str, Any]]:
        waiting = [root]
        while waiting:
            node = waiting.pop()
            steps, branch = node.reductions, None
            if node.bound < self.bound:
                waiting += reversed(node.children)
                branch = node.children[0].branches[-1].describe()
            elif node.best is not None:
                early = [place for place, step in enumerate(steps) if step.bound >= self.bound]
                before, last = (early[0], steps[early[0]]) if early else node.best
                steps = [*steps[:before], last]
            yield {"steps": [self._step(step, node) for step in steps], "branch": branch}

    def _step(self, step: ProofStep, node: Node) -> dict[str, Any]:
        weights = dict(zip(step.duals.rows, step.duals.multipliers.tolist(), strict=True))
        described: dict[str, Any] = {
            "kind": step.kind,
            "visits": step.duals.visits.tolist(),
            "branches": [weights.pop(branch, 0) for branch in node.branches],
            "cuts": [[self.cuts.setdefault(row, len(self.cuts)), weights[row]] for row in weights],
        }
        assert not any(isinstance(row, BranchingRow) for row in weights)
        if step.relaxed:
            described["relaxed"] = True
        if step.potentials is not None:
            described["potentials"] = step.potentials.tolist()
        if step.neighbourhoods is not None:
            key = step.neighbourhoods.tobytes()
            if key not in self.neighbourhoods:
                others = step.neighbourhoods & ~np.eye(node.problem.size, dtype=bool)
                lists = [np.flatnonzero(line).tolist() for line in others]
                self.neighbourhoods[key] = len(self.neighbourhoods), lists
            described["neighbourhood"] = self.neighbourhoods[key][0]
        return described

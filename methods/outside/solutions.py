"""Plans that already exist: ``sol:FOLDER`` by the instances' names, ``sol:tours.npy`` by row."""

import dataclasses
import glob
import math
import re
import tempfile
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core import Budget, InputError, Instance, MethodError, Result, Routes, Run
from ...core.plumbing.keys import digest, key_of
from ...core.text import count, listing, plain_number
from ..running.runner import carry_out, new_run
from ..running.solver import Request, Solver
from .bundle import read_file

if TYPE_CHECKING:
    from ...instances.reading.batches.tours import Tour, Tours

_SEED_IN_NAME = re.compile(r"(.+)[._-]seed[_-]?([0-9]{1,9})", re.I | re.S)
_SEED_FOLDER = re.compile(r"seed[_=-]?([0-9]{1,9})", re.I)
_TIME_LINE = re.compile(rb"^ *time *[:=]? *(\d{1,9}(?:\.\d+)?(?:e-\d+)?) *s?\s*$", re.I | re.M)
STATED_COST = "stated_cost"
"""The key under which a run's details hold a wrong cost that the solver stated."""
COST_TOLERANCE = 1e-6
FLOAT32_COST_TOLERANCE = 1e-3
"""Models add in float32 or less, and their baselines round each distance."""


class StoredPlans(Solver):
    """A method that ran elsewhere. It brings its own seeds, whatever a campaign asks for."""

    seeded = False

    @abstractmethod
    def by_seed(self, instance: Instance) -> dict[int, Solver]:
        """Return a solver that hands in each plan for an instance."""

    def pair_with(self, instances: Sequence[Instance]) -> None:
        """Learn a campaign's instances, where their order decides which plan is whose."""

    @abstractmethod
    def how_matched(self, found: Sequence[Instance]) -> str: ...

    def match(self, instances: Sequence[Instance]) -> str:
        """Pair plans with instances, and say how that went."""
        self.pair_with(instances)
        plans = [len(self.by_seed(instance)) for instance in instances]
        found = [instance for instance, own in zip(instances, plans, strict=True) if own]
        lacking = [instance.name for instance, own in zip(instances, plans, strict=True) if not own]
        seeds = f", {count(max(plans), 'seed')}" * (max(plans) > 1)
        return (
            f"{self.name} matches {len(found):,} of {count(len(instances), 'instance')}{seeds}: "
            f"{self.how_matched(found)}."
            + f" It has no plan for {listing(lacking)}."
            * bool(lacking)
        )

    def runs_on(self, instance: Instance) -> dict[int, Solver]:
        refuse = partial(_refuse, f"{self.name} has no {self.lack(instance)}.")
        return self.by_seed(instance) or {0: _StoredPlan(self.name, "missing", refuse)}

    def lack(self, instance: Instance) -> str:
        return f"tour for {instance.name}"

    def solve(self, request: Request) -> Result:
        runs = self.runs_on(request.instance)
        return runs.get(request.seed, runs[min(runs)]).solve(request)


def stored_plans(place: str) -> StoredPlans:
    """Resolve a folder, a file of tours, or a pattern for several such files, one for each seed."""
    from ...instances.reading.batches.tours import read_tours

    path = Path(place).expanduser()
    if place and path.is_dir():
        return SolutionFolder(place)
    found = [path] if path.is_file() else map(Path, glob.glob(str(path)))  # noqa: PTH207
    files = sorted(filter(Path.is_file, found), key=lambda file: (len(str(file)), file))
    if not files:
        raise InputError(
            f"sol:{place} needs a folder of .sol files or a file of tours, and that is no folder "
            "and no file."
        )
    return TourRows(f"sol:{place}", [read_tours(file) for file in files])


class SolutionFolder(StoredPlans):
    """``NAME.sol``, ``NAME.seed3.sol`` or ``seed3/NAME.sol``. Files for one run must agree."""

    def __init__(self, folder: str) -> None:
        self.name, root = f"sol:{folder}", Path(folder).expanduser()
        self._paths: dict[str, dict[int, list[Path]]] = defaultdict(dict)
        for path in sorted(filter(Path.is_file, root.rglob("*.[sS][oO][lL]"))):
            marks = map(_SEED_FOLDER.fullmatch, path.relative_to(root).parts)
            seed = next((int(mark[1]) for mark in marks if mark), 0)
            self._paths[path.stem].setdefault(seed, []).append(path)
            if named := _SEED_IN_NAME.fullmatch(path.stem):
                self._paths[named[1]].setdefault(int(named[2]), []).append(path)
        if not self._paths:
            raise InputError(f"There is no .sol file in {folder}.")
        self.identity = key_of("solutions", root.as_posix())

    def by_seed(self, instance: Instance) -> dict[int, Solver]:
        files = self._paths.get(instance.name, {})
        return {seed: self._file(instance, files[seed]) for seed in sorted(files)}

    def _file(self, instance: Instance, paths: list[Path]) -> Solver:
        contents = {read_file(path) for path in paths}
        if len(contents) > 1:
            more = f", and {len(paths) - 4:,} more" * (len(paths) > 4)
            raise InputError(
                f"{self.name} has {len(paths):,} files for {instance.name}, and they differ: "
                f"{', '.join(map(str, paths[:4]))}{more}. Name a folder that holds just one, or "
                "if they are seeds, keep them in folders called seed0, seed1 and on."
            )
        stated = _TIME_LINE.search(content := contents.pop())
        seconds = float(stated[1]) if stated else None
        return _StoredPlan(self.name, digest(content), partial(_offer_text, content), seconds)

    def how_matched(self, found: Sequence[Instance]) -> str:
        return "files by name"

    def lack(self, instance: Instance) -> str:
        return f"file {instance.name}.sol"


class TourRows(StoredPlans):
    """Row 3 answers ``FILE#3``. Instances of other names are answered in their order."""

    def __init__(self, name: str, files: Sequence["Tours"]) -> None:
        self.name = name
        self._seeds = [seed for one in files for seed in one.by_seed]
        self._timing = listing(list(dict.fromkeys(one.timing for one in files)), last="or")
        self._rows = max(map(len, self._seeds))
        self._in_order: dict[Instance, int] = {}
        self.identity = key_of("tours", [list(map(_tour_key, seed)) for seed in self._seeds])

    @classmethod
    def of(cls, content: Any) -> "TourRows":
        from ...instances.reading.batches.tours import tours_of

        return cls("tours", [tours_of(content)])

    def pair_with(self, instances: Sequence[Instance]) -> None:
        from ...instances.reading.batches.batch import place_in_batch

        places = list(filter(None, map(place_in_batch, dict.fromkeys(instances))))
        one_batch = len({batch for batch, _ in places}) == 1 and len(set(places)) == len(places)
        if self._rows < len(instances) <= len(self._seeds):
            raise InputError(
                f"{self.name} holds {len(self._seeds):,} seeds of {count(self._rows, 'tour')}, for "
                f"{len(instances):,} instances. The axes must be (seeds, instances, steps)."
            )
        if not one_batch and self._rows != len(instances):
            raise InputError(
                f"{self.name} has {count(self._rows, 'row')} for {len(instances):,} instances "
                "that are not of one batch, so there is no telling which row is whose."
            )
        self._in_order = {} if one_batch else {one: row for row, one in enumerate(instances)}

    def _row_of(self, instance: Instance) -> int:
        from ...instances.reading.batches.batch import place_in_batch

        if instance in self._in_order:
            return self._in_order[instance]
        place = place_in_batch(instance)
        return place[1] if place else self._rows

    def by_seed(self, instance: Instance) -> dict[int, Solver]:
        row = self._row_of(instance)
        tours = {seed: rows[row] for seed, rows in enumerate(self._seeds) if row < len(rows)}
        return {seed: _stored_tour(self.name, tour, instance) for seed, tour in tours.items()}

    def how_matched(self, found: Sequence[Instance]) -> str:
        if not found:
            return f"it has {count(self._rows, 'row')}"
        example = f"row {self._row_of(found[-1]):,} is {found[-1].name}"
        return f"{count(self._rows, 'row')}, of which {example}, {self._timing}"


@dataclasses.dataclass
class _StoredPlan(Solver):
    """One plan, as a solver that offers it."""

    name: str
    identity: str
    offer: Callable[[Run], None]
    seconds: float | None = None
    """The time that the file states. The time to read a plan says nothing of its method."""
    seeded = False

    def solve(self, request: Request) -> Result:
        run = new_run(request.instance, Budget(), request.seed)
        result = carry_out(self.offer, run, request.instance, self.name)
        if self.seconds is None:
            details = run.details | {"timed": False}
            return dataclasses.replace(result, seconds=0.0, history=[], details=details)
        history = [(self.seconds, cost) for _, cost in result.history[-1:]]
        details = run.details | {"stated_time": True}
        return dataclasses.replace(result, seconds=self.seconds, history=history, details=details)


def _refuse(reason: str, run: Run) -> None:
    raise InputError(reason)


def _offer_text(content: bytes, run: Run) -> None:
    with tempfile.TemporaryDirectory(prefix="routegap-") as scratch:
        path = Path(scratch, "plan.sol")
        path.write_bytes(content)
        hand_in_file(path, run)


def _tour_key(tour: "Tour") -> str:
    from ...instances.reading.batches.tours import split_at_depot

    return key_of(None if tour.steps is None else split_at_depot(tour.steps), *tour[1:])


def _stored_tour(name: str, tour: "Tour", instance: Instance) -> _StoredPlan:
    offer = partial(_offer_tour, tour, *tour.plan_for(instance))
    return _StoredPlan(name, _tour_key(tour), offer, tour.seconds)


def _offer_tour(tour: "Tour", routes: Routes, types: list[int] | None, run: Run) -> None:
    if tour.steps is None:
        run.message = "The file has no tour in this row."
        return
    run.offer(routes, types)
    if run.best and tour.cost is not None:
        tolerance, true = FLOAT32_COST_TOLERANCE, run.best.cost
        if tour.cost % 1 and abs(tour.cost - round(tour.cost, 3)) < 1e-7 * tour.cost:
            # RouteFinder's baseline rounds each leg to thousandths.
            tolerance = max(tolerance, 0.0005 * (len(tour.steps) + 1) / (true or 1))
        note_stated_cost(run, tour.cost, true, "The file states", tolerance)
        run.message += " Are these the tours of this batch, in its order?" * bool(run.message)


def note_stated_cost(
    run: Run, stated: float, true: float, opening: str, tolerance: float = COST_TOLERANCE
) -> None:
    """Record the first wrong cost that a run states."""
    in_cents = not run.instance.whole_distances and true >= 100 and stated == round(true, 2)
    right = in_cents or math.isclose(stated, true, rel_tol=tolerance)
    if not right and STATED_COST not in run.details:
        run.details[STATED_COST] = plain_number(stated) if math.isfinite(stated) else None
        run.message = f"{opening} the cost {stated:.12g}, but it is {true:.12g}."


def hand_in_file(path: Path, run: Run) -> None:
    """Offer a ``.sol`` file's routes. The cost that it states is noted, never believed."""
    from ...instances.plans.files import read_stated_plan

    try:
        plan = read_stated_plan(path, run.instance)
    except InputError as error:
        raise MethodError(str(error).replace(str(path), "the solution file")) from None
    if plan.faults:
        raise MethodError(f"Bad plan in the solution file: {' '.join(plan.faults[:3])}")
    run.offer(plan.routes, plan.vehicle_types)
    if fault := plan.cost_fault(run.instance, plan.verdict(run.instance)):
        run.details[STATED_COST], run.message = plain_number(float(plan.cost or 0)), fault

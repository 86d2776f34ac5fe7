"""Solutions that already exist: ``sol:FOLDER``, matched by instance name."""

import dataclasses
import tempfile
from pathlib import Path

from ...core import Budget, InputError, Instance, MethodError, Result, Run
from ...core.plumbing.keys import digest, key_of
from ...core.text import plain_number
from ..running.runner import carry_out, new_run
from ..running.solver import Request, Solver
from .bundle import read_file


class SolutionFolder(Solver):
    """``NAME.sol`` files in a folder or below it. Those of one name must agree."""

    seeded = False

    def __init__(self, folder: str) -> None:
        self.name, root = f"sol:{folder}", Path(folder).expanduser()
        if not folder or not root.is_dir():
            raise InputError(f"{self.name} needs a folder of .sol files, and that is no folder.")
        self._paths: dict[str, list[Path]] = {}
        for path in sorted(filter(Path.is_file, root.rglob("*.[sS][oO][lL]"))):
            self._paths.setdefault(path.stem, []).append(path)
        if not self._paths:
            raise InputError(f"There is no .sol file in {folder}.")
        self.identity = key_of("solutions", root.as_posix())

    def for_instance(self, instance: Instance) -> Solver:
        paths = self._paths.get(instance.name, [])
        contents = {read_file(path) for path in paths}
        if len(contents) > 1:
            more = f", and {len(paths) - 4:,} more" * (len(paths) > 4)
            raise InputError(
                f"{self.name} has {len(paths):,} files for {instance.name}, and they differ: "
                f"{', '.join(map(str, paths[:4]))}{more}. Name a folder that holds just one."
            )
        return _SolutionFile(self.name, contents.pop() if contents else None)

    def solve(self, request: Request) -> Result:
        return self.for_instance(request.instance).solve(request)


class _SolutionFile(Solver):
    seeded = False

    def __init__(self, name: str, content: bytes | None) -> None:
        self.name, self._content = name, content
        self.identity = "missing" if content is None else digest(content)

    def solve(self, request: Request) -> Result:
        instance = request.instance
        if self._content is None:
            raise InputError(f"{self.name} has no file {instance.name}.sol.")
        with tempfile.TemporaryDirectory(prefix="routegap-") as scratch:
            path = Path(scratch, "plan.sol")
            path.write_bytes(self._content)
            run = new_run(instance, Budget(), request.seed)
            result = carry_out(lambda run: hand_in_file(path, run), run, instance, self.name)
        # How long the plan took to find is unknown, and the time to read it would mislead.
        details = result.details | {"timed": False}
        return dataclasses.replace(result, seconds=0.0, history=[], details=details)


def hand_in_file(path: Path, run: Run) -> None:
    """Offer a ``.sol`` file's routes. The cost that it states is noted, never believed."""
    from ...instances.plans.files import read_stated_plan

    try:
        plan = read_stated_plan(path, run.instance)
    except InputError as error:
        raise MethodError(str(error).replace(str(path), "the solution file")) from None
    if plan.faults:
        raise MethodError(f"the solution file: {' '.join(plan.faults[:3])}")
    run.offer(plan.routes, plan.vehicle_types)
    if fault := plan.cost_fault(run.instance, plan.verdict(run.instance)):
        run.details["stated_cost"], run.message = plain_number(float(plan.cost or 0)), fault

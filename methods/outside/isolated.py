"""Running a user's code in a process of its own. That process loads this module as its method."""

import dataclasses
import tempfile
import traceback
from abc import abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...core import Budget, InputError, Instance, MethodError, Result, Run, Status
from ...core.plumbing.isolation import solve_isolated
from ...core.settings import overran
from ...core.text import count
from ..running.registry import find_method
from ..running.runner import carry_out, default_budget, new_run
from ..running.solver import Request, Settings, Solver
from .bundle import is_installed
from .logs import PRINTED, CannotStart, print_traceback, read_printed

Work = Callable[[Run], None]

SECONDS_WITH_ITERATIONS = 60.0
"""The time limit of a run that was given only iterations. Without one, a hang would never end."""

CANNOT_START = "Could not start"
OUTPUT_FILE = "printed.txt"
BAD_PLANS, FIRST_BAD_PLAN, IGNORED_RULES = "bad_plans", "first_bad_plan", "ignored_rules"
"""Keys of a run's details."""


class IsolatedSolver(Solver):
    """A solver whose crash, hang or output costs only its own run."""

    @abstractmethod
    def load(self, job: "Job") -> Work:
        """In the child process, before the clock starts: get ready, and return what is timed."""

    def solve(self, request: Request) -> Result:
        instance, budget, seed, settings, on_progress = request
        run = new_run(instance, _with_time_limit(budget, instance), seed, None, on_progress)
        with tempfile.TemporaryDirectory(prefix="routegap-", ignore_cleanup_errors=True) as scratch:
            job = Job(self, run.instance, settings, Path(scratch), budget)
            with (job.scratch / OUTPUT_FILE).open("a+b") as output:
                result = carry_out(
                    lambda run: solve_isolated(__name__, run, job, output), run, instance, self.name
                )
                printed = read_printed(output)
        if result.message.startswith(CANNOT_START):
            raise CannotStart(result.message, printed)
        remarks = [result.message or _remark_on_time(result, budget)]
        if result.status is not Status.ERROR:
            remarks += [_remark_on_bad_plans(result), result.details.get(IGNORED_RULES, "")]
        details = run.details | result.details | ({PRINTED: printed} if printed else {})
        message = " ".join(filter(None, remarks))
        return dataclasses.replace(result, settings=settings, message=message, details=details)


def _with_time_limit(budget: Budget, instance: Instance) -> Budget:
    if budget.unlimited:
        return default_budget(find_method("ruin-recreate"), instance)
    return Budget(budget.seconds or SECONDS_WITH_ITERATIONS, budget.iterations)


def _remark_on_time(result: Result, asked: Budget) -> str:
    limit = result.budget.seconds or 0
    if overran(result.seconds, limit):
        return f"It took {result.seconds:.1f} s, over its time limit of {limit:g} s."
    if asked.seconds is None and asked.iterations is not None and result.seconds >= limit:
        return f"It was stopped after {limit:g} s, short of its iterations. Give a time limit."
    return ""


def _remark_on_bad_plans(result: Result) -> str:
    if not (bad := result.details.get(BAD_PLANS)):
        return ""
    return f"It gave {count(bad, 'rejected plan')}. {result.details[FIRST_BAD_PLAN]}"


@dataclasses.dataclass
class Job:
    """What the child process is sent."""

    solver: IsolatedSolver
    instance: Instance
    settings: Settings
    scratch: Path
    asked: Budget
    """The budget as the user gave it."""
    work: Work | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # `warm_up` takes no argument, so the job makes itself known as it reaches the child.
        vars(self).update(state)
        _arrived.append(self)


_arrived: list[Job] = []


def warm_up() -> None:
    """Import the user's code, which may take long, outside the run's time limit."""
    job = _arrived.pop()
    try:
        job.work = job.solver.load(job)
    except (Exception, SystemExit) as error:
        print_traceback(error)
        raise MethodError(f"{CANNOT_START} {job.solver.name}. {describe(error)}") from None


def solve(run: Run, job: Job) -> None:
    assert job.work is not None
    job.work(run)


def describe(error: BaseException) -> str:
    """Return an exception in one line, with the last place in the user's code that it passed."""
    if isinstance(error, InputError | MethodError):
        return str(error)
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not is_installed(Path(frame.filename))
        and not frame.filename.startswith(("<frozen", str(Path(__file__).parent)))
    ]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {' '.join(str(error).split()):.500}{place}"

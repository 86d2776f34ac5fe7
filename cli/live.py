"""Progress on a terminal: a line for one run, a bar for a campaign or a check."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import timedelta
from time import monotonic

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from ..core import Progress
from ..core.text import number
from .console import err, remark

SECONDS_BETWEEN_LINES = 60


@contextmanager
def live_progress() -> Iterator[Callable[[Progress], None] | None]:
    """Yield what a run should call with its progress, or None if nobody is watching."""
    if not err.is_terminal:
        yield None
        return
    with Live(console=err, transient=True, auto_refresh=False, redirect_stdout=False) as live:
        yield lambda progress: live.update(_line(progress), refresh=True)


def waiting(activity: str) -> AbstractContextManager[object]:
    """Show a spinner on a terminal, for work that has no progress to report."""
    return err.status(activity) if err.is_terminal else nullcontext()


def _line(progress: Progress) -> Table:
    budget, cost, bound = progress.budget, progress.cost, progress.lower_bound
    spent = max(
        progress.seconds / budget.seconds if budget.seconds else 0,
        (progress.iterations or 0) / budget.iterations if budget.iterations else 0,
    )
    facts = [f"{progress.seconds:.1f} s", "no plan yet" if cost is None else f"best {number(cost)}"]
    if bound is not None:
        facts.append(f"bound {number(bound)}")
        if cost and bound:
            facts.append(f"gap {100 * max(0, cost - bound) / bound:.2f}%")
    elif progress.iterations:
        facts.append(f"{progress.iterations:,} iterations")
    line = Table.grid(padding=(0, 2))
    bar = ProgressBar(total=None if budget.unlimited else 1, completed=spent, width=20)
    line.add_row(bar, "  ".join(facts))
    return line


@contextmanager
def progress_bar() -> Iterator[Callable[..., None]]:
    """Yield what to call with the parts that are done, their total and those that failed.

    Without a terminal, as in a batch job's log, there is a line now and then.
    """
    tally = _Tally()
    if not err.is_terminal:
        yield tally.report_now_and_then
        return
    with Live(tally, console=err, transient=True, redirect_stdout=False, refresh_per_second=4):
        yield tally.update


class _Tally:
    def __init__(self) -> None:
        self._done = self._total = self._failed = 0
        self._began = self._updated = self._reported = monotonic()

    def update(self, done: int, total: int, failed: int = 0) -> None:
        self._updated = monotonic()
        if not done:  # Reading and compiling say nothing of the pace.
            self._began = self._reported = self._updated
        self._done, self._total, self._failed = done, total, failed

    def report_now_and_then(self, done: int, total: int, failed: int = 0) -> None:
        self.update(done, total, failed)
        if 0 < done < total and self._updated - self._reported >= SECONDS_BETWEEN_LINES:
            self._reported = self._updated
            remark(self)

    def __str__(self) -> str:
        now, done = monotonic(), self._done
        facts = [f"{done:,}/{self._total:,}", f"{_clock(now - self._began)} so far"]
        if done:
            end = self._began + (self._updated - self._began) * self._total / done
            facts.append(f"about {_clock(max(0, end - now))} left")
        return "  ".join(facts + [f"{self._failed:,} failed"] * bool(self._failed))

    def __rich__(self) -> Table:
        line = Table.grid(padding=(0, 2))
        if self._total:
            line.add_row(ProgressBar(total=self._total, completed=self._done, width=20), str(self))
        return line


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))

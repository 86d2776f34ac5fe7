"""Progress on a terminal: a line for one run, a bar for a campaign or a check."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

from ..core import Progress
from ..core.text import number
from .console import err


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
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """Yield what to call with the parts that are done and their total, or None."""
    if not err.is_terminal:
        yield None
        return
    from rich import progress

    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=err,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task = bar.add_task("runs", visible=False)
    with bar:
        yield lambda done, total: bar.update(task, completed=done, total=total, visible=True)

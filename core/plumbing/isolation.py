"""Running a method in a process of its own, where a crash or a hang costs only that run.

The child gets a `Run` like any other. What it hands in travels back as lines of JSON and is
handed in again on the parent's side, where the checker is out of the method's reach.
"""

import json
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import nullcontext, suppress
from typing import IO, Any

from ..budget import Budget
from ..errors import MethodError
from ..result import History
from ..run import Run
from .processes import end_with_descendants

SECONDS_TO_START = 120
SECONDS_TO_OBEY_INTERRUPT = 1.0
ONE_THREAD = dict.fromkeys(
    [
        "ROUTEGAP_THREADS",
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "NUMBA_NUM_THREADS",
    ],
    "1",
)


def solve_isolated(module: str, run: Run, settings: Any, log: IO[bytes] | None = None) -> None:
    """Call ``solve(run, settings)`` of the named module in a child process.

    The time that the child takes to start, import and warm up is not counted. What it prints
    goes to ``log``, a file that is open to read and to append.
    """
    spent = run.elapsed
    start = run.start if run.best is None else run.best.routes
    with nullcontext(log) if log else tempfile.TemporaryFile() as printed:
        child = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", "routegap.core.plumbing.isolated_child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=printed,
            env=os.environ | ONE_THREAD,
            start_new_session=True,  # Windows ignores this, and its console passes Ctrl-C on.
        )
        assert child.stdin is not None
        try:
            with suppress(OSError):  # A child that died at once is reported below.
                task = (module, run.instance, run.budget, run.seed, start, spent, settings)
                pickle.dump(task, child.stdin)
                child.stdin.flush()
            finished = _relay(child, run, spent)
        finally:
            end_with_descendants(child)
            with suppress(OSError):
                child.stdin.close()
        if not finished and not run.interrupted:
            raise MethodError(_cause_of_death(child.returncode, printed))


def overtime_allowed(seconds: float) -> float:
    """Return how long past its limit a child may take to hand in its plan."""
    return 2 + 0.25 * seconds


def _relay(child: subprocess.Popen[bytes], run: Run, spent: float) -> bool:
    """Pass the child's messages on to the run. Return whether the child finished its work."""
    lines: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_read_lines, args=(child.stdout, lines), daemon=True).start()
    deadline, started, told_to_stop = spent + SECONDS_TO_START, False, False
    earlier = list(run.history)
    while run.elapsed < deadline:
        if started:
            run.should_stop()  # Keeps the live display going.
        if run.interrupted and not told_to_stop:
            deadline, told_to_stop = run.elapsed + SECONDS_TO_OBEY_INTERRUPT, True
            with suppress(OSError, ValueError):
                child.send_signal(signal.SIGINT)
        try:
            line = lines.get(timeout=0.05)
        except queue.Empty:
            continue
        if not line.endswith(b"\n"):
            with suppress(subprocess.TimeoutExpired):
                child.wait(timeout=1)  # For its own exit code rather than our kill's.
            return False
        kind, value = json.loads(line)
        if kind == "started" and not told_to_stop:
            run.restart_clock(spent)
            started, deadline = True, spent + run.remaining + overtime_allowed(run.remaining)
        elif kind == "state":
            run.budget, run.details = Budget(*value[:2]), run.details | value[2]
            if started and not told_to_stop and (limit := run.budget.seconds):
                deadline = max(deadline, limit + overtime_allowed(limit - spent))
        elif kind == "finished":
            run.iterations, run.details, run.message, history = value
            _adopt_history(run, earlier, history)
            return True
        else:
            _hand_in(run, kind, value)
    if run.interrupted:
        return False
    if not started:
        raise MethodError(f"It did not start within {SECONDS_TO_START} s.")
    if run.best is None:
        raise MethodError(f"It ran past its time limit of {run.budget.seconds:g} s with no plan.")
    run.message = "It ran past its time limit and was stopped."
    return True


def _hand_in(run: Run, kind: str, value: Any) -> None:
    if kind == "plan":
        run.offer(*value)
    elif kind == "improvement":
        run.note_improvement(value)
    elif kind == "bound":
        run.raise_bound(value)
    elif kind == "infeasible":
        run.declare_infeasible(value)
    elif kind == "failed" and not run.interrupted:
        raise MethodError(value)


def _adopt_history(run: Run, earlier: History, own: History) -> None:
    """Take the child's times, which say when a plan was found rather than when we heard of it."""
    before, now = earlier[-1][1] if earlier else math.inf, run.elapsed
    run.history = earlier + [(min(seconds, now), cost) for seconds, cost in own if cost < before]


def _read_lines(stream: IO[bytes], lines: queue.Queue[bytes]) -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put(b"")


def _cause_of_death(code: int, printed: IO[bytes]) -> str:
    printed.seek(max(0, printed.seek(0, os.SEEK_END) - 300))
    last_words = printed.read().decode(errors="replace").strip().splitlines()[-1:]
    how = f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"
    return " ".join([f"Its process {how}.", *last_words])

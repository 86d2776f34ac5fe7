"""The child's side of `isolation`: run one method and report back."""

import json
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterable
from importlib import import_module
from typing import Any

import psutil

from ..checker import check
from ..errors import RoutegapError
from ..run import Run
from . import c_output
from .interrupts import stop_on_interrupt
from .processes import bind_descendants, end_descendants


class ReportingRun(Run):
    """A run that also tells the parent what it is handed."""

    channel: Any
    _told: object = None

    def tell(self, kind: str, value: Any = None) -> None:
        self._tell_state()
        self._send(kind, value)

    def _tell_state(self) -> None:
        """Send the budget and the details as they change, so that a kill does not lose them."""
        if (self.budget, self.details) != self._told:
            self._told = self.budget, dict(self.details)
            self._send("state", [self.budget.seconds, self.budget.iterations, self.details])

    def should_stop(self) -> bool:
        self._tell_state()
        return super().should_stop()

    def _send(self, kind: str, value: Any) -> None:
        if kind in ("finished", "failed"):
            c_output.flush()  # What C code has printed would end with the process.
        self.channel.write(json.dumps([kind, value]) + "\n")
        self.channel.flush()

    def offer(
        self, routes: Iterable[Iterable[int]], vehicle_types: Iterable[int] | None = None
    ) -> bool:
        improved = super().offer(routes, vehicle_types)
        if improved and self.best is not None:
            self.tell("plan", [self.best.routes, self.best.vehicle_types])
        return improved

    def note_improvement(self, cost: float) -> None:
        super().note_improvement(cost)
        self.tell("improvement", float(cost))

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(bound)
        self.tell("bound", float(bound))

    def declare_infeasible(self, reason: str) -> None:
        super().declare_infeasible(reason)
        self.tell("infeasible", reason)


def end_with_parent(lifeline: int) -> None:
    """Wait for the parent's end of the pipe to close, which even SIGKILL brings about."""
    os.read(lifeline, 1)
    end_descendants(psutil.Process())
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def main() -> None:
    bind_descendants()
    module_name, instance, budget, seed, start, spent, settings = pickle.load(sys.stdin.buffer)
    run = ReportingRun(instance, budget, seed, start)
    # The pipes move out of the way, so that the method may print, or read and find nothing.
    run.channel, lifeline = os.fdopen(os.dup(1), "w"), os.dup(0)
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=end_with_parent, args=(lifeline,), daemon=True).start()
    try:
        module = import_module(module_name)
        import_module("numpy.ma")  # Or the first median would, on the clock.
        if hasattr(module, "warm_up"):
            module.warm_up()
        run.tell("started")
        run.restart_clock(spent)
        if start is not None and check(instance, start).feasible:
            run.offer(start)
        with stop_on_interrupt(run):
            module.solve(run, settings)
    except RoutegapError as error:
        run.tell("failed", str(error))
    except Exception as error:
        run.tell("failed", f"{type(error).__name__}: {error}")
    else:
        run.tell("finished", [run.iterations, run.details, run.message, run.history])


if __name__ == "__main__":
    main()

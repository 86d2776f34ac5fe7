"""HiGHS, set up so that it is quiet, keeps to one thread and can be believed."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeAlias

import highspy
import numpy as np

from ..core import Instance, Run

ModelStatus: TypeAlias = highspy.HighsModelStatus

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    # By default HiGHS calls a plan optimal within 0.01%.
    highs.setOptionValue("mip_rel_gap", 0.0)
    return highs


def run_highs(highs: highspy.Highs, run: Run, *, integer: bool = False) -> ModelStatus:
    """Solve within the time that the run has left."""
    # For an LP the limit counts all earlier solves of this model too; for a MIP it does not.
    highs.setOptionValue("time_limit", run.remaining + (0 if integer else highs.getRunTime()))
    if highs.run() == highspy.HighsStatus.kError:
        # Other code in this process may have started HiGHS with more threads.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    return highs.getModelStatus()


def run_interruptibly(highs: highspy.Highs, run: Run) -> ModelStatus | None:
    """Solve a MIP on another thread. None means that Ctrl-C left it to stop in its own time.

    Within one long LP, HiGHS does not ask whether to stop, and the user should not wait for that.
    """
    executor = ThreadPoolExecutor(1, thread_name_prefix="highs")
    solving = executor.submit(run_highs, highs, run, integer=True)
    executor.submit(highspy.Highs.resetGlobalScheduler, False)  # Or Windows may hang at exit.
    executor.shutdown(wait=False)
    while not wait([solving], timeout=0.1).done:
        if run.interrupted and not wait([solving], timeout=0.5).done:
            return None
    return solving.result()


def cost_unit(instance: Instance, known_cost: float | None, bits: int) -> float:
    """Return a power of two in which plans cost 2 ** ``bits`` or more.

    HiGHS's tolerances are absolute. In this unit they are far below ours, whether distances come
    in millimetres or in light years.
    """
    distances = instance.distances
    cheapest_arrivals = (distances + np.diag(np.full(instance.size, np.inf))).min(axis=0)
    shortest_leg = distances[distances > 0].min(initial=np.inf)
    longest_leg = distances[distances < np.inf].max()
    estimate = max(cheapest_arrivals.sum(), shortest_leg, 1e-4 * (known_cost or 0))
    if not math.isfinite(estimate):
        return 1.0
    # HiGHS would take a vast cost for an infinite one.
    return 2.0 ** math.floor(math.log2(max(estimate / 2**bits, longest_leg / 2**50)))

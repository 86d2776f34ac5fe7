"""HiGHS, set up so that it is quiet, keeps to one thread and can be believed."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeAlias

import highspy

from ..core import Run

ModelStatus: TypeAlias = highspy.HighsModelStatus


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

"""What ``prove`` does without a compiler: tiny instances always, and small ones on first use."""

import dataclasses

from ...core import Budget, Instance, Result, Run
from ...core.settings import NoSettings
from ...models import dp, dp_with_rules
from .registry import METHODS
from .runner import carry_out

# Up to here `dp` is as quick as `bcp` is once it is loaded.
TINY, TINY_WITH_RULES = 12, 8
SECONDS_FOR_TINY = 1.0  # With less, `dp` might be stopped, and it has no plan until it ends.
SECONDS_FOR_A_PLAN = 3.0

seconds_to_spare = 15.0
"""What this process may still spend on proofs in `work_meanwhile`. Then compiling is quicker."""


def is_tiny(instance: Instance, budget: Budget) -> bool:
    has_time = budget.seconds is None or budget.seconds >= SECONDS_FOR_TINY
    return has_time and instance.customers <= (TINY_WITH_RULES if instance.rules else TINY)


def work_meanwhile(instance: Instance, waiting: Run, may_prove: bool) -> Result:
    """Find a plan, and perhaps prove it, while another run waits for the compiler.

    That run is left as it is, so that what it finds does not depend on whether it had to wait.
    """
    global seconds_to_spare
    limit = waiting.budget.seconds or seconds_to_spare
    budget = Budget(min(limit, SECONDS_FOR_A_PLAN))
    run = Run(waiting.instance, budget, waiting.seed, waiting.start, waiting.on_progress)
    construction = METHODS["insertion" if instance.rules else "savings"]

    def work(run: Run) -> None:
        if instance.rules <= construction.honours:
            construction.load().solve(run, construction.settings_type())
        run.message = ""
        if may_prove and seconds_to_spare > 0:
            run.budget = Budget(min(limit, seconds_to_spare))
            _prove(run)

    result = carry_out(work, run, instance, construction.name)
    seconds_to_spare -= result.seconds
    method = result.details.pop("method", result.method)
    return dataclasses.replace(result, method=method, budget=waiting.budget)


def _prove(run: Run) -> None:
    from ...models import small_cuts

    instance = run.instance
    most = dp_with_rules.MOST_CUSTOMERS if instance.rules else dp.MOST_CUSTOMERS_UNCOMPILED
    if instance.customers <= most:
        run.details["method"] = "dp"
        dp.solve(run, NoSettings())
    elif not instance.rules and instance.customers <= small_cuts.MOST_CUSTOMERS:
        run.details |= {"method": "cuts", "compiled": False}
        small_cuts.solve(run)

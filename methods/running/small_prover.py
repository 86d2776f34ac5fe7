"""The method ``small-prover``: the prover's steps for small instances, with nothing to compile."""

from ...core import Run, Status
from ...core.settings import NoSettings
from ...heuristics import savings
from ...models import dp, small_cuts
from .registry import METHODS


def solve(run: Run, settings: NoSettings) -> None:
    """Run dynamic programming, or else branch and cut from the plan that savings builds."""
    if run.instance.customers <= dp.MOST_CUSTOMERS_UNCOMPILED:
        dp.solve(run, settings)
        return
    savings.solve(run, METHODS["savings"].settings_type())
    small_cuts.solve(run)
    unproven = run.status is not Status.OPTIMAL
    run.message = "It has a bound only once its proof is complete. Try routegap prove." * unproven

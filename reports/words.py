"""How a report writes costs, gaps and times."""

import math
from typing import Any

from ..compare.cells import Case
from ..core import Fleet
from ..core.text import count, number

NOTHING = "-"

KIND_MEANINGS = {
    "proven": "an optimum that routegap has proven, or whose certificate it has checked",
    "published-optimum": "an optimum proven in the literature",
    "claimed-optimum": "a table's optimum that has no certificate, so the true gap may be larger",
    "claimed-bound": "a table's lower bound that has no certificate",
    "best-known": "the best value published or given, which may not be optimal",
    "lower-bound": "a bound on the optimum, so the true gap may be smaller",
    "best-found": "the best plan of these runs, so the true gap may be larger",
}
KIND_MARKS = {
    "proven": "p",
    "published-optimum": "o",
    "claimed-optimum": "u",
    "claimed-bound": "b",
    "best-known": "k",
    "lower-bound": "l",
    "best-found": "f",
}
CERTIFIED = "the campaign's folder holds a proof that passed routegap verify"


def kind(case: Case) -> str:
    """Return the kind of an instance's reference, marked if it has a certificate."""
    return (case.kind or NOTHING) + ", certified" * bool(case.certificate)


def cost(value: float | None) -> str:
    return number(value) if value is not None and math.isfinite(value) else NOTHING


def mean_cost(value: float, runs_are_whole: bool) -> str:
    return f"{value:.1f}" if runs_are_whole and math.isfinite(value) else cost(value)


def decimals(value: float) -> str:
    """Write two decimals, or as many as it takes for a small gap not to pass for none."""
    if not math.isfinite(value):
        return NOTHING
    if value == 0 or abs(value) >= 0.01:
        return f"{value + 0.0:.2f}"
    return f"{value:.{min(8, -math.floor(math.log10(abs(value))))}f}"


def percent(value: float) -> str:
    return f"{decimals(value)}%" if math.isfinite(value) else NOTHING


def seconds(value: float) -> str:
    if not math.isfinite(value):
        return NOTHING
    return "<0.01" if value < 0.005 else f"{value:.2f}" if value < 100 else f"{value:.0f}"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}" if math.isfinite(value) else NOTHING


def p_equation(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def rules(record: dict[str, Any]) -> str:
    """Return what a cost means nothing without, from a run or from `Instance.describe`."""
    customers = count(record["customers"], "customer")
    return f"{customers}, {Fleet(**record['fleet'])}, rounding {record['rounding']}"

"""Warnings about a campaign's results that a table could let slip by."""

import logging
from collections import defaultdict
from pathlib import Path

from ...core.text import count
from ...methods.outside.isolated import BAD_PLANS, IGNORED_RULES
from ..references import contradictions, weak_bounds
from .journal import Record
from .store import Campaign

log = logging.getLogger("routegap")

MOST_OF_A_KIND = 10


def warn_of_trouble(campaign: Campaign, *, table_in_view: bool = False) -> None:
    """Log what went wrong, worst last, bar what a table that the user can see has just said."""
    runs = campaign.runs
    _point_to_logs(campaign)
    _warn(_first_of_each([run for run in runs if _is_doubtful(run)], "has a remark on"))
    if table_in_view:
        return
    _warn(weak_bounds(runs))
    _warn(_first_of_each([run for run in runs if run["refused"]], "did not do"))
    failed = [run for run in runs if run["status"] == "error" and not run["refused"]]
    _warn(_first_of_each(failed, "failed in"))
    _warn(contradictions(runs))


def _point_to_logs(campaign: Campaign) -> None:
    """Name one log for each method: that of a run that went wrong, if one did."""
    chosen: dict[str, Record] = {}
    for run in sorted((run for run in campaign.runs if run.get("log")), key=_went_well):
        chosen.setdefault(run["method"], run)
    for run in list(chosen.values())[:MOST_OF_A_KIND]:
        path = Path(campaign.folder or "", run["log"])
        if _went_well(run):
            log.info(f"What {run['method']} printed is in {path.parent}, a file for each run.")
        else:
            log.warning(f"The log of {run['method']} on {run['instance']} is {path}")


def _went_well(run: Record) -> bool:
    return run["status"] != "error" and BAD_PLANS not in run["details"]


def _is_doubtful(run: Record) -> bool:
    """A plan that came late would flatter its method, and a misstated cost hints at other rules."""
    limit = run["budget"]["seconds"]
    late = limit is not None and run["seconds"] > limit and run["cost"] is not None
    noted = not {"stated_cost", BAD_PLANS, IGNORED_RULES}.isdisjoint(run["details"])
    return noted or (late and "time limit" in run["message"])


def _first_of_each(runs: list[Record], verb: str) -> list[str]:
    by_method = defaultdict(list)
    for run in runs:
        by_method[run["method"]].append(run)
    return [
        f"{method} {verb} {count(len(own), 'run')}. On {own[0]['instance']}: {own[0]['message']}"
        for method, own in by_method.items()
    ]


def _warn(messages: list[str]) -> None:
    for message in messages[:MOST_OF_A_KIND]:
        log.warning(message)
    if len(messages) > MOST_OF_A_KIND:
        log.warning(f"There are {len(messages) - MOST_OF_A_KIND:,} more of that kind.")

"""`tune`: a search for settings, and the winner against the defaults on held-out instances."""

import inspect
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from ..compare.campaign.defaults import DEFAULT_PROVE_LIMIT
from ..compare.campaign.execution import Options, execute
from ..compare.campaign.experiment import Experiment, choose_seeds
from ..compare.campaign.tuning import SettingRange, TuningTrial, held_out_split, search_settings
from ..compare.campaign.variants import BudgetRule, choose_variants
from ..compare.statistics import mean, wilcoxon
from ..core import InputError
from ..core.text import count
from ..instances import read
from .report import Report, conclude

DEFAULTS, TUNED = "defaults", "tuned"
FEWEST_TO_DIFFER = 6
"""With fewer pairs, no two-sided signed-rank test reaches 5%."""


@dataclass(frozen=True, repr=False)
class Tuning:
    """What `tune` found."""

    settings: dict[str, Any]
    """The winner on the training instances. It is empty if that is the defaults."""
    trials: list[dict[str, Any]]
    """Each one's ``settings``, ``failed`` runs, and cost's ``change_percent`` from the first."""
    training: list[str]
    held_out: list[str]
    report: Report
    """Of the methods ``defaults`` and ``tuned`` on the held-out instances."""

    def __repr__(self) -> str:
        searched = (
            f"{count(len(self.trials) - 1, 'trial')} on {count(len(self.training), 'instance')}"
        )
        if not self.settings:
            return f"None of {searched} beat the defaults."
        shown = ", ".join(f"{key}={value}" for key, value in self.settings.items())
        return f"The best of {searched} is {shown}. {self._verdict()}"

    def _verdict(self) -> str:
        gaps: dict[str, dict[str, list[float]]] = {DEFAULTS: {}, TUNED: {}}
        for run in self.report.runs:
            gap = math.inf if run["cost"] is None else run["gap_percent"] or 0
            gaps[run["method"]].setdefault(run["instance"], []).append(gap)
        tuned, usual = ([mean(gaps[m][name]) for name in gaps[TUNED]] for m in (TUNED, DEFAULTS))
        test, where = wilcoxon(tuned, usual), f"On {count(len(tuned), 'held-out instance')}"
        score = f"{where} it wins {test.wins} and loses {test.losses} against the defaults"
        if math.inf not in tuned + usual:
            score += f", with a mean gap of {mean(tuned):.2f}% against {mean(usual):.2f}%"
        if test.p_value < 0.05:
            verdict = "better" if test.first_is_lower else "worse"
            return f"{score}: it is {verdict} (p = {test.p_value:.2g})."
        few = f" That takes at least {FEWEST_TO_DIFFER}." * (len(tuned) < FEWEST_TO_DIFFER)
        return f"{score}: it is not shown to differ.{few}"


def tune(
    instances: Any,
    method: str | Callable[..., Any],
    ranges: Mapping[str, Any],
    *,
    trials: int = 32,
    hold_out: float = 0.5,
    seed: int = 0,
    seeds: int | Iterable[int] = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    seconds_per_customer: float | None = None,
    settings: Mapping[str, Any] | None = None,
    first: int | None = None,
    prove_limit: float = DEFAULT_PROVE_LIMIT,
    jobs: int | None = None,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    on_progress: Callable[[int, int, int], None] | None = None,
    **reading: Any,
) -> Tuning:
    """Search for a method's best settings, and test them on instances that the search never saw.

    It needs the extra ``tune``. Arguments that are not listed here are as for `compare`.

    Parameters
    ----------
    ranges
        For each setting ``(low, high)``, ``(low, high, "log")`` or a list of choices. Text works
        too: ``"1:20"``, ``"0.01:1:log"``, ``"a,b"``.
    trials
        How many choices of settings to try, besides the defaults.
    hold_out
        The share of the instances that is kept for the test.
    seed
        Of the split and of the search. ``seeds`` are those of the runs.
    settings
        Fixed settings, which the defaults get too.
    out
        A folder for two campaigns, ``training`` and ``held-out``. The same call resumes them.
    """
    from ..instances.reading.gathering import gather

    if unknown := reading.keys() - inspect.signature(read).parameters.keys():
        raise TypeError(f"tune() got an unexpected keyword argument {min(unknown)!r}")
    if not (isinstance(seed, Integral) and 0 <= seed < 2**32):
        raise InputError(f"The seed must be a whole number from 0 to {2**32 - 1}, not {seed!r}.")
    limits, run_seeds = (
        BudgetRule(time_limit, iterations, seconds_per_customer),
        choose_seeds(seeds),
    )
    base, *others = choose_variants([method], settings or {}, limits)
    if others or not ranges:
        raise InputError("Tuning takes one method, and a range for each setting that is to vary.")
    given = {key.replace("-", "_"): value for key, value in ranges.items()}
    for key in given.keys() & base.settings.keys():
        raise InputError(f"The setting {key} has both a fixed value and a range. Keep one.")
    spans = {key: SettingRange.of(key, given[key], base) for key in sorted(given)}
    gathered = gather(instances, partial(read, **reading), first)
    training, held_out = held_out_split(gathered, hold_out, seed)

    def options(part: str) -> Options:
        folder = None if out is None else Path(out).expanduser() / part
        return Options(folder, jobs, scheduler, prove_limit, on_progress=on_progress)

    done = search_settings(base, spans, training, run_seeds, trials, seed, options("training"))
    winner = min(done, key=lambda trial: trial.score).settings
    variants = [replace(base, label=DEFAULTS)]
    variants += [replace(base, label=TUNED, settings=base.settings | winner)] * bool(winner)
    outcome = execute(Experiment.of(held_out, variants, run_seeds), options("held-out"))
    if outcome.interrupted:
        raise KeyboardInterrupt
    names = ([instance.name for instance in part] for part in (training, held_out))
    return Tuning(winner, [_row(trial, done[0]) for trial in done], *names, conclude(outcome))


def _row(trial: TuningTrial, defaults: TuningTrial) -> dict[str, Any]:
    failed = trial.failed or defaults.failed
    change = None if failed else 100 * math.expm1(trial.score - defaults.score)
    return {"settings": trial.settings, "failed": trial.failed, "change_percent": change}

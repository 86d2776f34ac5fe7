"""Searching ranges of settings with Optuna, on a campaign's machinery.

Each trial is a method of a campaign. The sampler is seeded and is told only what the stored runs
say, so the same command asks for the same trials again, and finds those that were done.

References
----------
T. Akiba, S. Sano, T. Yanase, T. Ohta and M. Koyama (2019). Optuna: a next-generation
hyperparameter optimization framework. KDD, 2623-2631.
"""

import logging
import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, NamedTuple

from ...core import InputError, Instance
from ...core.text import count
from ...methods.running.solver import Settings
from ..statistics import mean
from .execution import Options, execute
from .experiment import Experiment
from .stored_instances import content_key
from .variants import Variant

log = logging.getLogger("routegap")

TRIALS_PER_ROUND = 4
"""They run side by side. It does not follow the cores, so that another machine resumes alike."""
FAILURE = 1000
"""Added to the logarithm of the cost for a run without a plan, which outweighs any cost."""


@dataclass(frozen=True)
class SettingRange:
    """The values that a setting may take: some choices, or an interval."""

    values: tuple[Any, ...]
    is_interval: bool = False
    log: bool = False

    @classmethod
    def of(cls, key: str, given: Any, base: Variant) -> "SettingRange":
        """Read ``"1:9"``, ``"0.01:1:log"`` or ``"a,b"``. A tuple or a list does too."""
        if isinstance(given, str):
            given = tuple(given.split(":")) if ":" in given else given.split(",")
        is_interval = isinstance(given, tuple)
        log = is_interval and given[2:] == ("log",)
        given = given[:2] if log else given
        if not isinstance(given, tuple | list) or len(given) < 2 or (is_interval and given[2:]):
            raise InputError(
                f"Cannot read the range of {key}. Write LOW:HIGH, LOW:HIGH:log or V1,V2,V3."
            )
        words = (each.strip() if isinstance(each, str) else each for each in given)
        values = tuple(base.solver.choose({key: word})[key] for word in words)
        if is_interval:
            if not all(type(end) in (int, float) for end in values) or values[0] >= values[1]:
                raise InputError(f"The range of {key} must go from a number to a larger one.")
            if log and values[0] <= 0:
                raise InputError(f"The range of {key} is logarithmic, so it must be above zero.")
            if values == (0, 1) and all(isinstance(end, int) for end in values):
                raise InputError(
                    f"For {key}, write 0.0:1.0 for decimals or 0,1 for the two values."
                )
        return cls(values, is_interval, log)

    def suggest(self, trial: Any, key: str) -> Any:
        """An interval is whole if both ends are. Decimals keep three digits of its width."""
        if not self.is_interval:
            return self.values[trial.suggest_categorical(key, range(len(self.values)))]
        low, high = self.values
        if isinstance(low, int) and isinstance(high, int):
            return trial.suggest_int(key, low, high, log=self.log)
        value = trial.suggest_float(key, low, high, log=self.log)
        digits = 2 - math.floor(math.log10(min(value, high - low) if self.log else high - low))
        return float(min(max(round(value, digits), low), high))


class TuningTrial(NamedTuple):
    """One choice of settings on the training instances. The first trial is of the defaults."""

    settings: Settings
    score: float
    """The mean logarithm of the cost, plus `FAILURE` times the share of failed runs."""
    failed: int
    message: str


def held_out_split(
    instances: list[Instance], share: float, seed: int
) -> tuple[list[Instance], list[Instance]]:
    """Return the training and the held-out instances. A copy under another name counts once."""
    if not (isinstance(share, Real) and 0 < share < 1):
        raise InputError(f"The share to hold out must lie between 0 and 1, not {share!r}.")
    distinct = {content_key(instance): instance for instance in instances}
    if len(distinct) < 2:
        raise InputError(
            "Tuning needs at least two instances, so that one can be held out. "
            "routegap generate --count makes more."
        )
    draw = random.Random(f"{seed} held out").random
    keys = sorted(sorted(distinct), key=lambda _: draw())
    held = set(keys[: min(max(1, round(share * len(keys))), len(keys) - 1)])
    return (
        [instance for key, instance in distinct.items() if key not in held],
        [instance for key, instance in distinct.items() if key in held],
    )


def search_settings(
    base: Variant,
    ranges: Mapping[str, SettingRange],
    instances: list[Instance],
    seeds: Sequence[int],
    trials: int,
    seed: int,
    options: Options,
) -> list[TuningTrial]:
    """Try the defaults, and then what the tree-structured Parzen estimator suggests.

    Raise `KeyboardInterrupt` on Ctrl-C, since a winner of half the search would mislead.
    """
    if not (isinstance(trials, Integral) and trials >= 1):
        raise InputError(f"Trials must be a whole number from 1, not {trials!r}.")
    study, known = _new_study(seed), {}

    def measure(choices: list[Settings]) -> list[TuningTrial]:
        variants = [_variant(base, settings) for settings in choices]
        new = {variant.key: variant for variant in variants if variant.key not in known}
        if new:
            experiment = Experiment.of(instances, [*new.values()], seeds)
            outcome = execute(experiment, replace(options, prove_limit=0))
            if outcome.interrupted:
                raise KeyboardInterrupt
            for key in new:
                known[key] = [run for run in outcome.campaign.runs if run["method_key"] == key]
        return [
            _scored(*pair) for pair in zip(choices, (known[v.key] for v in variants), strict=True)
        ]

    done = measure([{}])
    while (left := trials + 1 - len(done)) > 0:
        asked = [study.ask() for _ in range(min(left, TRIALS_PER_ROUND))]
        choices = [{key: each.suggest(one, key) for key, each in ranges.items()} for one in asked]
        for one, trial in zip(asked, measure(choices), strict=True):
            study.tell(one, trial.score)
            done.append(trial)
        if all(trial.failed == len(known[base.key]) for trial in done):
            raise InputError(f"Every run of {base.solver.name} failed. {done[-1].message}")
        log.info(f"{len(done) - 1} of {count(trials, 'trial')} are done.")
    return done


def _new_study(seed: int) -> Any:
    try:
        import optuna
    except ImportError:
        raise InputError(
            "Tuning needs Optuna. Install the extra: pip install '.[tune]' in routegap's folder."
        ) from None
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    return optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, n_startup_trials=8))


def _variant(base: Variant, settings: Settings) -> Variant:
    shown = ",".join(f"{key}={value}" for key, value in settings.items())
    label = f"{base.solver.name}[{shown}]" if shown else base.label
    return replace(base, label=label, settings=base.settings | settings)


def _scored(settings: Settings, runs: list[dict[str, Any]]) -> TuningTrial:
    """Logarithms weigh each instance alike, and need no reference that could change later."""
    failed = [run for run in runs if run["cost"] is None]
    scores = [FAILURE if run["cost"] is None else math.log(run["cost"] or 1) for run in runs]
    return TuningTrial(settings, mean(scores), len(failed), failed[0]["message"] if failed else "")

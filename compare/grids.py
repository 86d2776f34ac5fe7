"""Grids of settings: what each setting does to the gap, averaged over the other settings."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

from .cells import Case, Cell
from .statistics import holm, mean, wilcoxon

FEWEST_COMBINATIONS = 3
_LABEL = re.compile(r"(.+)\[(\w+=.*)\]", re.DOTALL)


class SettingEffect(NamedTuple):
    """One value of one setting, over all values of the others."""

    method: str
    setting: str
    value: str
    mean_gap: float
    above_best: float
    """Percentage points above the mean gap of this setting's best value."""
    p_value: float
    """Of Wilcoxon's test against that value, with Holm's correction over all the grid's pairs."""


class SettingsGrid:
    """One method, run with every combination of some values of its settings."""

    def __init__(self, name: str, members: dict[str, dict[str, Any]], cases: list[Case]) -> None:
        self.name = name
        self.members = {
            method: {key: value_text(value) for key, value in settings.items()}
            for method, settings in members.items()
        }
        self.cases = [case for case in cases if members.keys() <= case.cells.keys()]
        values = {
            key: [each[key] for each in members.values()] for key in next(iter(members.values()))
        }
        texts = {
            key: [*dict.fromkeys(map(value_text, _sorted(own)))] for key, own in values.items()
        }
        self.values = {key: own for key, own in texts.items() if len(own) > 1}
        """The values of each setting that varies."""

    @property
    def is_complete(self) -> bool:
        distinct = {tuple(sorted(settings.items())) for settings in self.members.values()}
        size = math.prod(map(len, self.values.values()))
        return bool(self.cases) and size == len(distinct) == len(self.members)

    def gaps(self, where: dict[str, str]) -> list[float]:
        """Return each instance's mean gap over the combinations that have these values."""
        chosen = [name for name, own in self.members.items() if where.items() <= own.items()]
        return [mean([case.cells[name].mean_gap for name in chosen]) for case in self.cases]

    @cached_property
    def effects(self) -> list[SettingEffect]:
        """A row for each value of each setting, the setting that matters most first."""
        gaps = {(k, v): self.gaps({k: v}) for k, values in self.values.items() for v in values}
        pairs = [(one, other) for one, other in combinations(gaps, 2) if one[0] == other[0]]
        adjusted = holm([wilcoxon(gaps[one], gaps[other]).p_value for one, other in pairs])
        p_values = dict(zip(map(frozenset, pairs), adjusted, strict=True))
        means, rows = {level: mean(own) for level, own in gaps.items()}, []
        for level, gap in means.items():
            best = min((other for other in means if other[0] == level[0]), key=means.__getitem__)
            above = gap - means[best] if math.isfinite(gap) else math.inf
            p_value = p_values.get(frozenset([level, best]), math.inf)
            rows.append(SettingEffect(self.name, *level, gap, above, p_value))
        spans = {key: max(r.above_best for r in rows if r.setting == key) for key in self.values}
        return sorted(rows, key=lambda row: -spans[row.setting])

    @cached_property
    def heat_map(self) -> tuple[list[dict[str, str]], list[dict[str, str]], list[list[float]]]:
        """The rows, columns and mean gaps of the two settings that matter most."""
        settings = list(dict.fromkeys(row.setting for row in self.effects))
        columns, rows, *_ = [[{k: v} for v in self.values[k]] for k in settings] + [[{}]]
        return rows, columns, [[mean(self.gaps(r | c)) for c in columns] for r in rows]


def find_grids(cells: Sequence[Cell], cases: list[Case]) -> Iterator[SettingsGrid]:
    """Gather methods that are named ``NAME[KEY=VALUE,...]`` alike, where they make a full grid."""
    families: dict[tuple[str, ...], dict[str, dict[str, Any]]] = {}
    for method, cell in {cell.method: cell for cell in cells}.items():
        if label := _LABEL.fullmatch(method):
            keys, settings = re.findall(r"(?:^|,)(\w+)=", label[2]), cell.runs[0]["settings"]
            family = families.setdefault((label[1], *keys), {})
            family[method] = {key: settings.get(key) for key in keys}
    for (name, *_), members in families.items():
        grid = SettingsGrid(name, members, cases)
        if len(members) >= FEWEST_COMBINATIONS and grid.is_complete:
            yield grid


def _sorted(values: list[Any]) -> list[Any]:
    return sorted(values) if all(isinstance(value, int | float) for value in values) else values


def value_text(value: Any) -> str:
    """Write a setting's value as a method's label has it."""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)

"""The full factorial design over lists of traits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, product
from typing import Any

from ...core import InputError, Instance
from ...core.text import number
from .recipe import generate

MOST_INSTANCES = 1_000_000
_IN_NAME = ("customers", "style", "types", "depots", "loads", "skills", "shifts")


def full_design(levels: Mapping[str, Sequence[Any]], count: int, seed: int) -> Iterator[Instance]:
    """Make ``count`` instances for each combination of levels, which are keywords of `generate`.

    Each instance has a seed of its own, so that tests may treat them as independent. A combination
    that cannot be made is refused before any instance is handed out.
    """
    if (size := count * math.prod(map(len, levels.values()))) > MOST_INSTANCES:
        raise InputError(f"That makes {size:,} instances. The most is {MOST_INSTANCES:,}.")
    cells = [dict(zip(levels, cell, strict=True)) for cell in product(*levels.values())]
    varied = [key for key, values in levels.items() if len(values) > 1]

    def make(index: int) -> Instance:
        cell = cells[index % len(cells)]
        instance = generate(**cell, seed=seed + index)
        for key in varied:
            value = cell[key]
            if key != "customers":
                instance.traits[key] = value
            if key not in _IN_NAME:
                instance.name += f"-{value}" if isinstance(value, str) else f"-{key}{number(value)}"
        return instance

    return chain([make(index) for index in range(len(cells))], map(make, range(len(cells), size)))

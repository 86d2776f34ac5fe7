"""A batch is parsed once. Each of its members becomes an instance when it is asked for."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....core import InputError, Instance
from ....core.text import count, number
from ..common import limits
from ..common.account import naming
from .arrays import holds_arrays, load_arrays, numbers
from .layouts import PER_INSTANCE, is_batch_object, layout_of
from .shares import whole_loads

MOST_INSTANCES = 1_000_000
_MEMBER = re.compile(r"(.+)#(-?[0-9]{1,18})", re.S)

Fields = dict[str, Any]


class Batch:
    """The arrays of a file, or of the user's program."""

    def __init__(self, name: str, content: Any) -> None:
        self.name = name
        self.layout, self.columns, self.unknown = layout_of(content)
        self.size = len(self.columns["locs"])
        if not 1 <= self.size <= MOST_INSTANCES:
            raise InputError(f"A batch has 1 to {MOST_INSTANCES:,} instances, not {self.size:,}.")


@dataclass(frozen=True)
class Member:
    """One instance of a batch, not yet built."""

    batch: Batch
    index: int

    def build(self, capacity: float | None = None, ignored: Sequence[str] = ()) -> Instance:
        batch, name = self.batch, f"{self.batch.name}#{self.index}"
        for key in (key for key in batch.unknown if key not in ignored):
            raise InputError(
                f"{batch.name}: The array {key!r:.60} may state a rule, which routegap would not "
                f"keep. If it states none, add --columns ignore={key:.60}."
            )
        kept = (key for key in batch.columns if key in ("locs", "demand") or key not in ignored)
        try:
            fields = {key: _field(key, batch.columns[key][self.index]) for key in kept}
            return _instance(name, batch.layout, fields, capacity)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None


class Batches:
    """Finds the members that a source names, and opens no file twice."""

    def __init__(self) -> None:
        self._opened: dict[Path, Batch] = {}

    def members(self, source: Any) -> list[Member] | None:
        """Return all of ``FILE`` or of arrays, or the one of ``FILE#3``. None if it is no batch."""
        index = None
        if isinstance(source, str | os.PathLike):
            if (place := batch_place(source)) is None:
                return None
            batch, index = self._open(place[0]), place[1]
        elif is_batch_object(source):
            batch = Batch("batch", source)
        else:
            return None
        if index is None:
            return [Member(batch, each) for each in range(batch.size)]
        if not 0 <= index < batch.size:
            raise InputError(
                f"{batch.name} holds {count(batch.size, 'instance')}, from #0 to "
                f"#{batch.size - 1}. There is no #{index}."
            )
        return [Member(batch, index)]

    def _open(self, path: Path) -> Batch:
        if (key := path.resolve()) not in self._opened:
            content = load_arrays(path)
            with naming(path):
                self._opened[key] = Batch(path.name, content)
        return self._opened[key]


def single_member(source: Any) -> Member | None:
    """Return the one instance of a batch that a source names, or None if it is no batch."""
    members = [source] if isinstance(source, Member) else Batches().members(source)
    if members and len(members) > 1:
        if isinstance(source, str | os.PathLike):
            advice = f"Name one, as in {source}#0. 'routegap prove' and 'compare' take them all."
            raise InputError(f"{source} is a batch of {len(members):,} instances. {advice}")
        raise InputError(f"This is a batch of {len(members):,} instances. Use read_batch.")
    return members[0] if members else None


def batch_place(source: str | os.PathLike[str]) -> tuple[Path, int | None] | None:
    """Return the file of a batch, and the number after ``#`` if there is one."""
    with suppress(RuntimeError, ValueError):  # No such home folder.
        path = Path(source).expanduser()
        if holds_arrays(path):
            return path, None
        named = _MEMBER.fullmatch(str(path))
        if named and not os.path.exists(path) and holds_arrays(Path(named[1])):  # noqa: PTH110
            return Path(named[1]), int(named[2])
    return None


def place_in_batch(instance: Instance) -> tuple[str, int] | None:
    """Return the batch and the row that an instance's name states."""
    named = _MEMBER.fullmatch(instance.name)
    return (named[1], int(named[2])) if named and int(named[2]) >= 0 else None


def _field(key: str, value: Any) -> Any:
    array = numbers(value, key)
    if key not in PER_INSTANCE:
        return array
    if array.size != 1:
        raise InputError(f"{key} must be one number for each instance, not {array.size:,}.")
    # A capacity of 0.7 in float32 means 0.7. A limit on distance stays as the model saw it.
    return (
        float(str(array.ravel()[0]))
        if "capacity" in key and array.dtype.kind == "f"
        else array.item()
    )


def _instance(name: str, layout: str, fields: Fields, capacity: float | None) -> Instance:
    points, demands = _nodes(fields)
    if np.any(fields.get("demand_backhaul", 0)) or (demands < 0).any():
        raise InputError("It has backhauls (goods to pick up), which routegap does not model.")
    stated = fields.get("capacity", fields.get("vehicle_capacity"))
    loads = whole_loads(demands, stated, fields.get("capacity_original"), capacity)
    rules = _rules(fields)
    instance = Instance(
        name=name, coordinates=points, demands=loads.demands, capacity=loads.capacity, **rules
    )
    facts = [
        f"{layout}'s layout",
        count(instance.customers, "customer"),
        *["whole demands restored from shares of the capacity"] * loads.from_shares,
        f"capacity {number(instance.capacity)}",
        *(rule.replace("_", " ") for rule in rules),
        str(instance.fleet),
        "rounding none",
    ]
    instance.reading = f"Read {name}: {'; '.join(facts)}."
    return instance


def _nodes(fields: Fields) -> tuple[np.ndarray, np.ndarray]:
    """Return points and demands with the depot first, whichever of the two arrays had it."""
    points, demands, depot = fields["locs"], fields["demand"], fields.get("depot")
    if fields.get("num_depots", 1) != 1 or (depot is not None and depot.size > 2):
        raise InputError("It has several depots, which routegap does not read from a batch.")
    if points.ndim != 2 or points.shape[1] != 2 or (depot is not None and depot.size != 2):
        raise InputError(
            f"Each place must be an x and a y. The locs have the shape {points.shape}."
        )
    limits.ensure_nodes(len(points), f"An instance of {len(points):,} nodes")
    if depot is not None:
        points = np.vstack([depot.reshape(1, 2), points])
    if demands.shape == (len(points) - 1,):
        return points, np.concatenate([np.zeros(1, demands.dtype), demands])
    if demands.shape != (len(points),):
        raise InputError(f"There are {len(points):,} places, but {demands.size:,} demands.")
    if demands[:1].any():
        raise InputError(
            "The first of the locs has a demand, so it is no depot. Add a depot array."
        )
    return points, demands


def _rules(fields: Fields) -> Fields:
    """Translate RouteFinder's rules. It marks one that is absent with ``inf`` or False."""
    rules: Fields = {}
    if fields.get("open_route"):
        rules["open_routes"] = True
    if fields.get("distance_limit", np.inf) != np.inf:
        rules["max_distance"] = fields["distance_limit"]
    windows = fields.get("time_windows")
    if windows is None or (windows.ndim == 2 and np.isposinf(windows[:, -1]).all()):
        return rules
    # Its vehicles all leave at time 0, and one that does not return may end after the depot closes.
    windows = rules["time_windows"] = windows.astype(float)
    if windows.shape[1:] == (2,) and len(windows):
        windows[0] = 0, np.inf if fields.get("open_route") else windows[0, 1]
    if "service_time" in fields:
        service = rules["service_times"] = np.atleast_1d(fields["service_time"]).astype(float)
        service[:1] = 0
    if fields.get("speed", 1) != 1:
        rules["speed"] = 60 * fields["speed"]  # Ours is distance in 60 units of time.
    return rules

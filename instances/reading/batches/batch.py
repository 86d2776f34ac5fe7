"""A batch is parsed once. Each of its members becomes an instance when it is asked for."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....core import InputError, Instance
from ....core.text import count
from ..common.account import naming
from ..common.options import ReadOptions
from .arrays import holds_arrays, load_arrays, numbers
from .layouts import PER_INSTANCE, is_batch_object, layout_of
from .variants import keywords_of_member, settle_unstated

MOST_INSTANCES = 1_000_000
_MEMBER = re.compile(r"(.+)#(-?[0-9]{1,18})", re.S)


class Batch:
    """The arrays of a file, or of the user's program."""

    def __init__(self, name: str, content: Any) -> None:
        self.name = name
        self.layout, self.columns, self.unknown = layout_of(content, name)
        self.size = len(next(iter(self.columns.values())))
        if not 1 <= self.size <= MOST_INSTANCES:
            raise InputError(f"A batch has 1 to {MOST_INSTANCES:,} instances, not {self.size:,}.")


@dataclass(frozen=True)
class Member:
    """One instance of a batch, not yet built."""

    batch: Batch
    index: int

    def build(self, options: ReadOptions) -> Instance:
        """Return the instance under the options' capacity and answers. Others are not applied."""
        batch, name, ignored = self.batch, f"{self.batch.name}#{self.index}", options.ignored
        for key in (key for key in batch.unknown if key not in ignored):
            raise InputError(
                f"{batch.name}: The array {key!r:.60} may state a rule, which routegap would not "
                f"keep. If it states none, add --columns ignore={key:.60}."
            )
        needed = {"demand", "locs" if "locs" in batch.columns else "cost_matrix"}
        needed |= {"service_time", "opens", "closes"} if "closes" in batch.columns else set()
        kept = (key for key in batch.columns if key in needed or key not in ignored)
        try:
            fields = {key: _field(key, batch.columns[key][self.index]) for key in kept}
            assumed = settle_unstated(fields, batch.layout, batch.name, options)
            keywords, facts = keywords_of_member(fields, options.numbers.get("capacity"))
            instance = Instance(name=name, assumed=assumed, **keywords)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        facts = [f"{batch.layout}'s layout", count(instance.customers, "customer"), *facts]
        read = f"Read {name}: {'; '.join(facts)}; {instance.fleet}; rounding none."
        instance.reading = " ".join([read, *assumed])
        return instance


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

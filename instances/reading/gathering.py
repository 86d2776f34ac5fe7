"""Many instances at once: batches, sets, folders, and lists of any sources."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from numbers import Integral
from typing import Any

from ...core import InputError, Instance
from ..catalogue.entries import entries_of_set
from .batches.batch import Batches, batch_place
from .batches.layouts import is_batch_object
from .reader import read
from .sources import expand


def read_batch(source: Any, *, first: int | None = None, **reading: Any) -> list[Instance]:
    """Read all the instances of a batch, which are named ``FILE#0`` and on.

    Parameters
    ----------
    source
        A ``.npz``, ``.npy`` or ``.pkl`` file, or what such a file holds: a dict or a TensorDict
        of arrays or tensors, an array of (instances, nodes, [demand, x, y]), or a list of (depot,
        locations, demands, capacity). It may also be ML4CO-Kit's text file, a TSP's points or
        matrices, a set, a folder or a list of sources.
    first
        Take only so many of each batch, set or folder.
    **reading
        Options of `read`, such as ``capacity``.
    """
    return gather(source, partial(read, **reading), first)


def gather(sources: Any, reader: Callable[[Any], Instance], first: int | None) -> list[Instance]:
    """Read whatever `read_batch` takes. An `Instance` passes through as it is."""
    if first is not None and (not isinstance(first, Integral) or first < 1):
        raise InputError(f"--first takes a whole number from 1, not {first!r}.")
    batches = Batches()
    groups = [batches.members(source) or expand([source]) for source in _listed(sources)]
    if all(len(group) == 1 for group in groups):
        groups = groups[:first]
    chosen = [source for group in groups for source in group[:first]]
    if not chosen:
        raise InputError("No instance was given.")
    return [source if isinstance(source, Instance) else reader(source) for source in chosen]


def names_many(source: str) -> bool:
    """Say whether what a user typed is a whole batch, a set or a folder."""
    if place := batch_place(source):
        return place[1] is None
    return os.path.isdir(source) or (not os.path.exists(source) and bool(entries_of_set(source)))  # noqa: PTH110, PTH112


def _listed(sources: Any) -> Iterable[Any]:
    single = isinstance(sources, str | os.PathLike) or not isinstance(sources, Iterable)
    # A table, a graph and a dict can be iterated, yet each is one source.
    whole = any(hasattr(sources, mark) for mark in ("columns", "edges", "keys"))
    return [sources] if single or whole or is_batch_object(sources) else sources

"""Compiling or loading what a method needs, so that no clock counts that."""

import logging
import os
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cache, partial
from inspect import signature
from pathlib import Path

import platformdirs

from ...core import Instance
from ...core.plumbing.precompiling import Part, compiling, load
from ...core.plumbing.processes import default_threads
from .method import Method

log = logging.getLogger("routegap")

MOST_DEFERRALS = 3
"""So many processes may do without the compiler. The next compiles, so that the cache fills."""

_warmed_up: set[Hashable] = set()
_PLAIN = Instance(demands=[0, 1], capacity=1, coordinates=[(0, 0), (0, 1)])


def warm_up(
    method: Method,
    instance: Instance = _PLAIN,
    assistants: Sequence[Method] = (),
    cores: int | None = None,
    settled_meanwhile: Callable[[], bool] = lambda: False,
    checked: bool = False,
) -> bool:
    """Make methods ready for an instance. Return False if that became needless on the way.

    ``settled_meanwhile`` is called only if there is something to compile, while other cores begin.
    If a proof is to be ``checked``, the checker is then compiled too.
    """
    parts = {
        key: part
        for one in (method, *assistants)
        for key, part in _parts_of(one, instance).items()
        if key not in _warmed_up
    }
    if miss := load([*parts.values()]):
        cores = (cores or default_threads()) if miss.cache_is_writable else 1
        # Only a proof by pricing needs the checker's compiled loops.
        besides = [partial(_warm_up_checker, instance.customers)] * (
            checked and method.name == "bcp"
        )
        with compiling([*parts.values(), *besides], cores) as finish:
            if settled_meanwhile() and (not miss.cache_is_writable or _may_defer()):
                return False
            log.info(f"Compiling {method.name}. This happens once and is not timed.")
            finish()
    _warmed_up.update(parts)
    return True


def _warm_up_checker(customers: int) -> None:
    from ...certificates import checker

    checker.warm_up(customers)


@cache
def _may_defer() -> bool:
    """Count this process, once, as a byte in a file of the cache. Start anew after too many."""
    folder = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("routegap", False)
    tally = Path(folder, "deferred-compilations")
    with suppress(OSError):
        tally.parent.mkdir(parents=True, exist_ok=True)
        with tally.open("ab") as file:
            file.write(b".")
        if tally.stat().st_size > MOST_DEFERRALS:
            tally.unlink()
            return False
    return True


def _parts_of(method: Method, instance: Instance) -> dict[Hashable, Part]:
    if method.requires:  # It warms up in a process of its own.
        return {}
    module = method.load()
    if hasattr(module, "warm_up_parts"):
        return {part: part for part in module.warm_up_parts(instance)}
    if not hasattr(module, "warm_up"):
        return {}
    if signature(module.warm_up).parameters:
        return {(module.warm_up, instance.rules): partial(module.warm_up, instance)}
    return {module.warm_up: module.warm_up}

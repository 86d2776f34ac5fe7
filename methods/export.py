"""Writing an instance, or a formulation of it, for other programs."""

import os
from pathlib import Path

from ..core import InputError, Instance
from ..core.plumbing.files import Output, ensure_writable, write_whole
from ..models.formulations import WITH_RULES, ensure_formulation
from .running.registry import METHODS, ensure_applicable


def export(instance: Instance, path: str | os.PathLike[str], method: str | None = None) -> None:
    """Write an instance as VRPLIB (``.vrp``), or a formulation of it as ``.lp`` or ``.mps``.

    A single tour without demands may also be written as TSPLIB's ``.tsp`` or ``.atsp``.

    Parameters
    ----------
    method
        The formulation: ``mtz``, ``mtz-lifted``, ``flow``, ``cuts`` or ``mtz-time``. The default
        is ``mtz-lifted``, or ``mtz-time`` for an instance with rules beyond capacity.
    """
    target = Path(path)
    kind = target.suffix.lower()
    is_instance = kind in (".vrp", ".tsp", ".atsp")
    if not is_instance and kind not in (".lp", ".mps"):
        raise InputError(f"Cannot tell a format from {target.name}: end it in .vrp, .lp or .mps.")
    ensure_writable(target, None if is_instance else Output.FORMULATION)
    if is_instance:
        from ..instances.vrplib_writer import tsplib_text, write_vrplib

        if method is not None:
            raise InputError(
                f"A {kind} file holds no formulation. With --method, write .lp or .mps."
            )
        if kind == ".vrp":
            write_vrplib(target, instance, whole=True)
        else:
            write_whole(target, tsplib_text(instance), Output.INSTANCE)
    else:
        from ..models.formulations.export import write_formulation

        usual = WITH_RULES if instance.rules else "mtz-lifted"
        name = ensure_formulation(method or usual, instance)
        ensure_applicable(METHODS[name], instance)
        write_formulation(target, instance, name)

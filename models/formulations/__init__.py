"""Formulations in PuLP. Each module has a ``build`` that reads like its equations."""

from importlib import import_module
from typing import TYPE_CHECKING

from ...core import InputError, Instance
from ...core.rules import ROUTE_RULES, named

if TYPE_CHECKING:
    from .model import Model

FORMULATIONS = ("mtz", "mtz-lifted", "flow", "cuts")
"""Those of the plain problem, from the weakest to the strongest."""
WITH_RULES = "mtz-time"
SKELETON = "degrees"


def ensure_formulation(name: str, instance: Instance, *others: str) -> str:
    """Refuse a name that is neither a formulation's nor among ``others``, or would lose a rule."""
    if name not in (known := (*FORMULATIONS, WITH_RULES, *others)):
        raise InputError(f"{name!r} is no formulation. Choose from {', '.join(known)}.")
    beyond = instance.rules - ROUTE_RULES
    if broken := instance.rules if name in FORMULATIONS else beyond:
        advice = "No formulation does: use prove." if beyond else f"Choose {WITH_RULES}."
        raise InputError(
            f"{name} cannot honour {named(broken, 'or')}, which this instance has. {advice}"
        )
    return name


def build(instance: Instance, name: str, *, with_missing_rows: bool = True) -> "Model":
    """Return a formulation of an instance in PuLP, to inspect, change and solve.

    Parameters
    ----------
    name
        ``mtz``, ``mtz-lifted``, ``flow`` or ``cuts``; ``mtz-time`` for time windows and limits on
        a route; or ``degrees``, which leaves subtours, loads and every rule to rows of your own.
    with_missing_rows
        False gives ``mtz-lifted`` as Jaramillo (2012) prints it, which lets subtours through.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"formulate needs an Instance, not {instance!r:.60}. See routegap.read.")
    ensure_formulation(name, instance, SKELETON)
    if not with_missing_rows and name != "mtz-lifted":
        raise InputError("Only mtz-lifted has rows that the paper leaves out.")
    if name in ("cuts", SKELETON):
        from .model import Model

        # The two-index formulation (Laporte, Nobert and Desrochers 1985) has a capacity cut for
        # every set, so they are added as they are violated. Edges spare it each route's reverse.
        model = Model(instance, name, directed=name == SKELETON or not instance.symmetric)
        model.lazy_capacity = name == "cuts"
        return model
    module = import_module(f"{__name__}.{name.replace('-', '_')}")
    return module.build(instance) if with_missing_rows else module.build_as_printed(instance)

"""Prove optima of capacitated vehicle routing problems, run heuristics and report the gaps.

The names in ``__all__`` and in `routegap.plots` are public and will keep working. Sub-packages
are internal.
"""

import sys
from importlib import import_module
from types import ModuleType

TYPE_CHECKING = False  # As in `typing`, which takes longer to import than all of this file.
if TYPE_CHECKING:
    from . import plots
    from .api.comparison import compare
    from .api.tracing import trace
    from .compare.probing.search import probe
    from .core import Fleet, InputError, Instance, Result, RoutegapError, VehicleType, check
    from .core.plumbing.version import __version__ as __version__
    from .instances import generate, read, read_batch, read_plan, to_graph, write_plan
    from .methods.bounds import bounds
    from .methods.explaining import explain
    from .methods.export import export
    from .methods.prove import prove
    from .methods.solve import solve
    from .methods.verify import verify
    from .models.formulations import build as formulate
    from .reports import Report
    from .reports.tuning import tune

__all__ = [
    "Fleet",
    "InputError",
    "Instance",
    "Report",
    "Result",
    "RoutegapError",
    "VehicleType",
    "bounds",
    "check",
    "compare",
    "explain",
    "export",
    "formulate",
    "generate",
    "plots",
    "probe",
    "prove",
    "read",
    "read_batch",
    "read_plan",
    "solve",
    "to_graph",
    "trace",
    "tune",
    "verify",
    "write_plan",
]

_HOMES = {
    ".api.comparison": ["compare"],
    ".api.tracing": ["trace"],
    ".compare.probing.search": ["probe"],
    ".core": ["Fleet", "InputError", "Instance", "Result", "RoutegapError", "VehicleType"],
    ".core.plumbing.version": ["__version__"],
    ".instances": ["generate", "read", "read_batch", "read_plan", "to_graph", "write_plan"],
    ".methods.bounds": ["bounds"],
    ".methods.explaining": ["explain"],
    ".methods.export": ["export"],
    ".methods.prove": ["prove"],
    ".methods.pyvrp_objects": ["check"],
    ".methods.solve": ["solve"],
    ".methods.verify": ["verify"],
    ".models.formulations": ["formulate"],
    ".reports": ["Report"],
    ".reports.tuning": ["tune"],
}
_NAMES_AT_HOME = {"formulate": "build"}
_OF_ONE_INSTANCE = {"bounds", "explain", "export", "formulate", "prove", "solve", "trace", "verify"}
_OF_ONE_INSTANCE |= {"read_plan", "to_graph", "write_plan"}


class _Package(ModuleType):
    """Loads each name on first use, so that the command can take charge of Ctrl-C before that."""

    def __getattr__(self, name: str) -> object:
        if name in ("core", "instances", "models", "plots"):
            return import_module(f".{name}", __name__)
        for home, names in _HOMES.items():
            if name in names:
                value = getattr(import_module(home, __name__), _NAMES_AT_HOME.get(name, name))
                if name in _OF_ONE_INSTANCE:
                    objects = import_module(".methods.pyvrp_objects", __name__)
                    value = objects.taking_pyvrp(value, __name__, name)
                setattr(self, name, value)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}", name=name, obj=self)

    def __setattr__(self, name: str, value: object) -> None:
        """Python sets a sub-package here as soon as it is loaded, whoever imported it."""
        if name == "compare" and isinstance(value, ModuleType):
            return  # That name is the function's.
        super().__setattr__(name, value)
        if name == "core":
            import_module(".api.display", __name__).show_in_notebooks()

    def __reduce__(self) -> tuple[object, tuple[str]]:
        """A notebook's function that uses routegap takes this along to a worker process."""
        return import_module, (self.__name__,)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *__all__, "__version__"})


sys.modules[__name__].__class__ = _Package

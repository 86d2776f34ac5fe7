"""Prove optima of capacitated vehicle routing problems, run heuristics and report the gaps.

The names in ``__all__`` and in `routegap.plots` are public and will keep working. Sub-packages
are internal.
"""

import sys
from importlib import import_module
from types import ModuleType

__version__ = "0.1.0"

TYPE_CHECKING = False  # As in `typing`, which takes longer to import than all of this file.
if TYPE_CHECKING:
    from . import plots
    from .compare.comparing import compare
    from .compare.exporting import export
    from .compare.proving import prove
    from .compare.relaxations import bounds
    from .compare.reports import Report
    from .compare.solving import solve
    from .compare.tracing import trace
    from .core import Fleet, InputError, Instance, Result, RoutegapError, check
    from .instances import generate, read, read_plan, to_graph, write_plan
    from .models.formulations import build as formulate

__all__ = [
    "Fleet",
    "InputError",
    "Instance",
    "Report",
    "Result",
    "RoutegapError",
    "bounds",
    "check",
    "compare",
    "export",
    "formulate",
    "generate",
    "plots",
    "prove",
    "read",
    "read_plan",
    "solve",
    "to_graph",
    "trace",
    "write_plan",
]

_HOMES = {
    ".compare.comparing": ["compare"],
    ".compare.exporting": ["export"],
    ".compare.proving": ["prove"],
    ".compare.relaxations": ["bounds"],
    ".compare.reports": ["Report"],
    ".compare.solving": ["solve"],
    ".compare.tracing": ["trace"],
    ".core": ["Fleet", "InputError", "Instance", "Result", "RoutegapError", "check"],
    ".instances": ["generate", "read", "read_plan", "to_graph", "write_plan"],
    ".models.formulations": ["formulate"],
}
_NAMES_AT_HOME = {"formulate": "build"}


class _Package(ModuleType):
    """Loads each name on first use, so that the command can take charge of Ctrl-C before that."""

    def __getattr__(self, name: str) -> object:
        if name in ("core", "instances", "models", "plots"):
            return import_module(f".{name}", __name__)
        for home, names in _HOMES.items():
            if name in names:
                value = getattr(import_module(home, __name__), _NAMES_AT_HOME.get(name, name))
                setattr(self, name, value)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}", name=name, obj=self)

    def __setattr__(self, name: str, value: object) -> None:
        """Python sets a sub-package here as soon as it is loaded, whoever imported it."""
        if name == "compare" and isinstance(value, ModuleType):
            return  # That name is the function's.
        super().__setattr__(name, value)
        if name == "core":
            import_module(".display", __name__).show_in_notebooks()

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *__all__})


sys.modules[__name__].__class__ = _Package

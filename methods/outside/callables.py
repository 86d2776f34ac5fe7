"""A function handed over as an object, such as one defined in a notebook."""

import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum
from functools import partial
from importlib import import_module
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

from ...core import InputError
from ...core.plumbing.keys import digest, key_of
from .bundle import is_installed
from .calling import Parameters, PythonSolver
from .data_files import DataFiles
from .formulation import import_if_needed

_STORED_NAMES = {
    __name__: "routegap.compare.outside.callables",
    "routegap.methods.pyvrp_objects": "routegap.core.checker",
}
"""How stored keys name the modules of `_global_generator` and `check`, wherever they lie."""


class CallableSolver(PythonSolver):
    """Its identity covers its code and the values, closed over or global, that the code uses."""

    def __init__(self, function: Callable[..., Any]) -> None:
        name, parameters = _name_of(function), Parameters.of(function)
        try:
            with _by_value(_users_modules(function)):
                self._pickled = _dumps(function, _Pickler)
                identity = _identity(function)
        except Exception as error:
            raise InputError(
                f"{name} cannot be sent to another process ({error}). "
                "Create such objects inside the function, or name it as FILE.py:FUNCTION."
            ) from None
        if isinstance(function, partial):  # What the user has fixed, a run does not override.
            parameters = Parameters(parameters.names - function.keywords.keys(), parameters.open)
        self._search_path = [str(Path(entry).resolve()) for entry in sys.path]
        data = DataFiles.of(Path.cwd(), _declared_data(function))
        super().__init__(name, key_of("callable", identity), parameters, data)

    def load_function(self, scratch: Path) -> Callable[..., Any]:
        sys.path += [entry for entry in self._search_path if entry not in sys.path]
        self.data.enter(
            self.data.nested_folder(scratch) / "solver" if self.data.store else self.data.root
        )
        import_if_needed(self._pickled)
        return pickle.loads(self._pickled)


def _name_of(function: Callable[..., Any]) -> str:
    if isinstance(function, partial):
        fixed = ",".join(f"{key}={value!s:.20}" for key, value in function.keywords.items())
        return _name_of(function.func) + (f"[{fixed}]" if fixed else "")
    return getattr(function, "__name__", type(function).__name__).strip("<>")


def _declared_data(function: Callable[..., Any]) -> Any:
    if isinstance(function, partial) and not hasattr(function, "data_files"):
        return _declared_data(function.func)
    return getattr(function, "data_files", [])


def _users_modules(function: Callable[..., Any]) -> list[ModuleType]:
    """Return the loaded modules that lie with the function, which another machine would lack."""
    while isinstance(function, partial):
        function = function.func
    home = sys.modules.get(getattr(function, "__module__", None) or "")
    folder = Path(getattr(home, "__file__", None) or "notebook").resolve().parent
    return [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and name == vars(module).get("__name__")
        and name.partition(".")[0] not in ("routegap", "__main__")
        and (file := Path(str(vars(module).get("__file__")))).suffix == ".py"
        and (file.is_relative_to(folder) or file.is_relative_to(Path.cwd()))
        and not is_installed(file)
    ]


@contextmanager
def _by_value(modules: list[ModuleType]) -> Iterator[None]:
    """Have cloudpickle copy what these modules hold, where it would only name it."""
    already = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in already]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)


class _Pickler(cloudpickle.Pickler):
    """Keeps ``from random import shuffle`` tied to the global generator, which each run seeds."""

    def reducer_override(self, value: Any) -> Any:
        for library in ("random", "numpy.random"):
            if value is _global_generator(library):
                return _global_generator, (library,)
        return super().reducer_override(value)


def _global_generator(library: str) -> object:
    return import_module(library).shuffle.__self__


class _IdentityPickler(_Pickler):
    """Leaves out what changes from one session to the next while the function does not."""

    def persistent_id(self, value: Any) -> str | None:
        if isinstance(value, CodeType):  # Without its file and lines: a notebook renumbers them.
            flow = (value.co_code, value.co_exceptiontable, value.co_flags)
            return _identity((flow, value.co_consts, value.co_names, value.co_varnames))
        if isinstance(value, set | frozenset):
            return key_of(sorted(_identity(member) for member in value))
        if type(value) is str:  # Equal strings are pickled otherwise if they are one object.
            return ascii(_STORED_NAMES.get(value, value))
        return None

    def reducer_override(self, value: Any) -> Any:
        # Copies of compiled functions and of classes carry a random serial number.
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return list, ((value.py_func, value.targetoptions),)
        reduced = super().reducer_override(value)
        if isinstance(value, type) and isinstance(reduced, tuple) and len(reduced) > 2:
            body = {name: item for name, item in reduced[2][0].items() if name != "__firstlineno__"}
            members = [(item.name, item.value) for item in value] if issubclass(value, Enum) else []
            return list, ((value.__name__, value.__bases__, members),), body
        return reduced


def _dumps(value: Any, pickler: type[_Pickler]) -> bytes:
    stream = io.BytesIO()
    pickler(stream).dump(value)
    return stream.getvalue()


def _identity(value: Any) -> str:
    return digest(_dumps(value, _IdentityPickler))

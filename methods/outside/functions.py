"""A function named as ``path/to/file.py:function`` or ``package.module:function``."""

import ast
import glob
import importlib
import importlib.util
import os
import symtable
import sys
from collections.abc import Callable, Iterable
from functools import reduce
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import Any

from ...core import InputError, Result, Status
from ...core.plumbing.keys import digest, key_of
from ..running.solver import Request, Solver
from .bundle import (
    MODULE_SUFFIXES,
    Bundle,
    is_installed,
    module_file,
    other_version,
    read_file,
    with_local_imports,
)
from .calling import Parameters, PythonSolver
from .data_files import declared_in
from .formulation import import_if_needed


class FunctionSolver(PythonSolver):
    """A function of a module or, where ``module`` ends in ``.py``, of a script."""

    def __init__(self, spec: str, module: str, source: Path, bundle: Bundle | None) -> None:
        self._module, self._function, self._bundle = module, spec.rpartition(":")[2], bundle
        self._code = bundle.identity if bundle else _installed_identity(module, source)
        identity = key_of("function", module, self._function, self._code)
        super().__init__(
            spec, identity, _declared_parameters(source, self._function), declared_in(source)
        )

    def load_function(self, scratch: Path) -> Callable[..., Any]:
        # Cached bytecode is judged by the second, and would hide a quick edit.
        sys.dont_write_bytecode = True
        data, scratch, root = self.data, self.data.nested_folder(scratch), None
        home = scratch / "solver" if data.store else data.root
        if self._bundle:
            root = self._bundle.place(scratch, apart=data.store is not None)
            home = root / data.root.relative_to(self._bundle.root)
            sys.path.insert(0, str(root))
        elif _installed_identity(self._module, _installed_source(self._module)) != self._code:
            raise other_version(f"The installed {self._module}")
        data.enter(home)
        if root and self._module.endswith(".py"):
            module = _import_script(root / self._module)
        else:
            module = importlib.import_module(self._module)
        import_if_needed(*(self._bundle.files.values() if self._bundle else []))
        function: Any = reduce(getattr, self._function.split("."), module)
        if callable(warm_up := getattr(module, "warm_up", None)):
            warm_up()
        return function


def function_solver(spec: str) -> FunctionSolver:
    where, _, function = spec.rpartition(":")
    if not _is_dotted_name(function) or not (where.endswith(".py") or _is_dotted_name(where)):
        raise InputError(
            f"Cannot read the method {spec!r}. Your own is FILE.py:FUNCTION, MODULE:FUNCTION, "
            "'cmd:PROGRAM {instance} {solution}' or sol:FOLDER."
        )
    if where.endswith(".py"):
        script = Path(where).expanduser().resolve()
        if not script.is_file():
            raise InputError(f"The method {spec} needs the file {where}, which does not exist.")
        return FunctionSolver(spec, script.name, script, _bundle(script.parent, script))
    for root in (Path(entry).resolve() for entry in ["", *sys.path]):
        if (source := module_file(root, where)) and not is_installed(source):
            return FunctionSolver(spec, where, source, _bundle(root, source))
    return FunctionSolver(spec, where, _installed_source(where), None)


class UnusableFile(Solver):
    """A file of a class that cannot be run. Its fault is the result of each of its runs."""

    seeded = False

    def __init__(self, spec: str, fault: str) -> None:
        self.name, self._fault, self.identity = spec, fault, key_of("unusable", spec, fault)

    def solve(self, request: Request) -> Result:
        facts = request.instance, self.name, request.seed, request.budget
        return Result(*facts, Status.ERROR, message=self._fault)


def is_pattern(spec: str) -> bool:
    where = spec.rpartition(":")[0]
    wild = where.endswith(".py") and not {"*", "?"}.isdisjoint(where)
    return wild and not spec.startswith(("cmd:", "sol:")) and not os.path.isfile(where)  # noqa: PTH113


def class_solvers(spec: str, settings: Iterable[str] = ()) -> dict[str, Solver]:
    """Resolve ``class/*.py:solve``. Each file is named by the part of its path that is its own."""
    where, _, function = spec.rpartition(":")
    pattern = str(Path(where).expanduser()).replace("[", "[[]")
    found = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207 (it may be absolute)
    files = sorted(path for path in found if path.is_file() and path.name != "__init__.py")
    if not files:
        raise InputError(f"The method {spec} matches no file.")
    if not _is_dotted_name(function):
        raise InputError(f"Cannot read the method {spec!r}. Write it as in 'class/*.py:solve'.")
    root = Path(
        *takewhile(lambda part: {"*", "?"}.isdisjoint(part), Path(where).expanduser().parts)
    )
    solvers: dict[str, Solver] = {}
    for path in files:
        own = path.relative_to(root)
        name = (own.parent if own.name == Path(where).name else own.with_suffix("")).as_posix()
        try:
            solvers[name] = function_solver(f"{path}:{function}")
        except InputError as fault:
            solvers[name] = UnusableFile(f"{path}:{function}", str(fault))
    for key in settings:
        if not any(solver.takes(key) for solver in solvers.values()):
            raise InputError(f"None of the files of {spec} has a setting {key!r}.")
    return solvers


def _is_dotted_name(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _bundle(root: Path, source: Path) -> Bundle:
    return Bundle.of(root, with_local_imports(root, source))


def _installed_source(module: str) -> Path:
    try:
        found = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        found = None
    if found is None or not found.has_location or found.origin is None:
        raise InputError(f"There is no module {module}, here or installed. A file needs its .py.")
    return Path(found.origin)


def _installed_identity(module: str, source: Path) -> str:
    """Digest all the code of the package that holds a module."""
    depth = module.count(".") + (source.name == "__init__.py")
    files = sorted(source.parents[depth - 1].rglob("*")) if depth else [source]
    return key_of(
        [digest(read_file(path)) for path in files if path.name.endswith(MODULE_SUFFIXES)]
    )


def _declared_parameters(source: Path, function: str) -> Parameters:
    """Read a function's parameters from its source, and refuse one that is plainly not there."""
    if source.suffix != ".py":
        return Parameters()
    try:
        tree = ast.parse(read_file(source))
        bound = symtable.symtable(ast.unparse(tree), source.name, "exec").get_identifiers()
    except (SyntaxError, ValueError, RecursionError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        raise InputError(f"{source.name}{line} is not valid Python: {error.args[0]}.") from None
    defined = {node.name: node for node in tree.body if isinstance(node, ast.FunctionDef)}
    if function in defined and not defined[function].decorator_list:
        arguments = defined[function].args
        names = [argument.arg for argument in (*arguments.posonlyargs, *arguments.args)][1:]
        names += [argument.arg for argument in arguments.kwonlyargs]
        return Parameters(frozenset(names), arguments.kwarg is not None)
    imports_all = any(isinstance(node, ast.alias) and node.name == "*" for node in ast.walk(tree))
    if not imports_all and {function.partition(".")[0], "__getattr__"}.isdisjoint(bound):
        known = f" It has: {', '.join(defined)}." if defined else ""
        raise InputError(f"{source.name} has no function {function}.{known}")
    return Parameters()


def _import_script(path: Path) -> ModuleType:
    name = f"user_{path.stem}" if path.stem in sys.modules else path.stem
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module

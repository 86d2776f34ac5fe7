"""Machine code on disk, used only if it is whole and was made from the code that is now loaded.

A file starts with a checksum of its machine code together with all that went into it, so stale and
damaged files fail one test alike. Numba's ``cache=True``, even in a folder keyed by a hash of the
source, fails what `test_code_cache.py` holds: with a damaged file it raises or crashes at every
start, and it compiles again after any edit. `CodeCache` rests on Numba's private names, so
``pyproject.toml`` caps Numba's version. Run those tests before you raise the cap.
"""

import dis
import hashlib
import inspect
import pickle
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from enum import EnumMeta
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, config, serialize, types

from ..errors import InputError
from .files import ensure_writable, write_whole
from .precompiling import NotCompiled, only_loading

CHECKSUM_BYTES = hashlib.sha256().digest_size
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_COMPILER = hashlib.sha256(Path(__file__).with_name("quick_compiler.py").read_bytes()).hexdigest()
_TOOLS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__, _COMPILER)


class CodeCache(caching.NullCache):
    """Takes the place of the cache of one compiled function, with a file for each signature."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        origin = self._origin(signature)
        paths = self._paths(signature, context.codegen())
        for path in paths:
            with suppress(OSError):
                content = path.read_bytes()
                checksum, code = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(origin + code).digest():
                    return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        if only_loading.get():
            raise NotCompiled(cache_is_writable=any(map(_has_writable_folder, paths)))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Write to the first folder that allows it. If none does, the next process compiles."""
        if result.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        code = serialize.dumps(result._reduce())
        checksum = hashlib.sha256(self._origin(signature) + code).digest()
        for path in self._paths(signature, result.codegen):
            with suppress(OSError, InputError):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.unlink(missing_ok=True)  # Or its permissions would pass to the new file.
                write_whole(path, checksum + code)
                return

    def _origin(self, signature: Any) -> bytes:
        settings = (_TOOLS, config.OPT, config.BOUNDSCHECK)
        return repr([settings, *_facts((self._dispatcher, signature), set())]).encode()

    def _paths(self, signature: Any, codegen: Any) -> list[Path]:
        function = self._dispatcher.py_func
        source = Path(inspect.getfile(function))
        variant = _short_digest(signature, codegen.magic_tuple(), sys.implementation.cache_tag)
        name = f"{source.stem}.{function.__name__}-{variant}.nbc"
        subfolder = f"{source.parent.name}-{_short_digest(source.parent)}"
        chosen = config.CACHE_DIR and Path(config.CACHE_DIR, subfolder)
        spare = platformdirs.user_cache_path("routegap", appauthor=False) / "compiled" / subfolder
        return [(chosen or source.parent / "__pycache__") / name, spare / name]


def _has_writable_folder(path: Path) -> bool:
    with suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        ensure_writable(path.with_suffix(".trial"))
        return True
    return False


def _short_digest(*parts: object) -> str:
    return hashlib.sha256(str(parts).encode()).hexdigest()[:12]


def _facts(value: Any, seen: set[Callable[..., Any]]) -> Iterator[object]:
    """Yield all that Numba would build into machine code from a value, at any remove."""
    if isinstance(value, tuple):
        yield from _facts(type(value), seen)
        yield len(value)
        for item in value:
            yield from _facts(item, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, types.BaseTuple):  # An argument, whose fields are found by position.
        yield from _facts((getattr(value, "instance_class", None), *value.types), seen)
    elif isinstance(value, EnumMeta):
        yield list(value.__members__.items())
    elif isinstance(value, type):
        yield value, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif callable(value) and str(getattr(value, "__module__", "")).split(".")[0] in _LIBRARIES:
        yield getattr(value, "__name__", None) or str(value)
    elif isinstance(function := getattr(value, "__wrapped__", value), FunctionType):
        yield function.__module__, function.__qualname__
        if function not in seen:
            seen.add(function)
            yield sorted(getattr(value, "targetoptions", {}).items())
            yield from _facts(_ingredients(function), seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable
        yield from _facts(value.co_consts, seen)
    else:
        yield repr(value)


def _ingredients(function: FunctionType) -> tuple[object, ...]:
    """Return a function's code, its defaults, and the values of the outer names that it uses."""
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    used = [_look_up(names, function.__globals__) for names in _outer_names(function.__code__)]
    return function.__code__, function.__defaults__, *enclosed, *used


def _look_up(names: Iterable[str], namespace: dict[str, Any]) -> object:
    """Follow a dotted name for as long as it leads through modules."""
    first, *attributes = names
    value = namespace.get(first)
    for attribute in attributes:
        if isinstance(value, ModuleType):
            value = getattr(value, attribute, None)
    return value


@cache
def _outer_names(code: CodeType) -> list[list[str]]:
    """Return each global that the code reads, with the attributes that it takes of it."""
    found: list[list[str]] = []
    dotted: list[str] = []
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL":
            found.append(dotted := [step.argval])
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            dotted.append(step.argval)
        elif step.opname != "EXTENDED_ARG":
            dotted = []
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return found + [names for nested in inner for names in _outer_names(nested)]

"""Compiling the labelling's loops with Numba, where it is installed. This changes no result."""

import contextlib
import os
import pickle
import sys
from collections.abc import Callable, Iterable
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class ChecksummedCache(NamedTuple):
    """Machine code on disk, under a hash of its source.

    Numba's ``cache=True`` goes by the file's date and loads damaged code, so it fails
    ``test_the_cache_follows_the_source_and_survives_damage``.
    """

    made_from: tuple
    cache_path: None = None  # Numba's statistics ask for it.

    def place(self, signature: Any, context: Any) -> Path:
        key = repr((self.made_from, signature, context.codegen().magic_tuple()))
        folder = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = folder if folder.is_absolute() else Path.home() / ".cache"
        return folder / "routegap-checker" / sha256(key.encode()).hexdigest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            from numba.core.compiler import CompileResult

            stored = (path := self.place(signature, context)).read_bytes()
            if stored[:32] == sha256(path.name.encode() + stored[32:]).digest():
                return CompileResult._rebuild(context, *pickle.loads(stored[32:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            path = self.place(signature, result.target_context)
            code = pickle.dumps(result._reduce())
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.write_bytes(sha256(path.name.encode() + code).digest() + code)


def compiled(
    loops: list[Callable], parts: Iterable[Callable], source: bytes
) -> dict[Callable, Any]:
    """The loops, which call the parts, as compiled at their first call. Empty without Numba."""
    try:
        import numba.extending
    except ImportError:
        return {}
    options = {"_nrt": False, "error_model": "numpy"}  # They allocate nothing: count no references.
    options["no_cfunc_wrapper"] = True
    for part in parts:
        numba.extending.register_jitable(forceinline=True, **options)(part)
    machines = {loop: numba.njit(nogil=True, **options)(loop) for loop in loops}
    made_from = source, options, __name__, sys.version, numba.__version__, np.__version__
    for loop, machine in machines.items():
        machine._cache = ChecksummedCache((loop.__name__, made_from))
    return machines

import importlib
import os
import subprocess
import sys

import numba
import platformdirs
import pytest

from routegap.core.plumbing.precompiling import load
from support.shared import ROOT

FILES = {
    "shapes": """
from typing import NamedTuple
import numpy as np
FACTOR = 2
TABLE = np.array([0, 0])
UNUSED = 1
class Pair(NamedTuple):
    first: int
    second: int
""",
    "steps": """
from routegap.core.plumbing.compiled import inlined, kernel
from . import shapes
from .shapes import TABLE
@inlined
def scaled(value, extra=0):
    return value * shapes.FACTOR + extra + TABLE[1]
@kernel
def step(pair):
    return scaled(pair.first) + 100  # A comment.
""",
    "entry": """
from routegap.core.plumbing.compiled import compiled
from .shapes import Pair
from .steps import step
@compiled
def total(pair):
    return step(pair)
def answer():
    return total(Pair(3, 4)), "compiled" if total.stats.cache_misses else "loaded"
""",
}


class Package:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, text in {"__init__": "", **FILES}.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        assert old in FILES[name]
        (self.folder / f"{name}.py").write_text(FILES[name].replace(old, new))

    def load(self):
        for name in [name for name in sys.modules if name.startswith("sample_kernels")]:
            del sys.modules[name]
        importlib.invalidate_caches()
        return importlib.import_module("sample_kernels.entry")

    def answer(self):
        return self.load().answer()


@pytest.fixture
def package(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda *_, **__: tmp_path / "own")
    return Package(tmp_path / "sample_kernels")


@pytest.mark.parametrize(
    ("name", "old", "new", "value"),
    [
        ("steps", "+ 100", "+ 200", 206),
        ("steps", "value * shapes", "value + shapes", 105),
        ("steps", "extra=0", "extra=1", 107),
        ("shapes", "FACTOR = 2", "FACTOR = 3", 109),
        ("shapes", "[0, 0]", "[0, 5]", 111),
        ("shapes", "first: int\n    second", "second: int\n    first", 108),
    ],
)
def test_an_edit_in_another_file_is_compiled_anew(package, name, old, new, value):
    assert package.answer() == (106, "compiled")
    package.edit(name, old, new)
    assert package.answer() == (value, "compiled")
    assert package.answer() == (value, "loaded")
    assert len(list(package.folder.rglob("*.nbc"))) == 1


def test_an_edit_that_the_function_does_not_use_costs_nothing(package):
    package.answer()
    package.edit("shapes", "UNUSED = 1", "UNUSED = 2")
    package.edit("steps", "# A comment.", "# Another.\n")
    assert package.answer() == (106, "loaded")


def test_an_edit_after_the_import_does_not_pass_old_code_off_as_new(package):
    entry = package.load()
    package.edit("steps", "+ 100", "+ 200")
    assert entry.answer() == (106, "compiled")
    assert package.answer() == (206, "compiled")


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:200] + bytes(400) + content[600:],  # Still a valid pickle.
    ],
)
def test_a_damaged_cache_mends_itself(package, damage):
    package.answer()
    (path,) = package.folder.rglob("*.nbc")
    path.write_bytes(damage(path.read_bytes()))
    assert package.answer() == (106, "compiled")
    assert package.answer() == (106, "loaded")


def test_a_cache_that_cannot_be_written_falls_back(package, tmp_path):
    (package.folder / "__pycache__").touch()  # Unlike permissions, this stops root too.
    (tmp_path / "own").touch()
    assert [package.answer(), package.answer()] == [(106, "compiled")] * 2
    (tmp_path / "own").unlink()
    assert [package.answer(), package.answer()] == [(106, "compiled"), (106, "loaded")]


def test_loading_stops_at_a_miss_and_says_whether_children_could_help(package, tmp_path):
    assert load([package.answer]).cache_is_writable
    assert package.answer() == (106, "compiled")
    assert load([package.answer]) is None
    (package.folder / "__pycache__").rename(tmp_path / "moved")
    (package.folder / "__pycache__").touch()
    (tmp_path / "own").touch()
    assert not load([package.answer]).cache_is_writable


def test_the_next_process_loads_what_this_one_compiled(package, tmp_path):
    package.answer()
    script = "from sample_kernels.entry import answer; print(*answer())"
    environment = os.environ | {"NUMBA_CACHE_DIR": ""}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert printed.split() == [b"106", b"loaded"]


def test_no_method_compiles_in_a_way_that_the_key_cannot_follow():
    sources = [
        path for folder in ("heuristics", "models") for path in (ROOT / folder).rglob("*.py")
    ]
    unseen = ("@overload", "jitclass", "njit", "register_jitable")
    assert sources
    assert not [path for path in sources if any(w in path.read_text("utf-8") for w in unseen)]

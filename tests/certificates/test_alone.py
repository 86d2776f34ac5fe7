"""The checker as a stranger runs it: a copy of the one file, with NumPy and perhaps Numba."""

import ast
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from routegap.certificates import checker
from support.tiny_certificates import examples, node, step, triangle

# Compiles a small function in place of a loop, and says whether its code came from the cache.
GAP = """
import checker
checker.sift = checker.gap_of
loop = checker.compiled()[checker.sift]
print(loop(3, 7), "loaded" if loop.stats.cache_hits else "compiled")
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "checker.py").write_bytes(checker.SOURCE)
    return tmp_path


def python(folder, *arguments, **environment):
    command, environment = [sys.executable, "-B", *arguments], os.environ | environment
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def star(size):
    """Customers on spokes, with no road between them."""
    distances = [[1 if 0 in (i, j) else None for j in range(size)] for i in range(size)]
    certificate = triangle(
        node(step("routes", [0] + [1] * (size - 1))),
        lower_bound=2 * size - 2,
        routes=[[i] for i in range(1, size)],
        distances=distances,
        demands=[0] + [1] * (size - 1),
    )
    certificate["proof"]["neighbourhoods"] = [[[]] * size]
    return certificate


def test_it_imports_only_the_standard_library_numpy_and_numba():
    modules = set()
    for each in ast.walk(ast.parse(checker.SOURCE)):
        if isinstance(each, ast.Import):
            modules |= {alias.name.split(".")[0] for alias in each.names}
        elif isinstance(each, ast.ImportFrom):
            modules.add("." * each.level + (each.module or "").split(".")[0])
    assert modules - sys.stdlib_module_names == {"numpy", "numba"}


def test_it_runs_with_neither_routegap_nor_numba(folder):
    (only := folder / "only").mkdir()
    for part in Path(np.__file__).parents[1].glob("numpy*"):
        (only / part.name).symlink_to(part)
    for module in ("routegap", "numba"):
        tried = python(folder, "-S", "-c", f"import {module}", PYTHONPATH=str(only))
        assert "ModuleNotFoundError" in tried.stderr
    for certificate, flags, code, line in [
        (examples()["list"], [], 0, "Proven: the plan costs 42 and is optimal."),
        (star(20), [], 0, "Proven: the plan costs 38 and is optimal."),
        (triangle(node()), [], 1, "Not proven: node 0: it has no branch and is not closed"),
        ({}, [], 2, "No certificate: "),
        (examples()["list"], ["--max-nodes", "2"], 2, "Not checked: it takes more than 2 nodes"),
    ]:
        (folder / "proof.json").write_text(json.dumps(certificate))
        done = python(folder, "-S", "checker.py", "proof.json", *flags, PYTHONPATH=str(only))
        said = done.stderr if code else done.stdout
        assert (done.returncode, said[: len(line)], said.count("\n")) == (code, line, 1)


def test_a_tiny_certificate_does_not_load_numba(folder):
    script = f"import checker, sys; checker.check({examples()['list']}); print(*sys.modules)"
    modules = python(folder, "-c", script).stdout.split()
    assert "numpy" in modules
    assert "numba" not in modules


def test_the_cache_follows_the_source_and_survives_damage(folder):
    def run(cache="cache"):
        done = python(folder, "-c", GAP, XDG_CACHE_HOME=str(folder / cache))
        assert done.stderr == ""
        return done.stdout.strip()

    assert [run(), run()] == ["4 compiled", "4 loaded"]
    [stored] = (folder / "cache/routegap-checker").iterdir()
    code = bytearray(stored.read_bytes())
    code[len(code) // 4] ^= 1
    stored.write_bytes(code)
    assert run() == "4 compiled"
    assert stored.read_bytes() != code

    source, before = folder / "checker.py", (folder / "checker.py").stat()
    source.write_bytes(checker.SOURCE.replace(b"min(target - bound", b"min(target % bound"))
    os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run() == "1 compiled"
    assert run(cache="checker.py") == "1 compiled"  # No folder can be made there.

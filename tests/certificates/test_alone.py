"""The checker as a stranger runs it: a copy of its folder, with NumPy and perhaps Numba."""

import ast
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from support.shared import ROOT
from support.tiny_certificates import examples, node, step, triangle

# Compiles a small function in place of a loop, and says whether its code came from the cache.
GAP = """
from copied import labelling
labelling.keep_undominated = labelling.gap
loop = labelling.compiled_loops()[labelling.gap]
print(loop(3, 7), "loaded" if loop.stats.cache_hits else "compiled")
"""


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "certificates", tmp_path / "copied", ignore=lambda *_: ["__pycache__"])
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


@pytest.mark.parametrize(("files", "libraries"), [("*", {"numpy", "numba", "."}), ("naive", set())])
def test_it_imports_only_itself_the_standard_library_numpy_and_numba(files, libraries):
    modules, sources = set(), ROOT.glob(f"certificates/{files}.py")
    for each in ast.walk(ast.parse(b"".join(map(Path.read_bytes, sources)))):
        if isinstance(each, ast.Import):
            modules |= {alias.name.split(".")[0] for alias in each.names}
        elif isinstance(each, ast.ImportFrom):
            modules.add("." * each.level or each.module.split(".")[0])
    assert modules - sys.stdlib_module_names == libraries


def test_it_runs_with_neither_routegap_nor_numba(folder):
    (only := folder / "only").mkdir()
    script = (folder / "copied").rename(folder / "any name.v2") / "checker.py"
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
        done = python(folder, "-S", script, "proof.json", *flags, PYTHONPATH=str(only))
        said = done.stderr if code else done.stdout
        assert (done.returncode, said[: len(line)], said.count("\n")) == (code, line, 1)


def test_the_naive_checker_runs_by_itself(tmp_path):
    shutil.copy(ROOT / "certificates/naive.py", tmp_path)
    no_demand = examples()["capacity cut"]
    no_demand["proof"]["cuts"].append({"kind": "capacity", "customers": []})
    for certificate, code in [
        (examples()["list"], 0),
        (triangle(node()), 1),
        (no_demand, 1),
        ({}, 2),
    ]:
        (tmp_path / "proof.json").write_text(json.dumps(certificate))
        assert python(tmp_path, "-S", "naive.py", "proof.json").returncode == code
    for name in ("plain", "decimals", "seconds", "distance", "types"):
        file = ROOT / f"tests/certificates/released/{name}.json"
        assert python(tmp_path, "-S", "naive.py", file).stdout.startswith("Proven")


def test_a_tiny_certificate_does_not_load_numba(folder):
    script = f"import copied, sys; copied.check({examples()['list']}); print(*sys.modules)"
    modules = python(folder, "-c", script).stdout.split()
    assert "numpy" in modules
    assert "numba" not in modules


def test_the_cache_follows_the_source_and_survives_damage(folder):
    def run(cache="cache"):
        done = python(folder, "-c", GAP, XDG_CACHE_HOME=str(folder / cache))
        assert done.stderr == ""
        return done.stdout.strip()

    source = folder / "copied/labelling.py"
    source.write_bytes(source.read_bytes() + b"def gap(bound, target): return target - bound\n")
    assert [run(), run()] == ["4 compiled", "4 loaded"]
    [stored] = (folder / "cache/routegap-checker").iterdir()
    code = bytearray(stored.read_bytes())
    code[len(code) // 4] ^= 1
    stored.write_bytes(code)
    assert run() == "4 compiled"
    assert stored.read_bytes() != code

    before = source.stat()
    source.write_bytes(source.read_bytes().replace(b"target - bound", b"target % bound"))
    os.utime(source, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run() == "1 compiled"
    assert run(cache="copied/checker.py") == "1 compiled"  # No folder can be made there.

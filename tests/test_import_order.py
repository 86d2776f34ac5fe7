"""Imports run one way, within each folder and from layer to layer, and no folder is crowded.

Every import statement counts, be it inside a function or only for typing.
"""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from support.shared import ROOT

LAYERS = [
    {"certificates"},
    {"core"},
    {"instances", "models", "heuristics"},
    {"methods"},
    {"compare"},
    {"plots"},
    {"reports"},
    {"paper"},
    {"cli"},
    {"api"},
]
LEVELS = {folder: level for level, layer in enumerate(LAYERS) for folder in layer}
SOURCES = [path.relative_to(ROOT) for top in LEVELS for path in (ROOT / top).rglob("*.py")]
FOLDERS = sorted({path.parent for path in SOURCES})
MOST_FILES = 22


def file_of(name):
    """Return the file that defines a dotted name below routegap."""
    if not name:
        return Path("__init__.py")
    stem = Path(*name)
    files = [file for file in (stem / "__init__.py", stem.with_suffix(".py")) if file in SOURCES]
    return files[0] if files else file_of(name[:-1])


def files_imported_by(path):
    package = ["routegap", *path.parent.parts]
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base += node.module.split(".") if node.module else []
            names = [[*base, alias.name] for alias in node.names]
        else:
            continue
        yield from (file_of(name[1:]) for name in names if name[0] == "routegap")


IMPORTS = {(path, imported) for path in SOURCES for imported in files_imported_by(path)}


def cycle_among(imports, room_of):
    graph = defaultdict(set)
    for importer, imported in imports:
        if room_of(importer) != room_of(imported):
            graph[room_of(importer)].add(room_of(imported))
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return [str(room) for room in error.args[1]]
    return None


def test_every_source_folder_has_a_layer():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(LEVELS)


@pytest.mark.parametrize("top", sorted(LEVELS))
def test_a_layer_imports_only_those_below_it(top):
    imports = {(path, imported) for path, imported in IMPORTS if path.parts[0] == top}
    allowed = {top, *(folder for folder in LEVELS if LEVELS[folder] < LEVELS[top])}
    if top in ("core", "instances", "models", "heuristics"):
        allowed.remove("certificates")  # A checker that solvers used would be no second opinion.
    assert imports
    assert {pair for pair in imports if pair[1].parts[0] not in allowed} == set()


def test_no_files_import_each_other():
    assert cycle_among(IMPORTS, lambda path: path) is None


@pytest.mark.parametrize("depth", range(1, max(len(folder.parts) for folder in FOLDERS) + 1))
def test_no_folders_import_each_other(depth):
    """A folder's own files count as one more room, beside its sub-folders."""
    assert cycle_among(IMPORTS, lambda path: Path(*path.parent.parts[:depth])) is None


def test_a_cycle_is_found():
    ring = [(Path("a/one.py"), Path("a/b/two.py")), (Path("a/b/three.py"), Path("a/four.py"))]
    assert cycle_among(ring, lambda path: path) is None
    assert set(cycle_among(ring, lambda path: path.parent)) == {"a", str(Path("a/b"))}


def test_each_folder_says_what_it_is_for():
    sources = {folder: (ROOT / folder / "__init__.py").read_text("utf-8") for folder in FOLDERS}
    assert [folder for folder in FOLDERS if not ast.get_docstring(ast.parse(sources[folder]))] == []


@pytest.mark.parametrize("folder", FOLDERS, ids=Path.as_posix)
def test_no_folder_is_crowded(folder):
    """``cli`` alone may be, since it has a file for each command."""
    files = sum(path.parent == folder and path.stem != "__init__" for path in SOURCES)
    assert files <= MOST_FILES or folder == Path("cli")


def test_no_two_classes_share_a_name():
    """``Settings`` alone may, since the registry looks it up by that name in each method."""
    homes = defaultdict(list)
    for path in SOURCES:
        for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path.as_posix())
    assert len(homes.pop("Settings")) > 1
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}

"""Imports run one way: cli, then compare, then instances, models and heuristics, then core."""

import ast

import pytest

from support.shared import ROOT

MIDDLE = {"instances", "models", "heuristics"}
MAY_IMPORT = {
    "core": set(),
    "certificates": set(),
    **{folder: {"core"} for folder in MIDDLE},
    "compare": {"core", "certificates", *MIDDLE},
    "cli": {"core", "certificates", "compare", *MIDDLE},
}


def folders_imported_by(path):
    package = ["routegap", *path.relative_to(ROOT).parent.parts]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base += node.module.split(".") if node.module else []
            names = [[*base, alias.name] for alias in node.names]
        else:
            continue
        yield from (name[1] for name in names if name[0] == "routegap" and len(name) > 1)


@pytest.mark.parametrize("folder", sorted(MAY_IMPORT))
def test_a_folder_imports_only_those_below_it(folder):
    imports = {
        (path.name, imported)
        for path in (ROOT / folder).rglob("*.py")
        for imported in folders_imported_by(path)
    }
    allowed = {folder, "__version__", *MAY_IMPORT[folder]}
    assert imports
    assert {pair for pair in imports if pair[1] not in allowed} == set()

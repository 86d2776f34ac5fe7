"""A method of the registry, in the shape that a campaign gives every solver."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core import Result
from ...core.plumbing.keys import key_of
from ...core.plumbing.version import __version__
from ...core.settings import choose_settings
from ...methods.outside.bundle import file_digest, module_file, other_version, with_local_imports
from ...methods.running.method import Method
from ...methods.running.registry import find_method
from ...methods.running.solver import Request, Settings, Solver
from ...methods.running.upper_bounds import HEURISTIC
from ...methods.solve import run_named
from .environment import version_of

PACKAGE_FOLDER = Path(__file__).parents[2]


class BuiltIn(Solver):
    """Its identity covers its source, since someone who tries out a change makes no release."""

    def __init__(self, name: str) -> None:
        self.method = find_method(name)
        self.name, self.seeded = name, self.method.seeded
        self._sources = self._source_files()
        self._source_key = self._digest_sources()
        package = self.method.requires
        self.identity = key_of(name, __version__, self._source_key, package and version_of(package))

    @property
    def methods_run(self) -> list[Method]:
        """The method, with the heuristic that works for it if it has one."""
        return [self.method, HEURISTIC] if self.name == "bcp" else [self.method]

    def takes(self, setting: str) -> bool:
        return any(field.name == setting for field in dataclasses.fields(self.method.settings_type))

    def choose(self, values: Mapping[str, Any]) -> Settings:
        if not values:  # Loading a method takes a second, which a finished campaign can spare.
            return {}
        chosen = choose_settings(self.method.settings_type, values, self.name)
        return {key: getattr(chosen, key) for key in (key.replace("-", "_") for key in values)}

    def solve(self, request: Request) -> Result:
        # A worker loads the code from its own disk, and later than the key was made.
        self._ensure_same_source()
        result = run_named(self.name, request)
        self._ensure_same_source()
        return result

    def _source_files(self) -> list[str]:
        """List the method's modules and what they import, so that an edit spares the others."""
        modules = [method.module for method in self.methods_run]
        if self.name == "bcp":
            modules.append("models.simple_bounds")
        if self.method.requires:
            modules += ["core.plumbing.isolation"]
        starts = [module_file(PACKAGE_FOLDER, name) for name in (*modules, "core.feasibility")]
        files = with_local_imports(PACKAGE_FOLDER, *filter(None, starts))
        return sorted(path.relative_to(PACKAGE_FOLDER).as_posix() for path in files)

    def _digest_sources(self) -> str:
        # What runs the method counts too, but not its imports, which reach every reader of files.
        drivers = ["running/runner.py"]
        drivers += ["prove.py", "running/upper_bounds.py"] * (self.name == "bcp")
        paths = [PACKAGE_FOLDER / name for name in self._sources]
        paths += [PACKAGE_FOLDER / "methods" / name for name in drivers]
        return key_of(self._sources, [file_digest(path) for path in paths])

    def _ensure_same_source(self) -> None:
        if self._digest_sources() != self._source_key:
            raise other_version(f"The source of {self.name}")

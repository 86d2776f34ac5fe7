"""Files that a solver declares it reads, such as a checkpoint.

They can be large, so a solver carries only their digests. A cluster gets each file once.
"""

import ast
import glob
import os
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...core import InputError
from .bundle import file_digest, other_version, read_file

DECLARATION = "DATA_FILES"


@dataclass
class DataFiles:
    root: Path = Path()
    """The folder that their names start from, and in which the solver runs."""
    digests: dict[str, str] = field(default_factory=dict)
    store: Path | None = None
    """On a cluster's worker, the folder that holds each file under its digest."""

    @classmethod
    def of(cls, root: Path, patterns: Any) -> "DataFiles":
        """Find the files that some names, folders and patterns such as ``*.pt`` stand for."""
        if isinstance(patterns, str | os.PathLike):
            patterns = [patterns]
        listed: list[Any] = list(patterns) if isinstance(patterns, Iterable) else [None]
        if not all(isinstance(pattern, str | os.PathLike) for pattern in listed):
            raise InputError(f"Data files are a list of paths, not {patterns!r:.60}.")
        digests = {}
        for name in sorted({name for pattern in listed for name in _matches(root, pattern)}):
            if (found := file_digest(root / name)) is None:
                raise InputError(f"Cannot read the data file {root / name}.")
            digests[name] = found
        return cls(root, digests)

    def __bool__(self) -> bool:
        return bool(self.digests)

    @property
    def travelling(self) -> dict[str, str]:
        """A file that is named by an absolute path is expected there on every machine."""
        return {name: key for name, key in self.digests.items() if not Path(name).is_absolute()}

    def source(self, name: str) -> Path:
        moved = self.store is not None and not Path(name).is_absolute()
        return self.store / self.digests[name] if self.store and moved else self.root / name

    def ensure_unchanged(self) -> None:
        for name, known in self.digests.items():
            if file_digest(self.source(name)) != known:
                raise other_version(f"The data file {name}")

    def nested_folder(self, scratch: Path) -> Path:
        """Return a folder so deep under ``scratch`` that no name leads out of that."""
        depth = max((Path(name).parts.count("..") for name in self.digests), default=0)
        folder = scratch.joinpath(*["below"] * depth)
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def enter(self, folder: Path) -> None:
        """Make a folder the current one, with the files in it."""
        if not self:
            return
        folder.mkdir(parents=True, exist_ok=True)
        for name in self.travelling:
            if not (target := folder / name).exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                try:
                    target.symlink_to(self.source(name))
                except OSError:  # Windows keeps links for administrators.
                    shutil.copyfile(self.source(name), target)
        os.chdir(folder)


def declared_in(source: Path) -> DataFiles:
    """Read a module's ``DATA_FILES = [...]``, without running the module."""
    patterns = []
    for node in ast.parse(read_file(source)).body if source.suffix == ".py" else []:
        targets = getattr(node, "targets", None) or [getattr(node, "target", None)]
        if any(getattr(target, "id", None) == DECLARATION for target in targets):
            try:
                if not isinstance(node, ast.Assign | ast.AnnAssign) or node.value is None:
                    raise ValueError
                patterns = ast.literal_eval(node.value)
            except (ValueError, TypeError):
                raise InputError(
                    f"{source.name}, line {node.lineno}: {DECLARATION} is read without running the "
                    f'file, so write it out, as in {DECLARATION} = ["model.pt", "tables/*.csv"].'
                ) from None
    return DataFiles.of(source.parent, patterns)


def _matches(root: Path, pattern: str | os.PathLike[str]) -> Iterator[str]:
    names = [text := os.path.normpath(Path(pattern).expanduser())]
    if not (root / text).exists():
        names = glob.glob(text, root_dir=root, recursive=True)  # noqa: PTH207 (it may be absolute)
    files = [
        Path(name, path.relative_to(root / name)).as_posix()
        for name in names
        for path in (root / name, *(root / name).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    ]
    if not files:
        raise InputError(f"The solver declares the data file {text}, but {root} has no such file.")
    yield from files

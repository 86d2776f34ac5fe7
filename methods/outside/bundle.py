"""The files that make up a user's solver: a snapshot of them, and digests that show a change.

The snapshot gives the solver its identity, carries it to machines that share no disk with this
one, and keeps an edit made during a campaign out of that campaign.
"""

import ast
import hashlib
import os
import sysconfig
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from ...core import InputError
from ...core.plumbing.keys import KEY_LENGTH, digest, key_of

MODULE_SUFFIXES = (".py", *EXTENSION_SUFFIXES)


@dataclass(frozen=True)
class Bundle:
    root: str
    files: dict[str, bytes]
    """By path below the root, with forward slashes."""
    executables: frozenset[str]

    @classmethod
    def of(cls, root: Path, paths: Iterable[Path]) -> "Bundle":
        named = {path.relative_to(root).as_posix(): path for path in sorted(paths)}
        return cls(
            str(root),
            {name: read_file(path) for name, path in named.items()},
            frozenset(name for name, path in named.items() if os.access(path, os.X_OK)),
        )

    @property
    def identity(self) -> str:
        return key_of({name: digest(content) for name, content in self.files.items()})

    def place(self, scratch: Path, *, apart: bool = False) -> Path:
        """Return the root if it holds these very files, and else a copy made under ``scratch``."""
        if not apart and self._is_intact():
            return Path(self.root)
        copy = scratch / "solver"
        copy.mkdir()
        for name, content in self.files.items():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            (copy / name).write_bytes(content)
            (copy / name).chmod(0o700 if name in self.executables else 0o600)
        return copy

    def _is_intact(self) -> bool:
        root = Path(self.root)
        try:
            same = all((root / name).read_bytes() == held for name, held in self.files.items())
            return same and root.is_dir()
        except OSError:
            return False


def read_file(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {str(error.strerror).lower()}.") from None


def is_installed(path: Path) -> bool:
    """Say whether a file belongs to Python or to an installed package, not to the user."""
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_packages or path.is_relative_to(sysconfig.get_path("stdlib"))


def module_file(root: Path, module: str) -> Path | None:
    """Return the file that ``import module`` would find under a folder."""
    stem = root.joinpath(*module.split("."))
    candidates = [stem / "__init__.py", *(Path(f"{stem}{end}") for end in MODULE_SUFFIXES)]
    return next((path for path in candidates if path.is_file()), None)


def with_local_imports(root: Path, *scripts: Path) -> set[Path]:
    """Return Python files with every module under ``root`` that they import, at any remove."""
    found, waiting = set(scripts), list(scripts)
    while waiting:
        for module in _imported_names(root, waiting.pop()):
            if (path := module_file(root, module)) and path not in found:
                found.add(path)
                waiting.append(path)
    return found


def _imported_names(root: Path, path: Path) -> Iterator[str]:
    """Yield every dotted name that a file may import, and the packages above each."""
    package = list(path.relative_to(root).parts[:-1])
    names = [package]
    for node in _import_statements(read_file(path)) if path.suffix == ".py" else []:
        if isinstance(node, ast.Import):
            names += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            base += node.module.split(".") if node.module else []
            names += [[*base, alias.name] for alias in node.names]
    for parts in names:
        yield from (".".join(parts[:length]) for length in range(1, len(parts) + 1))


@lru_cache(maxsize=512)
def _import_statements(source: bytes) -> list[ast.AST]:
    try:
        nodes = ast.walk(ast.parse(source))
    except (SyntaxError, ValueError):
        return []  # Its runs will report the fault.
    return [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]


def file_digest(path: Path) -> str | None:
    """Digest a file, if it can be read. It is read again only if it has been written to."""
    try:
        facts = path.stat()
        return _digest(path, (facts.st_mtime_ns, facts.st_ctime_ns, facts.st_size, facts.st_ino))
    except OSError:
        return None


@lru_cache(maxsize=4096)
def _digest(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:KEY_LENGTH]


def other_version(what: object) -> InputError:
    """Refuse a run. The next command tries it again."""
    return InputError(
        f"{what} is not as it was where and when the command started, and one method's runs "
        "must not mix two versions. Run the command again, with one version on every machine."
    )

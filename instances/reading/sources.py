"""From what a user types (a file, a folder, an instance's name or a set's) to files."""

# Unlike Path's methods, the functions of os.path never raise, whatever the text.
# ruff: noqa: PTH110, PTH111, PTH112

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from os.path import exists, isdir
from pathlib import Path
from typing import Any

from ...core import InputError
from ..catalogue import entries as catalogue
from ..catalogue.entries import Entry
from .decoding.files import opened
from .formats.cordeau import looks_like_cordeau
from .formats.number_lists import looks_like_number_list
from .formats.solomon import looks_like_solomon
from .formats.vrplib.reader import looks_like_vrplib

VRPLIB_SUFFIXES = {".vrp", ".acvrp", ".cvrp", ".vrpspd", ".tsp", ".atsp"}
OTHER_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".json"}
_FIRST_KEY = re.compile(r"\s*+(NAME|COMMENT|TYPE|DIMENSION)\s*+:", re.I)


def locate(source: str | os.PathLike[str]) -> Path:
    """Return the file of one instance. A file comes before a catalogue name that is the same."""
    text = os.fspath(source)
    path = Path(os.path.expanduser(text) if "\0" not in text else text)
    if exists(path) and not isdir(path):
        return path
    if entry := catalogue.entry_named(text):
        return _file_of(entry)
    if catalogue.entries_of_set(text) or (text and isdir(path)):
        raise InputError(
            f"{text} is a folder or a set, not one instance. 'routegap compare' takes those."
        )
    names = [entry.name for entry in catalogue.entries()]
    close = get_close_matches(text, names, n=1, cutoff=0.7)
    advice = f"Did you mean {close[0]}?" if close else "'routegap list instances' shows the names."
    raise InputError(f"There is no file and no catalogued instance called {text!r}. {advice}")


def name_of(path: Path) -> str:
    """Return the file's name, or the catalogue's for it where two sets use the same one."""
    renamed = (each for each in catalogue.entries() if each.name != each.stem == path.stem)
    return next((each.name for each in renamed if each.set in path.parts[-3:]), path.stem)


def expand(sources: Iterable[Any] | str | os.PathLike[str]) -> list[Any]:
    """Replace each set and each folder by its instances, in order and without repeats.

    What is neither text nor a path, such as an `Instance`, passes through.
    """
    found: dict[object, Any] = {}
    for source in [sources] if isinstance(sources, str | os.PathLike) else sources:
        if isinstance(source, str | os.PathLike):
            for member in _members(os.fspath(source)):
                found.setdefault(locate(member).resolve(), member)
        else:
            found[id(source)] = source
    return list(found.values())


def _members(text: str) -> list[str | Path]:
    if text and isdir(text) and (files := _files_in(Path(text))):
        return list(files)
    if not Path(text).name or isdir(text) or not exists(text):
        if members := catalogue.entries_of_set(text):
            return [entry.name for entry in members]
        if isdir(text):
            raise InputError(f"The folder {text} holds no instance files.")
    return [text]


def _files_in(folder: Path) -> list[Path]:
    """Return a folder's VRPLIB files, at any depth, or else its own files in other formats."""
    for pattern, suffixes in (("**/*", VRPLIB_SUFFIXES), ("*", {*OTHER_SUFFIXES, ".txt"})):
        files = [
            path
            for path in folder.glob(pattern)
            if path.suffix.lower() in suffixes and path.is_file() and not _is_hidden(path, folder)
            if path.suffix.lower() != ".txt" or _starts_as_an_instance(path)
        ]
        if files:
            return sorted(files, key=_natural_order)
    return []


def _starts_as_an_instance(path: Path) -> bool:
    """Tell VRPLIB and lists of numbers from the notes, logs and plans that lie beside them."""
    with suppress(InputError), opened(path) as file:
        is_vrplib = bool(_FIRST_KEY.match(file.head)) and looks_like_vrplib(file.head)
        return is_vrplib or looks_like_benchmark_text(file.head)
    return False


def looks_like_benchmark_text(head: str) -> bool:
    return looks_like_solomon(head) or looks_like_cordeau(head) or looks_like_number_list(head)


def _is_hidden(path: Path, folder: Path) -> bool:
    return any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)


def _natural_order(path: Path) -> str:
    """Put n9 before n10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.as_posix())


def _file_of(entry: Entry) -> Path:
    if path := entry.find_file():
        return path
    own = os.environ.get("ROUTEGAP_DATA")
    looked = f" It is not in ROUTEGAP_DATA ({own}) either." if own else ""
    raise InputError(
        f"{entry.name} is a public instance that has not been downloaded.{looked} "
        f"Get it with: routegap fetch {entry.set}"
    )

"""The instances that routegap knows: their fleet rules, reference values and checksums."""

import csv
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ...core import Fleet, Instance
from ...core.result import Reference
from ...core.rules import Rule
from .fingerprints import data_digest

DATA = Path(__file__).parent / "data"
BUNDLED, BUNDLED_RULES, BUNDLED_TOURS = BUNDLED_SETS = "bundled", "bundled-rules", "bundled-tours"
INSTANCE_SUFFIXES = (".vrp", ".txt", ".vrpspd", ".tsp", ".atsp")
SUFFIXES = (*INSTANCE_SUFFIXES, ".sol")


@dataclass(frozen=True)
class Entry:
    """A line of the catalogue."""

    set: str
    name: str
    customers: int
    capacity: float
    fleet: Fleet
    reference: Reference | None
    digest: str
    checksums: dict[str, str]
    """The SHA-256 of each public file, by its suffix."""
    rounding: str | None = None
    """The rounding of its published costs, if that is not what its file says."""
    rules: frozenset[Rule] = frozenset()
    public_name: str = ""
    """The name of its files, where another set has taken that."""

    @property
    def stem(self) -> str:
        return self.public_name or self.name

    @property
    def unrounded(self) -> bool:
        return self.rounding == "none"

    def relative_path(self, suffix: str) -> str:
        """Return where the instance's file, or its ``.sol``, lies in CVRPLIB's layout."""
        return f"{self.set}/{'Solutions' if suffix == '.sol' else 'Instances'}/{self.stem}{suffix}"

    def find_file(self, suffix: str | None = None) -> Path | None:
        """Return the instance, or another of its files, wherever it is to be found."""
        if suffix is None:
            kinds = [each for each in INSTANCE_SUFFIXES if each in self.checksums]
            return next(filter(None, map(self.find_file, kinds or INSTANCE_SUFFIXES)), None)
        if suffix not in self.checksums:  # A bundled instance, or our plan for a public one.
            places = [DATA / BUNDLED / f"{self.name}{suffix}"]
        else:
            layouts = self.relative_path(suffix), f"{self.set}/{self.stem}{suffix}"
            places = [folder / layout for folder in public_folders() for layout in layouts]
        return next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113


def cache_folder() -> Path:
    """Return the folder that ``fetch`` fills."""
    from platformdirs import user_cache_path

    return user_cache_path("routegap", appauthor=False) / "cvrplib"


def public_folders() -> list[Path]:
    """Return the folders of ROUTEGAP_DATA, which may list several as PATH does, and the cache."""
    own = os.environ.get("ROUTEGAP_DATA", "")
    listed = dict.fromkeys([own, *own.split(os.pathsep)])
    return [*(Path(folder).expanduser() for folder in listed if folder), cache_folder()]


@cache
def entries() -> tuple[Entry, ...]:
    """Return the whole catalogue, bundled instances first."""
    tables = [(DATA / name).read_text("utf-8") for name in ("bundled.csv", "public.csv")]
    return tuple(_entry(row) for table in tables for row in csv.DictReader(table.splitlines()))


def _entry(row: dict[str, str]) -> Entry:
    return Entry(
        set=row["set"],
        name=row["name"],
        customers=int(row["customers"]),
        capacity=float(row["capacity"]),
        fleet=Fleet(row["fleet"], int(row["vehicles"]) if row["vehicles"] else None),
        reference=Reference(float(row["cost"]), row["kind"]) if row["cost"] else None,
        digest=row["digest"],
        checksums={suffix: row[suffix] for suffix in SUFFIXES if row.get(suffix)},
        rounding=row.get("rounding") or None,
        rules=frozenset(Rule[name.upper()] for name in row.get("rules", "").split()),
        public_name=row.get("public_name", ""),
    )


def set_names() -> list[str]:
    return list(dict.fromkeys(entry.set for entry in entries()))


def public_set_names() -> list[str]:
    return [name for name in set_names() if name not in BUNDLED_SETS]


def entries_of_set(name: str) -> list[Entry]:
    return [entry for entry in entries() if entry.set.lower() == name.lower()]


def entry_named(name: str) -> Entry | None:
    return next((entry for entry in entries() if entry.name.lower() == name.lower()), None)


def entries_like(instance: Instance) -> list[Entry]:
    """Return the entries with the instance's numbers and rules, under any fleet rule."""
    outline = (instance.customers, instance.capacity)
    candidates = [entry for entry in entries() if (entry.customers, entry.capacity) == outline]
    digest = data_digest(instance) if candidates else None
    return [entry for entry in candidates if entry.digest == digest]


def find_entry(instance: Instance) -> Entry | None:
    """Return the entry for this very problem, fleet rule included."""
    return next((entry for entry in entries_like(instance) if entry.fleet == instance.fleet), None)


def find_reference(instance: Instance) -> Reference | None:
    """Return the optimum or the best known cost of an instance, found by its numbers alone."""
    entry = find_entry(instance)
    return None if entry is None else entry.reference

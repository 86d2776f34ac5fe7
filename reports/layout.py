"""Which tables a report shows, with which columns, and by which groups of instances."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from ..compare.analysis import Analysis
from ..compare.causes import LARGEST_INSTANCE
from ..compare.selection import GROUPINGS, Names, batch_of, groups_of, names_in
from ..core import InputError
from . import causes, findings, paper_table, protocol, tables
from .tables import ReportTable

TITLES = {
    "paper": "Results",
    "summary": "Summary",
    "kinds": "Mean gap by kind of reference",
    "effects": "Effect of each setting",
    "grid": "Mean gap over the grid",
    "anatomy": "Anatomy of the gaps",
    "traits": "Traits that explain a gap",
    "speed": "Speed",
    "tests": "Paired Wilcoxon tests",
    "instances": "Results by instance",
    "protocol": "Protocol",
}
USUAL = tuple(TITLES)[1:]
_LACKS = {
    "tests": "The table of tests needs at least two methods.",
    "effects": "The table of effects needs a full grid of at least three combinations.",
    "grid": "The table of a grid needs a full grid of two settings.",
    "anatomy": "The anatomy needs a feasible plan, a reference that is no bound, and an instance "
    f"of at most {LARGEST_INSTANCE:,} customers.",
    "traits": "No trait is shown to explain any method's gap.",
}

MOST_ROWS_TO_READ = 400
MOST_BATCH_ROWS = 20


@dataclass(frozen=True)
class TableChoice:
    """A user's choices. What is left empty is as the format usually has it."""

    tables: Sequence[str] = ()
    columns: Sequence[str] = ()
    group_by: str | None = None

    @classmethod
    def of(cls, tables: Names | None, columns: Names | None, group_by: str | None) -> "TableChoice":
        names = [] if tables is None else names_in(tables, "table")
        for name in names:
            _ensure_among(name, TITLES, "table")
        if not isinstance(group_by, str | None):
            raise InputError(f"Unknown grouping {group_by!r}. Give its name.")
        return cls(names, [] if columns is None else names_in(columns, "column"), group_by)

    @property
    def grouping(self) -> str:
        return self.group_by or "instance"

    def title(self, name: str) -> str:
        return TITLES[name].replace("instance", self.grouping)

    def readable(self, analysis: Analysis) -> "TableChoice":
        """Group a crowd of instances, unless the user has said what to show."""
        if self.group_by or self.tables:
            return self
        batches = {batch_of(case) for case in analysis.cases}
        crowded = len(analysis.cases) - len(batches) >= MOST_BATCH_ROWS
        if len(batches) * len(analysis.methods) <= MOST_ROWS_TO_READ:
            return replace(self, group_by="batch") if crowded else self
        sets = {GROUPINGS["set"](case) for case in analysis.cases}
        return replace(self, group_by="set" if 2 * len(sets) <= len(batches) else "size")

    def build(
        self, analysis: Analysis, usual: Sequence[str] = USUAL, **own: Callable[[], ReportTable]
    ) -> dict[str, ReportTable]:
        """Return the tables by name, less any with nothing to say. A format may bring its own."""
        makers: dict[str, Callable[[], ReportTable | None]] = {
            "paper": lambda: paper_table.table(analysis, self.grouping),
            "summary": lambda: tables.summary(analysis),
            "kinds": lambda: tables.by_kind(analysis, always="kinds" in self.tables),
            "effects": lambda: causes.effects_table(analysis),
            "grid": lambda: causes.grid_table(analysis),
            "anatomy": lambda: causes.anatomy_table(analysis),
            "traits": lambda: causes.traits_table(analysis),
            "speed": lambda: tables.speed(analysis),
            "tests": lambda: tables.paired_tests(analysis),
            "instances": lambda: self._results(analysis),
            "protocol": lambda: protocol.table(analysis),
            **own,
        }
        if self.grouping not in GROUPINGS:
            groups_of(analysis, self.grouping)  # A wrong name is refused, whatever the tables.
        made = {name: table for name in self.tables or usual if (table := makers[name]())}
        if not made:
            raise InputError(" ".join(_LACKS[name] for name in self.tables))
        known = dict.fromkeys(column.name for table in made.values() for column in table.offered)
        names = [_spelt(name, known) for name in self.columns]
        return {name: table.keeping(names) for name, table in made.items()}

    def _results(self, analysis: Analysis) -> ReportTable:
        if self.grouping == "instance":
            return tables.results(analysis, analysis.cells)
        return tables.by_group(analysis, self.grouping)


def remarks(name: str, table: ReportTable, analysis: Analysis) -> list[str]:
    """Return the sentences that go under a table."""
    if name == "paper":
        return [paper_table.caption(table, analysis), *findings.cautions(analysis)]
    if name == "summary":
        notes = [*findings.notes(analysis), *findings.failures(analysis)]
        return [findings.references(analysis), *notes]
    if name == "tests":
        return [findings.note_on_tests(analysis), *findings.too_few(analysis)]
    if name == "anatomy" and not all(parts.exact for parts in table.items):
        inexact = "Long or constrained routes were ordered by local search, so Ordering may be low."
        return [causes.NOTES[name], inexact]
    if name in causes.NOTES:
        return [causes.NOTES[name]]
    return protocol.conditions(analysis) if name == "protocol" else []


def _spelt(name: str, known: Collection[str]) -> str:
    plain = name.lower().replace("_", "-").replace(" ", "-")
    plain = plain if plain in known else tables.SHORT_NAMES.get(plain, plain)
    _ensure_among(plain if plain in known else name, known, "column")
    return plain


def _ensure_among(name: str, known: Collection[str], what: str) -> None:
    if not isinstance(name, str) or name not in known:
        raise InputError(f"Unknown {what} {name!r}. Choose from {', '.join(known)}.")

"""Distances given with a row for each pair of stops: from, to, distance."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.validation import LARGEST_NUMBER
from ..drafts.closed_roads import are_closed
from ..drafts.labels import Labels, some
from ..drafts.notices import notice
from ..drafts.options import ReadOptions
from ..drafts.sinks import announce_sink, are_no_roads
from ..tables.decimals import NumberReader, fault_of, settle
from ..tables.table import Cell, Row, Table, is_error, text_of
from ..times.typed import UNITS as TIME_UNITS
from ..unused import times, words
from ..unused.columns import Column, refuse_rules, says_something
from ..unused.vocabulary import LENGTH_UNITS, words_of
from .places import TRAVEL_TIME, MismatchError, Places, announce_left_out

_ENDS = [
    ("from", "to"),
    ("origin", "destination"),
    ("source", "destination"),
    ("source", "target"),
    ("origen", "destino"),
    ("desde", "hasta"),
    ("origem", "destino"),
    ("origine", "destination"),
    ("origine", "destinazione"),
    ("depart", "arrivee"),
    ("von", "nach"),
    ("van", "naar"),
]
_LENGTHS = {"distance", "distancia", "dist", "length", "cost", "coste", "costo"} | LENGTH_UNITS
_LENGTHS |= {"distanz", "entfernung", "distanza", "afstand"}
_TIMES = {"time", "duration", "tiempo", "duracion", "fahrzeit", "dauer", "duree", *TIME_UNITS}
_TEXTS_KEPT = 1000


class PairsHeader(NamedTuple):
    row: Row
    ends: tuple[int, int]
    lengths: list[int]
    """The columns that could hold the distance."""


def pairs_header(head: list[Row], measure: str = "distance") -> PairsHeader | None:
    """Return the header of a list of pairs, or None if the table is not one."""
    for row in head:
        split = [words_of(text_of(cell)) for cell in row.cells[:12]]
        titles = ["".join(each).removesuffix("id") for each in split]
        for origin, target in _ENDS:
            if origin in titles and target in titles:
                ends = titles.index(origin), titles.index(target)
                others = [
                    place for place, title in enumerate(titles) if title and place not in ends
                ]
                wanted = _TIMES if measure == TRAVEL_TIME else _LENGTHS
                lengths = [place for place in others if wanted.intersection(split[place])]
                return PairsHeader(row, ends, lengths or others) if others else None
    return None


def read_pairs(
    table: Table, header: PairsHeader, places: Places, options: ReadOptions
) -> tuple[Floats, list[str]]:
    """Return the matrix and notes. Pairs with a place that is not a stop are left out."""
    ignored = Labels(options.ignored)
    lengths = [each for each in header.lengths if ignored.find(header.row.text(each)) is None]
    if len(lengths) != 1:
        titles = some([header.row.text(place) for place in header.lengths])
        raise InputError(
            f"Several columns could be the {places.measure}: {titles}. "
            "Keep one of them, and leave out the others with --columns ignore=HEADER."
        )
    title = header.row.text(lengths[0])
    pairs = _Pairs(table, header, lengths[0], places)
    reader = NumberReader()
    values = reader.read(pairs.cells, f"column {title!r}", list(pairs.rows.values()))
    notes = settle([reader], table.separator, options.decimal_mark)
    values[closed := are_closed(values)] = np.inf
    if (unusable := ~((values >= 0) & (values <= LARGEST_NUMBER) | closed)).any():
        first = int(unusable.argmax())
        raise InputError(
            f"Row {list(pairs.rows.values())[first]}, column {title!r}: "
            f"the {places.measure} {fault_of(pairs.cells[first], values[first])}."
        )
    size = len(places.ids)
    matrix = np.where(np.eye(size, dtype=bool), 0, np.nan)
    matrix.flat[list(pairs.rows)] = values
    if (
        2 * len(values) == size * (size - 1)
        and not np.isnan(both := np.fmin(matrix, matrix.T)).any()
    ):
        matrix, notes = both, [*notes, "each pair once, taken as symmetric"]
    if missing := np.isnan(matrix).sum():
        origin, target = (places.ids[end] for end in divmod(int(np.isnan(matrix).argmax()), size))
        raise MismatchError(
            f"No row gives the {places.measure} from {origin} to {target}. "
            "For a closed road, write inf.",
            missing,
        )
    others = [each for each in pairs.others if ignored.find(each.title) is None]
    if options.durations is not None:  # One file may give both.
        others = [each for each in others if not _is_measure(each.title)]
    _check_other_columns(others)
    if pairs.sink is not None:
        announce_sink(pairs.sink, places.ids[places.depot])
    announce_left_out([label for label in pairs.strangers if label != pairs.sink])
    return matrix, [f"a row for each pair, column {title!r}", *notes]


def _is_measure(title: str) -> bool:
    named = (_LENGTHS | _TIMES).intersection(words_of(title))
    return bool(named) and words.rule_named(title, has_figures=True) in (None, words.DURATIONS)


def _check_other_columns(columns: list[Column]) -> None:
    """A time of travel beside the distance is no rule, but "closed" or "08:00-10:00" is."""
    rules = {}
    for column in filter(says_something, columns):
        texts = column.texts.values()
        if words.is_free_text(column.title):
            continue
        rule = words.rule_named(column.title, has_figures=any(map(str.isdigit, "".join(texts))))
        if rule and rule != words.DURATIONS:
            rules[column.title] = rule
        elif not rule and any(map(times.is_time, texts)):
            rules[column.title] = words.TIMES
    refuse_rules(rules, "column")
    if columns:
        notice(f"Columns of the matrix that are not used: {some([c.title for c in columns])}.")


class _Pairs:
    """The rows that join two of the places."""

    def __init__(self, table: Table, header: PairsHeader, length: int, places: Places) -> None:
        self._table, self._header, self._length, self._places = table, header, length, places
        ids, names = Labels(places.ids), Labels(places.names or ())
        self._find = cache(
            lambda label: names.find(label) if ids.find(label) is None else ids.find(label)
        )
        self.sink: str | None = None
        self._collect()
        if (sink := self._sink()) is not None:
            self.sink = sink
            self._collect()

    def _collect(self) -> None:
        self.rows: dict[int, int] = {}
        """The row that gives each cell of the flattened matrix."""
        self.cells: list[Cell] = []
        self.strangers: dict[str, bool] = {}
        """The other places, and whether any road leads from them."""
        header, taken = self._header.row, (*self._header.ends, self._length)
        others = {
            k: dict[str, None]()
            for k in range(len(header.cells))
            if k not in taken and header.text(k)
        }
        for row in self._table.rows():
            if row.number > header.number and self._add(row):
                for place, texts in others.items():
                    if len(texts) < _TEXTS_KEPT:
                        texts[row.text(place)] = None
        self.others = [
            Column(header.text(k), dict(enumerate(texts))) for k, texts in others.items()
        ]

    def _add(self, row: Row) -> bool:
        labels, places = [row.text(end) for end in self._header.ends], self._places
        origin, target = map(self._find, labels)
        if self.sink is not None and target == places.depot:
            return False
        target = places.depot if labels[1] == self.sink else target
        if origin is None or target is None:
            self._add_strangers(row, labels)
        if origin is None or target is None or origin == target:
            return False
        if self._table.separator and len(row.cells) > len(self._header.row.cells):
            raise InputError(f"Row {row.number} has more cells than the header.")
        earlier = self.rows.setdefault(origin * len(places.ids) + target, row.number)
        if earlier != row.number:
            raise InputError(
                f"Row {row.number}: the {places.measure} from {places.ids[origin]} to "
                f"{places.ids[target]} is repeated from row {earlier}."
            )
        self.cells.append(row.cell(self._length))
        return True

    def _add_strangers(self, row: Row, labels: list[str]) -> None:
        for is_origin, label in zip((True, False), labels, strict=True):
            if is_error(label):
                raise InputError(f"Row {row.number}: a place is the error {label}.")
            if label and self._find(label) is None and not self.strangers.get(label):
                self.strangers[label] = is_origin and not _are_no_roads([row.cell(self._length)])

    def _sink(self) -> str | None:
        """If no road leads to the depot, return the one other place from which none leads."""
        ends = [label for label, has_roads in self.strangers.items() if not has_roads]
        if len(ends) != 1:
            return None
        size, depot = len(self._places.ids), self._places.depot
        if 2 * len(self.rows) == size * (size - 1):  # Each pair stands once, for both ways.
            return None
        pairs = zip(self.rows, self.cells, strict=True)
        returns = [cell for arc, cell in pairs if arc % size == depot]
        return ends[0] if _are_no_roads(returns) else None


def _are_no_roads(cells: list[Cell]) -> bool:
    values = NumberReader().read(cells, "")
    return are_no_roads(values[~are_closed(values)])

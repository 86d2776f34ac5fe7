"""The unit of a matrix of travel times: minutes, unless its source states another."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ....core import InputError
from ....core.arrays import Floats
from ....core.metrics import great_circle
from ..drafts.draft import Draft
from ..drafts.notices import notice
from ..tables.table import Cell, Row, Table, text_of
from ..times.typed import UNITS, in_minutes, span_in, tidy
from ..unused.vocabulary import words_of
from .pairs import pairs_header
from .places import TRAVEL_TIME

_BESIDE_A_UNIT = re.compile(r"travel|driv\w+|times?|durations?|matrix|tiempos?|in|en|from|to|\d+")
_SLOWEST_KMH, _FASTEST_KMH = 3, 400


@dataclass
class TimeUnit:
    stated: str | None = None

    @property
    def name(self) -> str:
        return self.stated or "minutes"

    def learn_from_json(self, content: Any) -> None:
        """Routers reply in seconds."""
        if isinstance(content, Mapping):
            from_router = "durations" in content and content.keys() & {"code", "sources"}
            said = str(content.get("unit", content.get("units", "")))
            self.stated = "seconds" if from_router else UNITS.get(said.lower())

    def learn_from_table(self, table: Table) -> Table:
        """Look in the header, the corner or a title. Return the table with 0:25 as a number."""
        if pairs := pairs_header(table.head, TRAVEL_TIME):
            said = [f"({pairs.row.text(place)})" for place in pairs.lengths]
        else:
            body = next((at for at, row in enumerate(table.head) if len(row.cells) > 2), 0)
            said = [row.text(0) for row in table.head[: body + 1]]
        self.stated = next(filter(None, map(_unit_in, [*said, table.sheet or ""])), None)
        if not any(_as_span(cell) is not None for row in table.head for cell in row.cells[1:]):
            return table
        self.stated = self.name
        per_minute = 1 / in_minutes(1.0, self.name)

        def converted(row: Row) -> Row:
            spans = ((cell, _as_span(cell)) for cell in row.cells)
            return row._replace(
                cells=[c if span is None else span * per_minute for c, span in spans]
            )

        def rows() -> Iterator[Row]:
            return map(converted, table.rows())

        return replace(table, head=[*map(converted, table.head)], rows=rows)

    def to_minutes(self, durations: Floats, draft: Draft, source: Any) -> Floats:
        is_file = isinstance(source, str | os.PathLike)
        if self.stated is None and is_file:
            self.stated = _unit_in(Path(source).stem)
        if self.stated is None and draft.in_minutes and (other := _likelier_unit(durations, draft)):
            doubt = f"The travel times state no unit, and look more like {other} than minutes."
            if is_file:
                raise InputError(
                    f"{doubt} Write '{other}' or 'minutes' in the corner cell of {source}, in a "
                    "line above its numbers, or as its name."
                )
            notice(f"{doubt} They are taken as minutes.")
        return in_minutes(durations, self.name)


def _unit_in(text: str) -> str | None:
    """A stop may be called "H" or "Second Street", so a unit stands alone or in brackets."""
    aside = re.search(r"[(\[](.*)", text)
    words = words_of(aside[1] if aside else text)
    if not aside and (
        len(text) < 3 or not all(w in UNITS or _BESIDE_A_UNIT.fullmatch(w) for w in words)
    ):
        words = [word for word in words if word in ("seconds", "minutes", "hours")]
    units = {UNITS[word] for word in words if word in UNITS}
    return units.pop() if len(units) == 1 else None


def _as_span(cell: Cell) -> float | None:
    """Only what cannot be a stop's label: 0:25, 1:05:30 or 25 min."""
    text = text_of(cell)
    return span_in(tidy(text)) if ":" in text or text.endswith("min") else None


def _likelier_unit(durations: Floats, draft: Draft) -> str | None:
    """Judge by the speed on the roads from the depot, or without a map by their times alone."""
    minutes = durations[draft.depot]
    roads = (minutes > 0) & (minutes < np.inf)
    if not roads.any():
        return None
    if draft.metric == "great-circle" and (points := draft.coordinates) is not None:
        speed = np.median(60 * great_circle(points[draft.depot], points[roads]) / minutes[roads])
        return "seconds" if speed < _SLOWEST_KMH else "hours" if speed > _FASTEST_KMH else None
    usual = np.median(minutes[roads])
    return (
        "seconds" if usual > 300 else "hours" if usual < 2 and (minutes[roads] % 1).any() else None
    )

"""The sections that have a row for each node. Rows are matched by id, never by position."""

import re
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from .....core import InputError
from .....core.arrays import Floats
from .....core.instance import NodeId
from ...building.draft import Draft
from ...common import limits
from ...common.labels import LabelIndex, some
from .scanning import Section
from .values import is_name, is_number, to_limit, to_number, to_whole

CLOSING, PRIZE = "closing time", "prize"
"""The columns that may hold ``inf``."""


class NodeRows(NamedTuple):
    section: Section
    lines: dict[NodeId, int]
    values: dict[NodeId, list[float]]
    names: dict[NodeId, str]

    def in_order(self, ids: Sequence[NodeId]) -> Floats:
        if missing := [node for node in ids if node not in self.values]:
            raise InputError(f"{self.section} has no row for node {some(missing)}.")
        return np.array([self.values[node] for node in ids])


def read_rows(section: Section, columns: Sequence[str]) -> NodeRows:
    """Read rows made of a node's id, perhaps its name, and a number for each of the columns."""
    rows = NodeRows(section, {}, {}, {})
    doubtful = 0
    length = sum(1 for _ in islice(section.rows(), limits.NODES + 1))
    limits.ensure_nodes(length, f"The length of {section.key}")
    for line, words in section.rows():
        label, name, numbers = _parts(words, len(columns))
        if len(numbers) != len(columns):
            raise InputError(
                f"Line {line}: a row of {section.key} must hold a node's id and its "
                f"{', '.join(columns) or 'name'}, not {' '.join(words[:9])!r:.60}."
            )
        node = _node_id(label, f"Line {line}: the node's id")
        if node in rows.lines:
            raise InputError(
                f"Line {line}: node {some([node])} is repeated in {section.key}, "
                f"from line {rows.lines[node]}."
            )
        rows.lines[node] = line
        rows.values[node] = [
            (to_limit if column in (CLOSING, PRIZE) else to_number)(
                word, f"Line {line}: the {column} of node {some([node])}"
            )
            for column, word in zip(columns, numbers, strict=True)
        ]
        if name:
            rows.names[node] = _unquoted(name)
            doubtful += is_number(name[-1]) or bool(re.fullmatch(r"\d\d?[:h]\d.*", name[-1]))
    if columns and 0 < doubtful == length:
        raise InputError(
            f"{section} has a further number or time in every row, beside the name and the "
            f"{', '.join(columns)}. If it is part of the name, put the names in quotes."
        )
    return rows


def by_node(section: Section, columns: Sequence[str], draft: Draft) -> Floats:
    """Read a section about nodes that other sections have introduced."""
    rows = read_rows(section, columns)
    for node in rows.values.keys() - set(draft.ids):
        raise InputError(f"Line {rows.lines[node]}: there is no node {some([node])}.")
    for node, words in rows.names.items():
        if words not in (draft.names or ()):
            raise InputError(
                f"Line {rows.lines[node]}: a row of {section.key} must hold a node's id and its "
                f"{', '.join(columns)}, but it also has {words!r:.40}."
            )
    return rows.in_order(draft.ids)


def _parts(words: list[str], width: int) -> tuple[list[str], list[str], list[str]]:
    """Return the words of a row's id, of its name and of its ``width`` numbers."""
    if width == 0:
        return words[:1], words[1:], []
    if len(words) > 1 + width:
        if is_name(words[0]):  # New York 3 4
            return words[:-width], [], words[-width:]
        if is_name(words[1]):  # 7 New York 3 4
            return words[:1], words[1:-width], words[-width:]
        if is_name(words[1 + width]):  # 7 3 4 New York
            return words[:1], words[1 + width :], words[1 : 1 + width]
    return words[:1], [], words[1:]


def _node_id(words: list[str], where: str) -> NodeId:
    return _unquoted(words) if is_name(words[0]) else to_whole(words[0], where)


def _unquoted(words: list[str]) -> str:
    text = " ".join(words)
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] and text[0] in "\"'" else text


def node_ids(tables: Sequence[NodeRows], dimension: int | None) -> list[NodeId]:
    """Return the sections' ids, if DIMENSION agrees. Numbers rise, and names keep their order."""
    ids = list(dict.fromkeys(node for table in tables for node in table.values))
    numbers = sorted(node for node in ids if isinstance(node, int))
    named = len(numbers) < len(ids)
    if named:
        for table in tables:
            table.in_order(ids)
    if dimension is None or len(ids) == dimension:
        return ids if named else list(numbers)
    counts = " and ".join(f"{table.section.key} has {len(table.values):,} rows" for table in tables)
    detail = "" if named else _odd_one_out(tables, numbers, dimension)
    raise InputError(f"DIMENSION is {dimension:,}, depot included, but {counts}.{detail}")


def _odd_one_out(tables: Sequence[NodeRows], ids: list[int], dimension: int) -> str:
    first = 0 if ids and ids[0] == 0 else 1
    expected = range(first, first + dimension)
    if strays := [node for node in ids if node not in expected]:
        line = next(table.lines[strays[0]] for table in tables if strays[0] in table.lines)
        return f" Node {strays[0]}, on line {line}, is out of range."
    return f" There is no row for node {some(sorted(set(expected) - set(ids)))}."


def node_names(tables: Sequence[NodeRows], ids: Sequence[NodeId]) -> list[str] | None:
    """Return each node's name, from the first section that gives it one."""
    names = {node: name for table in reversed(tables) for node, name in table.names.items()}
    return [names.get(node, "") for node in ids] if names else None


def listed_nodes(section: Section, draft: Draft, what: str) -> list[int]:
    """Return the positions of the nodes that a section lists, such as the depots."""
    listed: dict[NodeId, int] = {}
    for line, words in section.rows():
        one_name = [words[:-1] if words[-1] == "-1" else words]
        for label in one_name if is_name(words[0]) else ([word] for word in words):
            listed.setdefault(_node_id(label, f"Line {line}: the {what}"), line)
        limits.ensure_nodes(len(listed), f"The length of {section.key}")
    listed.pop(-1, None)
    finders = LabelIndex(draft.ids), LabelIndex(draft.names or ())
    positions = []
    for node, line in listed.items():
        found = [position for each in finders if (position := each.find(node)) is not None]
        if not found:
            raise InputError(
                f"Line {line}: the {what} is node {some([node])}, but there is no such node."
            )
        positions.append(found[0])
    return list(dict.fromkeys(positions))

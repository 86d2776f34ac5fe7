"""The top level of JSON, or a graph's own attributes, as a table with a column for each key."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ....core import InputError
from ..common import limits
from ..common.aliases import MODEL
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable, to_cell
from .binder import Binding, bind
from .columns import InputColumn
from .headings import heading_of

_SAMPLE = 2000


def bind_keys(
    source: Mapping[Any, Any], context: ReadContext, name: str = "", origin: str = "model"
) -> tuple[Binding, dict[str, Any]]:
    """Return the binding, and the value of each field. An unknown key is judged by its leaves."""
    table, columns, values = InputTable([], lambda: iter(()), source=name, origin=origin), [], {}
    for key, value in source.items():
        if value is not None and not (isinstance(value, list | tuple) and not value):
            is_known = bool(heading_of(str(key), MODEL).ranks)
            leaves: dict[str, list[Any]] = {}
            for path, leaf in islice(_leaves(value, str(key), 0), _SAMPLE):
                leaves.setdefault(str(key) if is_known else path, []).append(to_cell(leaf))
            columns += [
                InputColumn(path, cells, range(len(cells)), table) for path, cells in leaves.items()
            ]
            values[str(key)] = value
    binding = bind(columns, MODEL, context)
    for field, column in list(binding.fields.items()):
        if column.title not in values:
            del binding.fields[field]
    return binding, {field: values[column.title] for field, column in binding.fields.items()}


def _leaves(value: Any, path: str, depth: int) -> Iterator[tuple[str, Any]]:
    if depth > limits.JSON_DEPTH:
        raise InputError(f"The nesting is past the limit of {limits.JSON_DEPTH} levels.")
    if isinstance(value, Mapping):
        by_stop = len(value) > 20 or all(str(key).isdecimal() for key in value)
        for key, inner in value.items():
            yield from _leaves(inner, path if by_stop else f"{path}.{key}", depth + 1)
    elif isinstance(value, list | tuple | set) or np.ndim(value):
        for inner in value:
            yield from _leaves(inner, path, depth + 1)
    else:
        yield path, value

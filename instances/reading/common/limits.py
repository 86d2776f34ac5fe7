"""How large an input may be. Each limit is tested before memory is set aside for it."""

from ....core import InputError

FILE_BYTES = 500_000_000
UNPACKED_WORKBOOK_BYTES = 1_000_000_000
NODES = 100_000
MATRIX_NODES = 6_000
DEPOTS = 1_000
LOADS = 100
TABLE_ROWS = 1_100_000
"""Empty rows included: a sheet saved with its formatting can have 1,048,576 of them."""
TABLE_COLUMNS = 16_384
TABLE_CELLS = 40_000_000
LINE_CHARACTERS = 1_000_000
KEYWORD_LINES = 10_000
JSON_DEPTH = 20


def ensure_nodes(nodes: int, what: str) -> None:
    if nodes > NODES:
        raise InputError(f"{what} is past the limit of {NODES:,} nodes.")


def ensure_depots(depots: int) -> None:
    if depots > DEPOTS:
        raise InputError(f"The number of depots is past the limit of {DEPOTS:,}.")


def ensure_loads(loads: int) -> None:
    if loads > LOADS:
        raise InputError(f"The number of loads is past the limit of {LOADS:,}.")


def ensure_matrix_nodes(nodes: int, what: str) -> None:
    if nodes > MATRIX_NODES:
        raise InputError(f"{what} is past the limit of {MATRIX_NODES:,} nodes for a matrix.")


def ensure_depth(levels: int) -> None:
    if levels > JSON_DEPTH:
        raise InputError(f"The nesting is past the limit of {JSON_DEPTH} levels.")


def ensure_cells(rows: int, columns: int) -> None:
    if rows * columns > TABLE_CELLS:
        raise InputError(f"The table is past the limit of {TABLE_CELLS:,} cells.")

"""Optional stops: what it costs to skip each. A blank prize means that the stop is required."""

import re
from dataclasses import replace

import numpy as np

from ....core.arrays import Floats
from ..binding.binder import Binding
from ..common.account import ignoring, option
from ..common.aliases import NO, YES
from ..common.labels import flag_in
from ..decoding.context import ReadContext
from ..parsing.amounts import ensure_usable, read_amounts
from .draft import Draft

_NO_PRIZE = re.compile(r"(?i)[-–—]*|required|mandatory|must|inf(inity)?|∞|n/?a|nan|none|null")
_MUST = re.compile(r"\b(must|required|mandatory|compulsory|essential|obliga\w+|pflicht\w*)\b")
_MAY = re.compile(r"\b(optional|opcional|skip(ped|pable)?|dropp(ed|able))\b")


def read_prizes(table: Binding, draft: Draft, context: ReadContext) -> None:
    if not table.keys() & {"prize", "required", "optional"}:
        return
    prizes, rows = np.full(len(draft.ids), np.inf), [x for x in draft.customers if x < table.size]
    if column := table.get("prize"):
        cells = ["" if _NO_PRIZE.fullmatch(str(cell)) else cell for cell in column.cells]
        values = read_amounts({"prize": (stated := replace(column, cells=cells))}, context)["prize"]
        ensure_usable("prize", stated, values, blanks=True)
        prizes[rows] = np.where(np.isnan(values[rows]), np.inf, values[rows])
    if table.keys() & {"required", "optional"}:
        _apply_flags(table, rows, prizes, context)
    elif column and not prizes[rows].any():
        column.outcome = "left out", "blank or zero"
        return
    elif column and len(zeros := np.flatnonzero(prizes == 0)):
        # Only beside both blanks and prizes is it clear that a zero is neither.
        others = prizes[rows][prizes[rows] > 0]
        if not others.min() < others.max() == np.inf:
            doubt = f"{column.quote(zeros[0])} could mean no prize, or that skipping is free."
            if "required" in context.choose(doubt, ["zero-prize-required", "zero-prize-optional"]):
                prizes[zeros] = np.inf
    if not table.keys() & {"required", "optional"}:
        _ask_of_marks(table, rows, prizes, context)
    draft.prizes = prizes


def _ask_of_marks(table: Binding, rows: list[int], prizes: Floats, context: ReadContext) -> None:
    """Another column may say that a stop with a prize must be served all the same."""
    for column in (*table.only(["type"]).values(), *table.unbound):
        cells = {flag_in(text) for text in {column.texts[x] for x in rows if prizes[x] < np.inf}}
        if column.are_flags and _MUST.search(column.words):
            role = "required" * bool(cells & YES)
        elif column.are_flags and _MAY.search(column.words):
            role = "optional" * bool(cells & NO)
        else:
            role = "required" * any(map(_MUST.fullmatch, cells))
        if role:
            column.outcome = "question", "optional stops"
            context.ask(
                f"The {column} seems to say that a stop with a prize must be served.",
                f"To go by it: {option('columns', f'{role}={column.title}')}",
                ignoring([column.title]),
            )


def _as_flag(text: str, name: str) -> str:
    """Under the role "required", the cell "must" is yes and "optional" is no."""
    flag = flag_in(text)
    if _MUST.fullmatch(flag) or _MAY.fullmatch(flag):
        return "yes" if bool(_MUST.fullmatch(flag)) == (name == "required") else "no"
    return flag


def _apply_flags(table: Binding, rows: list[int], prizes: Floats, context: ReadContext) -> None:
    """A blank says no, unless other cells spell that out. Then it leaves it to the prize."""
    for name, column in table.only(("required", "optional")).items():
        said = {row: _as_flag(column.texts[row], name) for row in rows}
        is_spelled_out = bool(set(said.values()) & NO - {""})
        for row, flag in ((row, x) for row, x in said.items() if x or not is_spelled_out):
            if flag not in YES | NO:
                raise column.fault(row, f"{column.texts[row]!r:.40} is neither yes nor no.")
            if (flag in YES) == (name == "required"):
                prizes[row] = np.inf
            elif prizes[row] == np.inf:
                context.ask(
                    f"{column.where(row)}: the stop is optional, but no prize says what it costs "
                    "to skip it.",
                    *["For a column of prizes: --columns prize=HEADER"] * ("prize" not in table),
                    ignoring([column.title]),
                )
                return

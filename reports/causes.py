"""The tables and sentences that explain gaps: their anatomy, traits, and a grid's settings."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from ..compare.analysis import Analysis
from ..compare.causes import MeanAnatomy, TraitEffect
from ..compare.statistics import SIGNIFICANCE
from ..core.text import count, listing, one_line
from . import words
from .tables import METHOD, ReportTable, TableColumn, TableEntry, number, percent, table_of

MOST_EXPLAINED = 8
NOTES = {
    "anatomy": "Ordering is what the best order within the same routes would save, and Grouping is "
    "the rest of the gap, which needs other routes, vehicles or stops. Edges is the share of the "
    "reference's edges that a plan has. The best change replaces the fewest routes by the "
    "reference's that save most. All are means over a sample of the feasible runs.",
    "traits": "A permutation test of ranks over instances, corrected for all traits and methods. "
    "It shows that a gap depends on a trait, which may stand in for another cause.",
    "effects": "The mean gap at each value, over all values of the other settings. Holm p is of a "
    "paired Wilcoxon test against the setting's best value.",
    "grid": "The mean gap for the two settings that matter most, over all values of any others.",
}


def _figure(name: str, form: str) -> Callable[[MeanAnatomy], TableEntry]:
    def entry(parts: MeanAnatomy) -> TableEntry:
        value = getattr(parts, name)
        return TableEntry(form.format(value) if math.isfinite(value) else words.NOTHING, value)

    return entry


def _text(title: str, name: str) -> TableColumn:
    return TableColumn(title, lambda row: TableEntry(one_line(getattr(row, name))), numeric=False)


def _p_value(title: str) -> TableColumn:
    return TableColumn(title, lambda row: TableEntry(words.p_value(row.p_value), row.p_value))


def anatomy_table(analysis: Analysis) -> ReportTable | None:
    columns = [
        METHOD,
        TableColumn("Runs", lambda parts: number(len(parts.plans))),
        TableColumn("Ordering", lambda parts: percent(parts.ordering)),
        TableColumn("Grouping", lambda parts: percent(parts.grouping)),
        TableColumn("Edges", _figure("shared_edges", "{:.0f}%")),
        TableColumn("Plan", _figure("routes", "{:.1f}"), key="routes", over="Routes"),
        TableColumn("Ref.", _figure("reference_routes", "{:.1f}"), key="routes", over="Routes"),
        TableColumn("Plan", _figure("fill", "{:.0f}%"), key="fill", over="Fill"),
        TableColumn("Ref.", _figure("reference_fill", "{:.0f}%"), key="fill", over="Fill"),
        TableColumn("Plan", _figure("full", "{:.1f}"), key="full", over="Full"),
        TableColumn("Ref.", _figure("reference_full", "{:.1f}"), key="full", over="Full"),
        TableColumn("Routes", _figure("changed_routes", "{:.1f}"), True, "change", "Best change"),
        TableColumn("Saves", lambda p: percent(p.change_saving), True, "change", "Best change"),
    ]
    rows = [summary.anatomy for summary in analysis.listed if summary.anatomy.plans]
    return table_of(columns, rows) if rows else None


def traits_table(analysis: Analysis) -> ReportTable | None:
    columns = [
        TableColumn("Method", lambda row: TableEntry(one_line(row[0].method)), numeric=False),
        TableColumn("Trait", lambda row: TableEntry(one_line(row[0].trait)), numeric=False),
        TableColumn("Value", lambda row: TableEntry(one_line(row[1])), numeric=False),
        TableColumn("Mean gap", lambda row: percent(row[0].gaps[row[1]]), key="gap"),
        TableColumn("p", lambda row: TableEntry(words.p_value(row[0].p_value), row[0].p_value)),
    ]
    rows = [(effect, level) for effect in analysis.trait_effects for level in effect.gaps]
    return table_of(columns, rows) if rows else None


def effects_table(analysis: Analysis) -> ReportTable | None:
    columns = [
        METHOD,
        _text("Setting", "setting"),
        _text("Value", "value"),
        TableColumn("Mean gap", lambda row: percent(row.mean_gap), key="gap"),
        TableColumn("Above best", lambda row: percent(row.above_best)),
        _p_value("Holm p"),
    ]
    rows = [effect for grid in analysis.grids for effect in grid.effects]
    return table_of(columns, rows) if rows else None


def grid_table(analysis: Analysis) -> ReportTable | None:
    """Return the heat map of the first grid, in figures."""
    if not analysis.grids or len((grid := analysis.grids[0]).values) < 2:
        return None
    rows, columns, gaps = grid.heat_map
    lowest = min(map(min, gaps))

    def entry(column: int, row: int) -> TableEntry:
        gap = gaps[row][column]
        return percent(gap)._replace(tone="best" * bool(gap == lowest < math.inf))

    name = TableColumn("Setting", lambda row: TableEntry(_assignment(rows[row])), False, "group")
    others = [TableColumn(_assignment(c), partial(entry, k)) for k, c in enumerate(columns)]
    return table_of([name, *others], range(len(rows)))


def _assignment(values: dict[str, str]) -> str:
    return one_line(",".join(f"{key}={value}" for key, value in values.items()))


def sentences(analysis: Analysis) -> list[str]:
    return [*grid_sentences(analysis), *method_sentences(analysis)]


def method_sentences(analysis: Analysis) -> list[str]:
    """Return, for the leading methods, where each loses and on which kinds of instance."""
    found: list[str] = []
    for summary in analysis.listed[:MOST_EXPLAINED]:
        found += _anatomy_sentences(summary.anatomy)
    found += map(_trait_sentence, analysis.trait_effects[:MOST_EXPLAINED])
    cut = max(len(analysis.listed), len(analysis.trait_effects)) > MOST_EXPLAINED
    return found + ["For every method: routegap report --table anatomy,traits"] * cut


def _anatomy_sentences(parts: MeanAnatomy) -> Iterator[str]:
    if parts.cause is None:
        return
    where = {
        "ordering": "mainly by the order within its routes",
        "grouping": "mainly by how it groups customers",
        "both": "by both ordering and grouping",
    }[parts.cause]
    certain = parts.exact or parts.cause == "ordering"
    text = (
        f"{parts.method} {'loses' if certain else 'seems to lose'} {where}: {_reordering(parts)}."
    )
    if parts.cause != "ordering" and 0.5 <= abs(parts.routes - parts.reference_routes) < math.inf:
        own, theirs = (
            f" that are {fill:.0f}% full" * math.isfinite(fill)
            for fill in (parts.fill, parts.reference_fill)
        )
        text += (
            f" It uses {parts.routes:.1f} vehicles{own}, and the "
            f"reference {parts.reference_routes:.1f}{theirs}."
        )
    yield text
    if parts.never_fills:
        full = count(sum(use.full_vehicles for use in parts.theirs), "vehicle")
        yield (
            f"{parts.method} fills no vehicle to its capacity in {count(len(parts.own), 'plan')}, "
            f"where the references fill {full}."
        )


def _reordering(parts: MeanAnatomy) -> str:
    """Say what the best order within the same routes would do to the gap."""
    before, after = words.percent(parts.gap), words.percent(round(parts.grouping, 6))
    if before == after:
        if parts.ordering > 1e-6:
            return "reordering its routes hardly changes its gap"
        if parts.exact:
            return "each of its routes is already in its best order"
        return "no better order was found for any of its routes"
    if parts.grouping < 1e-6:
        return f"reordering its routes would close all of its gap of {before}"
    or_less = " or less" * (not parts.exact)
    return f"reordering its routes would cut its gap from {before} to {after}{or_less}"


def _trait_sentence(effect: TraitEffect) -> str:
    levels = [
        f"{words.percent(gap) if math.isfinite(gap) else 'a failed run'} at {level}"
        for level, gap in effect.gaps.items()
    ]
    return (
        f"The gap of {effect.method} depends on the trait {effect.trait}: "
        f"{listing(levels, 6)} ({words.p_equation(effect.p_value)})."
    )


def grid_sentences(analysis: Analysis) -> Iterator[str]:
    for grid in analysis.grids:
        shown = {row.setting for row in grid.effects if row.p_value < SIGNIFICANCE}
        best = {r.setting: r.value for r in grid.effects if r.setting in shown and not r.above_best}
        matter = listing([f"{key} (best at {value})" for key, value in best.items()], 6)
        yield (
            f"In the grid of {grid.name}, the gap depends on {matter}."
            if best
            else f"In the grid of {grid.name}, no setting is shown to change the gap."
        )

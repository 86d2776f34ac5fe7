"""How a campaign was run: each method's seeds, budget and settings, and the machines."""

from ..compare.analysis import Analysis, Standing
from ..compare.references import Record
from ..core import Budget
from ..core.text import count, listing
from . import tables, words


def table(analysis: Analysis) -> tables.Table:
    columns = [
        tables.METHOD,
        tables.Column("Seeds", _seeds),
        tables.Column("Budget", _budgets, numeric=False),
        tables.Column("Settings", _settings, numeric=False),
    ]
    if any(standing.rejected for standing in analysis.standings):
        columns.insert(2, tables.Column("Rejected", lambda s: tables.number(s.rejected, "bad")))
    return tables.table_of(columns, analysis.standings)


def conditions(machines: list[Record]) -> list[str]:
    return [
        "One checker recomputed each plan's loads and cost, and rejected any that broke a rule. "
        "Times are wall times on one thread, with set-up and without one-off compilation.",
        *map(_machine, machines),
    ]


def effort(analysis: Analysis) -> str:
    """Return each method's budget and seeds in a sentence, said once where they are the same."""
    methods: dict[str, list[str]] = {}
    for standing in analysis.standings:
        budget = _budgets(standing).text or "no run"
        if any(run["details"].get("stated_time") for cell in standing.cells for run in cell.runs):
            budget = "plans and times read from files, not measured here"
        elif not all(cell.timed for cell in standing.cells):
            budget = "plans read from files"
        seeds = count(int(_seeds(standing).text), "seed")
        methods.setdefault(f"{budget}, {seeds}", []).append(standing.method)
    if len(methods) == 1:
        return f"Budget of a run: {next(iter(methods))}."
    parts = [f"{text} ({listing(names, most=8)})" for text, names in methods.items()]
    return f"Budget of a run: {'; '.join(parts)}."


def hardware(machine: Record) -> str:
    return (
        f"{machine.get('processor')} ({machine.get('cores')} cores, {machine.get('memory_gb')} GB)"
    )


def _machine(machine: Record) -> str:
    versions = {"Python": machine.get("python"), "routegap": machine.get("routegap")}
    versions |= machine.get("packages", {})
    return (
        f"Run on {hardware(machine)}, {machine.get('system')}, with "
        f"{', '.join(f'{name} {version}' for name, version in versions.items())}."
    )


def _budgets(standing: Standing) -> tables.Entry:
    limits = {
        (run["budget"]["seconds"], run["budget"]["iterations"])
        for cell in standing.cells
        for run in cell.runs
        if not run.get("refused")
    }
    texts = [str(Budget(*pair)) for pair in sorted(limits, key=lambda p: (p[0] or 0, p[1] or 0))]
    return tables.Entry(f"{texts[0]} to {texts[-1]}" if len(texts) > 2 else listing(texts))


def _seeds(standing: Standing) -> tables.Entry:
    seeds = len({run["seed"] for cell in standing.cells for run in cell.runs})
    return tables.Entry(str(seeds), seeds)


def _settings(standing: Standing) -> tables.Entry:
    stated = (run["settings"] for cell in standing.cells for run in cell.runs)
    settings: Record = next(filter(None, stated), {})
    text = ", ".join(f"{name}={value}" for name, value in settings.items())
    return tables.Entry(text or words.NOTHING)

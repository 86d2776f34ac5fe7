"""How a campaign was run: each method's seeds, budget and settings, and the machines."""

from ..compare.analysis import Analysis, MethodSummary
from ..compare.references import Record
from ..core import Budget
from ..core.text import count, listing
from . import tables, words


def table(analysis: Analysis) -> tables.ReportTable:
    columns = [
        tables.METHOD,
        tables.TableColumn("Seeds", _seeds),
        tables.TableColumn("Budget", _budgets, numeric=False),
        tables.TableColumn("Settings", _settings, numeric=False),
    ]
    if any(summary.rejected for summary in analysis.summaries):
        columns.insert(
            2, tables.TableColumn("Rejected", lambda s: tables.number(s.rejected, "bad"))
        )
    return tables.table_of(columns, analysis.summaries)


def conditions(analysis: Analysis) -> list[str]:
    return [
        "One checker recomputed each plan's loads and cost, and rejected any that broke a rule. "
        "Times are wall times on one thread, with set-up and without one-off compilation.",
        *map(_machine, analysis.campaign.environment),
    ]


def effort(analysis: Analysis) -> str:
    """Return each method's budget and seeds in a sentence, said once where they are the same."""
    methods: dict[str, list[str]] = {}
    for summary in analysis.summaries:
        budget = _budgets(summary).text or "no run"
        if any(run["details"].get("stated_time") for cell in summary.cells for run in cell.runs):
            budget = "plans and times read from files, not measured here"
        elif not all(cell.timed for cell in summary.cells):
            budget = "plans read from files"
        seeds = count(int(_seeds(summary).text), "seed")
        methods.setdefault(f"{budget}, {seeds}", []).append(summary.method)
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


def _budgets(summary: MethodSummary) -> tables.TableEntry:
    limits = {
        (run["budget"]["seconds"], run["budget"]["iterations"])
        for cell in summary.cells
        for run in cell.runs
        if not run.get("refused")
    }
    texts = [str(Budget(*pair)) for pair in sorted(limits, key=lambda p: (p[0] or 0, p[1] or 0))]
    return tables.TableEntry(f"{texts[0]} to {texts[-1]}" if len(texts) > 2 else listing(texts))


def _seeds(summary: MethodSummary) -> tables.TableEntry:
    seeds = len({run["seed"] for cell in summary.cells for run in cell.runs})
    return tables.TableEntry(str(seeds), seeds)


def _settings(summary: MethodSummary) -> tables.TableEntry:
    stated = (run["settings"] for cell in summary.cells for run in cell.runs)
    settings: Record = next(filter(None, stated), {})
    text = ", ".join(f"{name}={value}" for name, value in settings.items())
    return tables.TableEntry(text or words.NOTHING)

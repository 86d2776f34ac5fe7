"""The generated reference, as Markdown: commands from their help, methods from the registry, and
Python from its docstrings. A page asks for one with ``<!-- generated: NAME -->``.
"""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import typer

import routegap
from routegap.cli.app import COMMANDS_BY_USE, app
from routegap.core.rules import ALL_RULES, Rule, named
from routegap.methods.running.registry import METHODS

# What the public functions return, by its module. Users read these, but never build one.
RETURNED = {
    "core.checker": "Solution Verdict",
    "core.result": "Reference",
    "core.settings": "Budget",
    "core.run": "Progress",
    "methods.verify": "Verification",
    "methods.explaining.explanation": "Explanation Optimum Conflict Repair",
    "compare.probing.finding": "Finding",
    "reports.tuning": "Tuning",
    "models.formulations.model": "Model",
    "models.formulations.outcomes": "ModelResult Relaxation",
    "methods.bounds": "Bound",
    "heuristics.tabu.stepping": "Step Move",
    "models.search_tree": "SearchTree TreeNode Branch",
}
BUILT = (routegap.Fleet, routegap.Instance, routegap.VehicleType)
INTERNAL = (
    "anonymous by_saving cost_step customer_nodes in_doubles length_ticks limited_by limited_to "
    "load_units of_each_type plan_record record time_ticks type_of vehicle_label "
    "whole_capacities whole_loads"
)

Row = tuple[str, str]


def escaped(text: object) -> str:
    """Return plain text as Markdown that shows it unchanged."""
    return re.sub(r"([\\`*_|<>\[\]$])", r"\\\1", str(text))


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first cell of each row is shown as code."""
    lines = [titles, ["---"] * len(titles)]
    lines += [[f"`{name}`".replace("|", r"\|"), *map(escaped, rest)] for name, *rest in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


class HelpSections(dict[str, list[Row]]):
    """Takes the place of Click's formatter, and keeps the sections that ``--help`` would print."""

    @contextmanager
    def section(self, title: str) -> Iterator[None]:
        self.rows = self.setdefault(title, [])
        yield

    def write_dl(self, rows: list[Row], *widths: int) -> None:
        self.rows += [(name.strip().removesuffix(" <str>"), about) for name, about in rows]


def help_sections(command: Any) -> HelpSections:
    sections = HelpSections()
    command.format_options(command.context_class(command, help_option_names=[]), sections)
    return sections


def option_tables(sections: dict[str, list[Row]], keep: Iterable[Row]) -> list[str]:
    kept = {title: [row for row in rows if row in keep] for title, rows in sections.items()}
    return [table([title, "Meaning"], rows) for title, rows in kept.items() if rows]


def commands() -> str:
    """The options that read an instance are listed once, and not under each command."""
    by_name = typer.main.get_command(app).commands
    sections = {name: help_sections(command) for name, command in by_name.items()}
    rows = {
        name: {row for rows in each.values() for row in rows} for name, each in sections.items()
    }
    reading = rows["inspect"] & rows["export"] & rows["compare"]
    parts = []
    for use, names in COMMANDS_BY_USE.items():
        parts.append(f"## {use}")
        for name in names:
            about, _, examples = by_name[name].help.partition("\b")
            examples = textwrap.dedent(examples.strip().partition("\n")[2])
            reads = reading <= rows[name]
            parts += [f"### {name}", escaped(about), f"```sh\n{examples}\n```"]
            parts += option_tables(sections[name], rows[name] - reading if reads else rows[name])
            parts += ["It also takes the [reading options](#reading-options)."] * reads
    return "\n\n".join([*parts, "## Reading options", *option_tables(sections["compare"], reading)])


def methods() -> str:
    rows, settings = [], []
    honouring: dict[frozenset[Rule], list[str]] = {}
    for name, method in METHODS.items():
        rows.append([name, method.kind, method.summary, f"{method.max_customers:,}"])
        honouring.setdefault(frozenset(method.honours), []).append(f"`{name}`")
        if fields := dataclasses.fields(method.settings_type):
            own = [
                [each.name, str(each.default).lower(), each.metadata["about"]] for each in fields
            ]
            settings += [f"## Settings of {name}", table(["Setting", "Default", "Meaning"], own)]
    parts = [table(["Method", "Kind", "What it is", "Most customers"], rows)]
    parts.append("## Rules that each method honours")
    for rules in sorted(honouring, key=len, reverse=True):
        parts.append(f"- {', '.join(honouring[rules])}: {rules_in_words(rules)}.")
    return "\n\n".join([*parts, *settings])


def rules_in_words(rules: frozenset[Rule]) -> str:
    if len(rules) <= len(ALL_RULES) / 2:
        return named(rules) if rules else "only the capacity"
    return "all rules" if rules == ALL_RULES else f"all except {named(ALL_RULES - rules)}"


def autodoc(module: str, names: Iterable[str]) -> str:
    lines = ["```{eval-rst}", f".. currentmodule:: {module}"]
    for name in names:
        value = getattr(import_module(module), name)
        if inspect.isfunction(value):
            lines += ["", f".. autofunction:: {name}"]
        elif inspect.isclass(value):
            lines += ["", f".. autoclass:: {name}", "   :members:", "   :undoc-members:"]
            lines += ["   :inherited-members: tuple, BaseException"]
            lines += [f"   :exclude-members: {', '.join(INTERNAL.split())}"]
    return "\n".join([*lines, "```"])


def python() -> str:
    functions = [name for name in routegap.__all__ if name.islower()]
    classes = [name for name in routegap.__all__ if not name.islower()]
    returned = [autodoc(f"routegap.{home}", names.split()) for home, names in RETURNED.items()]
    parts = ["## Functions", autodoc("routegap", functions)]
    parts += ["## Classes", autodoc("routegap", classes)]
    parts += ["## What the functions return", *returned]
    parts += ["## routegap.plots", autodoc("routegap.plots", routegap.plots.__all__)]
    return "\n\n".join(parts)


def without_private_constructors(app: Any, kind: str, name: str, value: Any, *rest: Any) -> Any:
    has_signature = kind == "class" and not issubclass(value, Exception)
    return ("", None) if has_signature and value not in BUILT else None


def without_tuple_aliases(app: Any, *about: Any) -> None:
    """A named tuple's fields say only "Alias for field number 0"."""
    lines = about[-1]
    lines[:] = [line for line in lines if not line.startswith("Alias for field")]


def without_inline_types(app: Any, kind: str, *about: Any) -> None:
    """Napoleon takes the words before a colon in an attribute's first line for its type.

    An empty comment as the first line keeps the sentence whole.
    """
    lines = about[-1]
    if kind in ("attribute", "property") and lines and ":" in lines[0]:
        lines[:0] = ["..", ""]

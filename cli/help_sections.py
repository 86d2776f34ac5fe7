"""``--help`` in sections. Typer groups options only in Rich's panels, which are slow to load."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

LONGEST_PLAIN_LIST = 10

# A flag that is not listed goes under its own ``rich_help_panel``, or else under "Options".
SECTIONS = {
    "What to run": "--method --methods --set --seed --seeds --start --solution --first --range",
    "Budget": "--time-limit --seconds-per-customer --iterations --steps --trials --run-limit",
    "References": "--references --prove-limit --certify --baseline --hold-out",
    "Cores and clusters": "--threads --jobs --scheduler",
    "Output": "--out --plot --certificate --json --retry-errors --force",
    "Fleet and rules": "--capacity --vehicles --fleet --vehicle-types --fixed-cost --max-distance "
    "--max-duration --max-stops --service-time --open",
    "Depots and roads": "--depot --depot-at --depots --matrix --durations --speed --rounding",
}
OWN_SECTIONS = {
    "generate": {
        "Size and style": "--customers --seed --count --style",
        "Traits": "--depot --layout --demands --route-length --tightness",
        "Rules": "--windows --window-width --horizon --service-time --types --depots "
        "--end-depots --loads --pickups --deliveries-first --skills --shifts --optional",
        "Output": "--out --key --time-limit",
    },
    "probe": {"Instances to try": "--customers --rules --skip", **SECTIONS},
    "report": {
        "What to report": "--methods --instances --baseline --target",
        "Tables": "--table --columns --sort --group-by",
        "Output": "--out --format --figure",
    },
    "verify": {
        "Limits on the check": "--max-megabytes --max-nesting --max-digits --max-customers "
        "--max-nodes --max-labels --max-paths --max-memory --max-seconds",
        **SECTIONS,
    },
}


class SectionedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        shown = [(p, row) for p in self.get_params(ctx) if (row := p.get_help_record(ctx))]
        sections = OWN_SECTIONS.get(self.name or "", SECTIONS)
        sections = sections if len(shown) > LONGEST_PLAIN_LIST else {}
        titles = {flag: title for title, flags in sections.items() for flag in flags.split()}
        rows: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", *sections)}
        for parameter, row in sorted(shown, key=lambda pair: "--help" in pair[0].opts):
            usual = getattr(parameter, "rich_help_panel", None) or "Options"
            usual = "Arguments" if parameter.param_type_name == "argument" else usual
            rows.setdefault(titles.get(parameter.opts[0], usual), []).append(row)
        _write(formatter, rows)


class SectionedGroup(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            summary = command.get_short_help_str(limit=200)
            rows.setdefault(getattr(command, "rich_help_panel", ""), []).append((name, summary))
        _write(formatter, rows)


def _write(formatter: Any, sections: dict[str, list[tuple[str, str]]]) -> None:
    """Pad the names alike, so that all sections share one column of descriptions."""
    widths = [len(name) for rows in sections.values() for name, _ in rows]
    width = max((width for width in widths if width <= 30), default=0)
    for title, rows in sections.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), about) for name, about in rows], width)

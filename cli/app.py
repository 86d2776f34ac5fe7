"""The ``routegap`` command: its sub-commands and its exit codes."""

import os
import sys
import threading
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from typing import Annotated, Any

import typer

from ..core import RoutegapError
from ..core.plumbing.interrupts import termination_as_ctrl_c
from ..core.plumbing.version import __version__
from . import (
    bounds_command,
    check_command,
    compare_command,
    explain_command,
    export_command,
    fetch_command,
    generate_command,
    inspect_command,
    list_command,
    paper_command,
    probe_command,
    prove_command,
    report_command,
    solve_command,
    trace_command,
    tune_command,
    verify_command,
)
from .console import BAD_INPUT, INTERRUPTED, GuardedStream, remark, show_library_notices
from .help_sections import SectionedCommand, SectionedGroup

COMMANDS_BY_USE: dict[str, dict[str, Any]] = {
    "Solve one problem": {
        "solve": solve_command.command,
        "prove": prove_command.command,
        "explain": explain_command.command,
        "check": check_command.command,
        "verify": verify_command.command,
    },
    "Compare methods": {
        "compare": compare_command.command,
        "report": report_command.command,
        "probe": probe_command.command,
        "tune": tune_command.command,
    },
    "Teach and learn": {
        "trace": trace_command.command,
        "bounds": bounds_command.command,
        "paper": paper_command.command,
    },
    "Find, make and convert instances": {
        "list": list_command.command,
        "inspect": inspect_command.command,
        "fetch": fetch_command.command,
        "generate": generate_command.command,
        "export": export_command.command,
    },
}
COMMANDS = {name: command for use in COMMANDS_BY_USE.values() for name, command in use.items()}

app = typer.Typer(
    name="routegap",
    cls=SectionedGroup,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"routegap {__version__}")
        raise typer.Exit


@app.callback()
def routegap(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Prove optima of capacitated vehicle routing problems, run heuristics and report the gaps.

    \b
    Examples:
      routegap compare
      routegap prove jaramillo-11
      routegap solve stops.csv --capacity 18 --out plan.csv
    """


for _use, _commands in COMMANDS_BY_USE.items():
    for _name, _command in _commands.items():
        app.command(_name, cls=SectionedCommand, rich_help_panel=_use)(_command)


def main() -> None:
    show_library_notices()
    results: Any = GuardedStream(sys.stdout, essential=True)
    remarks: Any = GuardedStream(sys.stderr, essential=False)
    with termination_as_ctrl_c(), redirect_stderr(remarks):
        try:
            with redirect_stdout(results), ExitStack() as ending:
                ending.callback(results.flush)
                app(prog_name="routegap")
        except RoutegapError as error:
            remark(f"Error: {error}", "red")
            sys.exit(BAD_INPUT)
        except (KeyboardInterrupt, Exception) as error:
            if not _follows_ctrl_c(error):
                raise
            sys.exit(INTERRUPTED)
        finally:
            if getattr(sys.exception(), "code", None) == INTERRUPTED:
                _leave_solver_behind()


def _follows_ctrl_c(error: BaseException | None) -> bool:
    """A library that is interrupted while it loads may report that as another error."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _leave_solver_behind() -> None:
    """After Ctrl-C, HiGHS may be deep in an LP, and Python would wait for it before it exits."""
    for thread in threading.enumerate():
        if thread.name.startswith("highs"):
            thread.join(0.2)
            if thread.is_alive():
                os._exit(INTERRUPTED)

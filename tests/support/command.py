"""Running the real command in a process of its own."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from unittest import mock

import pytest

COMMAND = [sys.executable, "-m", "routegap"]


def routegap(*arguments, cwd=None, **environment):
    """Run the command to its end. It may fail, but never with a traceback."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env=os.environ | {key: str(value) for key, value in environment.items()},
        timeout=300,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def in_process(*arguments):
    """The same without a new process, which spares the time to import and to load solvers."""
    from routegap.cli.app import main

    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["routegap", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return subprocess.CompletedProcess(
        arguments, ending.value.code or 0, out.getvalue(), err.getvalue()
    )


def keywords_of(arguments):
    """Return the keywords of `read` that the command line makes of some options."""
    import typer

    from routegap.cli.options import reads_instances

    found, app = {}, typer.Typer()
    app.command()(reads_instances(lambda reader: found.update(reader.options)))
    app(arguments, standalone_mode=False)
    return found

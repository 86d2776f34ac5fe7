import re
import subprocess
import sys

import pytest
import typer

import routegap
from routegap.cli.app import COMMANDS, app
from support.command import in_process
from support.command import routegap as run_command

HEAVY = {"highspy", "matplotlib", "networkx", "numba", "ortools", "pandas", "pulp", "scipy"}


def test_help_imports_no_solver():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "routegap", "--help"],
        capture_output=True,
        encoding="utf-8",
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & HEAVY


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(command):
    examples = in_process(command, "--help").stdout.partition("Example")[2]
    assert f"routegap {command}" in examples


def test_version():
    assert in_process("--version").stdout == f"routegap {routegap.__version__}\n"


def test_the_shell_completes_a_command():
    words = {"COMP_WORDS": "routegap prov", "COMP_CWORD": 1}
    assert run_command(_ROUTEGAP_COMPLETE="complete_bash", **words).stdout.split() == ["prove"]


def python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("module", ["numpy", "typer", "routegap.core", "routegap.instances"])
def test_ctrl_c_while_the_command_loads_ends_it_in_silence(module):
    done = python(f"""
import runpy, signal, sys
class Press:
    def find_spec(name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt as error:  # As compiled libraries do.
                raise ImportError("initialization failed") from error
sys.meta_path.insert(0, Press)
sys.argv = ["routegap", "solve", "uch-n11", "--method", "nearest"]
runpy.run_module("routegap", run_name="__main__")
""")
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")


def test_names_load_on_first_use_whatever_was_imported_before():
    done = python("""
import sys, routegap
assert "numpy" not in sys.modules and set(routegap.__all__) <= set(dir(routegap))
import routegap.compare.statistics
from routegap.core import Instance
assert hasattr(Instance, "_repr_html_") and not hasattr(routegap, "absent")
from routegap import *
assert compare.__name__ == "compare" and callable(compare) and compare is routegap.compare
""")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("name", [None, *COMMANDS])
def test_help_shows_everything_once_and_in_short_lists(name):
    whole = typer.main.get_command(app)
    command = whole.commands[name] if name else whole
    text = in_process(*filter(None, [name, "--help"])).stdout
    sections = re.findall(r"^\w.*:\n((?: .*\n)+)", text, re.MULTILINE)
    entry = re.compile(rf"^  (?:-h, )?({'--' if name else ''}[-a-z\d]+),? ", re.MULTILINE)
    lists = list(map(entry.findall, sections))
    flags = [each.opts[0] for each in command.params if each.opts[0].startswith("-")]
    expected = ["--help", *flags, *([] if name else COMMANDS)]
    assert sorted(shown for each in lists for shown in each) == sorted(expected)
    assert max(map(len, lists)) <= 14

"""routegap paper and routegap trace."""

import io
import re

import pytest
from rich.console import Console
from typer.testing import CliRunner

from routegap import InputError
from routegap.cli.app import app
from routegap.paper.claims import Claim
from support.shared import CVRPLIB, needs_cvrplib


def run(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def test_paper_computes_each_claim():
    rows = [re.split(r"\s{2,}", line) for line in run("paper").splitlines()]
    claims = {row[1]: row[2:] for row in rows if len(row) == 5}
    assert claims["The model as printed"][1:] == ["352 with 4 subtours", "NO"]
    assert claims["Optimum, printed distances"] == ["431", "436, proven by mtz-lifted", "NO"]
    for rounding, cost in {"floor": 436, "nearest": 444, "ceiling": 448, "none": 442.43}.items():
        assert claims[f"Optimum, rounding {rounding}"][1].startswith(f"{cost},")
    assert claims["Cost (loads) of S0"] == ["544 (11, 12)", "544 (11, 12)", "yes"]
    assert claims["Cost (loads) of S1"] == ["536 (13, 10)", "486 (13, 10)", "NO"]
    assert claims["Cost (loads) of S2"] == ["436 (11, 12)", "436 (11, 12)", "yes"]


def test_paper_keeps_each_verdict_in_its_column_on_a_narrow_terminal(monkeypatch):
    terminal = Console(file=io.StringIO(), width=80, force_terminal=True, color_system=None)
    monkeypatch.setattr("routegap.cli.console.out", terminal)
    monkeypatch.setattr(terminal, "soft_wrap", True)
    claims = [
        Claim("2.2", "Optimum, printed distances", "every optimum", "436, by mtz-lifted", True),
        Claim("2.2", "Table 1's 55 distances", "rounded", "truncated fits 55, rounded 31", False),
    ]
    monkeypatch.setattr("routegap.paper.claims.check_claims", lambda: claims)
    run("paper")
    lines = terminal.file.getvalue().splitlines()
    assert max(map(len, lines)) <= 80
    column = lines[2].index("Holds")
    assert {line[column:] for line in lines if line[:1].isdigit()} == {"yes", "NO"}


@needs_cvrplib
def test_table2_resumes_from_its_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEGAP_DATA", str(CVRPLIB))
    command = ["paper", "--table2", "--first", 1, "--seeds", 1, "--jobs", 1, "--out", tmp_path]
    assert "| A-n32-k5 | 784 | 784 / 784.0 |" in run(*command, "--format", "md")
    stored = (tmp_path / "runs.jsonl").read_text()
    assert "At 0.005/n we" in run(*command)
    assert (tmp_path / "runs.jsonl").read_text() == stored
    assert len(stored.splitlines()) == 3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--seeds", 2], "need --table2"),
        (["--format", "pdf"], "Unknown format"),
        (["--table2", "--first", 27], "from 1 to 26"),
    ],
)
def test_paper_names_a_bad_option(options, cause):
    with pytest.raises(InputError, match=cause):
        run("paper", *options)


def test_trace_speaks_in_the_papers_numbering():
    text = run("trace", "jaramillo-11", "--start", "S0", "--steps", 4)
    assert "put 10 between 4 and 2" in text
    assert "now tabu (10, 11, 8)" in text
    assert "swap 7 and 11, new best" in text
    assert "refused as tabu: swap 11 and 6 (-5 against" in text
    assert text.endswith("after 4 iterations: best 436.\n")


def test_trace_starts_from_a_file_and_draws(tmp_path):
    start, picture = tmp_path / "s1.sol", tmp_path / "search.svg"
    start.write_text("Route #1: 5 6 3 9 1 2\nRoute #2: 8 10 7 4\n")
    text = run("trace", "jaramillo-11", "--start", start, "--steps", 1, "--plot", picture)
    assert re.search(r"0 +486 +1 .* start\n", text)
    assert "<svg" in picture.read_text()

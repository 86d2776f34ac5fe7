import csv
import html
import io
import re
import shutil
import subprocess
import sys

import pytest
from markdown_it import MarkdownIt
from rich.console import Console

from routegap import InputError, Report
from routegap.reports import FORMATS, terminal
from routegap.reports.layout import TableChoice
from support.records import AWKWARD_NAMES, awkward_report, random_runs, record, report_of
from support.shared import ROOT


def printed(report, width, is_terminal):
    console = Console(
        file=io.StringIO(), width=width, force_terminal=is_terminal, color_system=None
    )
    terminal.show(report._analysis, TableChoice(), console)
    return console.file.getvalue()


def wide_report():
    label = "experiments/heuristics/mine.py:solve[tenure=10]"
    return report_of(
        *(
            record(name, method, 1234567, reference=1200000, lower_bound=1199999)
            for name in ("first-instance", "second-instance")
            for method in (label, "ruin-recreate")
        )
    )


@pytest.mark.parametrize("width", [80, 100])
def test_the_table_fits_a_terminal(width):
    text = printed(wide_report(), width, is_terminal=True)
    assert max(map(len, text.splitlines())) <= width
    assert text.count("1234567.0") >= 4


@pytest.mark.parametrize("is_terminal", [True, False])
def test_no_width_costs_a_digit(is_terminal):
    text = printed(wide_report(), 20, is_terminal)
    assert len(re.findall(r"1234567 +1234567\.0 +1199999 +2\.88% +0/1 +10\.00 s", text)) == 4


def test_a_name_cannot_steer_the_terminal():
    text = printed(report_of(record("a\x1b[2J\nb", "m\r\u202e", 100)), 80, is_terminal=True)
    assert "a\\x1b[2J\\nb" in text
    assert not set("\x1b\r\u202e") & set(text)


def test_the_terminal_path_imports_no_heavy_library():
    code = (
        "import sys; from support.records import *; report_of(*random_runs(8, 2, 2)).print();"
        "assert not {'matplotlib', 'pandas', 'scipy', 'jinja2'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT / "tests", check=True)


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_names_each_kind_of_reference(format):
    runs = record("a", "m", 101, kind="best-found"), record("b", "m", 101, kind="lower-bound")
    text = report_of(*runs).render(format)
    assert "best-found" in text
    assert "lower-bound" in text


def test_names_stay_text_in_the_terminal():
    text = printed(awkward_report(), 100, is_terminal=True)
    assert all(f"{name}: reference" in text for name in AWKWARD_NAMES)


def test_names_stay_text_in_csv_and_numbers_stay_numbers():
    rows = list(csv.DictReader(io.StringIO(awkward_report().render("csv"))))
    assert [row["instance"] for row in rows[::2]] == ["'=1+1", *AWKWARD_NAMES[1:]]
    (row,) = csv.DictReader(io.StringIO(report_of(record("-a", "@m", 99)).render("csv")))
    assert (row["instance"], row["method"], row["mean_gap_percent"]) == ("'-a", "'@m", "-1")


def test_names_stay_text_in_markdown():
    page = MarkdownIt().enable("table").render(awkward_report().render("md"))
    cells = {html.unescape(cell) for cell in re.findall(r"<td[^>]*>([^<]*)</td>", page)}
    assert cells >= set(AWKWARD_NAMES)
    assert not re.search("<(script|em|code|a)", page)


def test_names_stay_text_in_a_notebook():
    shown = awkward_report()._repr_html_()
    assert "<script" not in shown
    assert all(name in html.unescape(shown) for name in AWKWARD_NAMES)


def compile_latex(report, folder):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    report.save(folder / "tables.tex")
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{tables}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


def test_awkward_names_compile_in_latex(tmp_path):
    compile_latex(awkward_report(), tmp_path)
    source = (tmp_path / "tables.tex").read_text()
    assert r"a\_b\&50\%" in source
    assert r"\_Bekta\c{s} \'{e} {[}U+8F66{]}" in source


def test_a_large_latex_report_fits_its_pages(tmp_path):
    log = compile_latex(report_of(*random_runs(instances=130, methods=8, seeds=2)), tmp_path)
    assert "Overfull" not in log
    assert "too large" not in log


def test_unknown_formats_are_named(tmp_path):
    with pytest.raises(InputError, match="Unknown format 'pdf'"):
        awkward_report().render("pdf")
    with pytest.raises(InputError, match=r"End it in \.txt"):
        awkward_report().save(tmp_path / "report.doc")


@pytest.mark.parametrize("format", ["md", "html"])
def test_a_report_states_its_budgets_settings_and_machine(format):
    text = Report.load(ROOT / "tests/compare/campaign/format-1").render(format)
    assert all(fact in text for fact in ("Budget", "tenure=5", "routegap 0.1.0", " cores"))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("tables", [None, "paper", "summary"])
def test_every_format_counts_rejected_plans(format, tables):
    report = report_of(
        record("a", "m", 101, details={"bad_plans": 4000}),
        record("b", "m", None, message="Bad plan: Route 1 carries 4."),
        record("c", "m", None, message="It gave 320 plans, all bad."),
    )
    text = report.render(format, tables=tables)
    assert report.summary[0]["rejected_plans"] == 4321
    assert report.to_dataframe()["rejected_plans"].tolist() == [4000, 1, 320]
    assert "rejected" in text.lower()
    assert ("4000" if (format, tables) == ("csv", None) else "4321") in text.replace(",321", "321")
    assert "Every plan passed" not in text


def test_the_summarys_csv_holds_what_its_headers_say():
    runs = [record("a", "broken", None, seed=seed) for seed in range(3)]
    runs += [record("a", "m", 100), record("a", "m", 111, seed=1), record("b", "m", 102)]
    m, broken = csv.DictReader(io.StringIO(report_of(*runs).render("csv", tables="summary")))
    assert (broken["Failed"], broken["Failed out of"]) == ("3", "3")
    assert (m["Hits"], m["Hits out of"]) == ("1", "3")
    assert (m["Best gap"], m["Mean gap"], m["Worst gap"]) == ("0", "3.75", "11")

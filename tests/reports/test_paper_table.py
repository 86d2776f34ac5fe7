import csv
import io
import re
import shutil
import subprocess

import numpy as np
import pytest

from routegap import InputError, Report
from routegap.compare.cells import Campaign
from routegap.reports import FORMATS
from support.command import in_process
from support.records import awkward_report, campaign_of, record, report_of
from support.shared import ROOT

MACHINE = {"key": "m", "processor": "AMD EPYC 7B13 64-Core Processor", "cores": 2, "memory_gb": 8}


def large_report():
    """Return 3 methods on 100 instances, with names and costs as wide as those of set X."""
    generator, runs = np.random.default_rng(0), []
    for place, method, seed in np.ndindex(100, 3, 2):
        name, optimum = f"X-n{101 + 9 * place}-k{25 + 2 * place}", 17_591 + 2_100 * place
        cost = round(optimum * (1 + generator.uniform(0, (0.002, 0.004, 0.2)[method])))
        seconds = 0.24 * (101 + 9 * place)
        fields = {"reference": optimum, "kind": ("published-optimum", "best-known")[place > 60]}
        fields |= {"seed": seed, "seconds": seconds, "environment": "m"}
        fields["budget"] = {"seconds": seconds, "iterations": None}
        runs.append(record(name, ("ruin-recreate", "pyvrp", "tabu")[method], cost, **fields))
    return Report(Campaign(runs, environment=[MACHINE]))


def small_report():
    costs = {
        ("b.npz#0", 10, 5): {"ours": [10.0, 11.0], "theirs": [10.25, 10.25]},
        ("b.npz#1", 20, 5): {"ours": [22.0, 24.0], "theirs": [20.5, 20.5]},
        ("A-n32-k5", 784, 31): {"ours": [784, 784], "theirs": [784, 882]},
    }
    return report_of(
        *(
            record(name, method, cost, reference=optimum, seed=seed, customers=size)
            for (name, optimum, size), methods in costs.items()
            for method, both in methods.items()
            for seed, cost in enumerate(both)
        )
    )


def rows_of(report, **layout):
    return list(csv.reader(io.StringIO(report.render("csv", **layout))))


def typeset(source, folder, option):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    (folder / "table.tex").write_text(source)
    (folder / "paper.tex").write_text(
        rf"\documentclass[{option}]{{article}}\usepackage{{booktabs}}"
        r"\begin{document}Before.\input{table}After.\typeout{Tables: \thetable}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


@pytest.mark.parametrize("option", ["onecolumn", "twocolumn"])
def test_three_methods_on_a_hundred_instances_fit_the_article_class(option, tmp_path):
    source = large_report().render("latex", tables="paper")
    log = typeset(source, tmp_path, option)
    assert not re.search("Overfull|too large", log)
    assert "Tables: 1" in log
    assert int(re.search(r"\((\d+) pages", log)[1]) >= 3
    assert len(re.findall(r"^X-n\d+-k\d+ &", source, re.M)) == 100  # No method is split off.


def test_awkward_names_compile(tmp_path):
    typeset(awkward_report().render("latex", tables="paper,protocol"), tmp_path, "twocolumn")


def test_the_caption_states_budget_seeds_machine_and_references():
    source = large_report().render("latex", tables="paper")
    (caption,) = re.findall(r"\\caption\{(.*)\}\\label\{tab:paper\}", source)
    facts = ["24.24 s to 238.08 s", "2 seeds", "EPYC 7B13", "best-known (39 instances)"]
    assert all(fact in caption for fact in facts)


def test_the_caption_does_not_pass_stated_times_off_as_measured():
    stated = record("a", "model", 101, seconds=0.004, details={"stated_time": True})
    text = report_of(stated, record("a", "tabu", 100)).render("md", tables="paper")
    assert "not measured here, 1 seed (model); 10 s, 1 seed (tabu)" in text
    assert "| 0.004 |" in text


def test_the_best_is_bold_and_decimal_points_are_in_line():
    source = small_report().render("latex", tables="paper", columns="best,gap")
    assert r"b.npz\#0 & \textbf{10.000} & 5.00 & 10.250 & \textbf{2.50} \\" in source
    assert r"\textbf{784}\phantom{.000} & \textbf{0.00} & \textbf{784}\phantom{.000} & 6" in source


def test_groups_and_the_average_weigh_each_instance_the_same():
    head, *rows = rows_of(small_report(), tables="paper", group_by="batch", columns="gap,mean")
    assert head == ["Batch", "ours: Gap", "ours: Mean", "theirs: Gap", "theirs: Mean"]
    assert [row[0] for row in rows] == ["b.npz", "A-n32-k5", "Average"]
    expected = [
        [10, 16.75, 2.5, 15.375],
        [0, 784, 6.25, 833],
        [20 / 3, 817.5 / 3, 3.75, 863.75 / 3],
    ]
    assert np.array(rows)[:, 1:].astype(float) == pytest.approx(np.array(expected))
    assert small_report().summary[0]["mean_cost"] == pytest.approx(817.5 / 3)


@pytest.mark.parametrize(("by", "names"), [("set", ["b.npz", "A"]), ("size", ["5", "31"])])
def test_grouping_by_set_and_size(by, names):
    assert [row[0] for row in rows_of(small_report(), group_by=by)[1::2]] == names


def test_a_failed_or_missing_run_gives_no_mean_and_no_bold():
    runs = [record(name, "whole", 150) for name in "ab"] + [record("a", "partial", 100)]
    runs += [record("a", "crashes", 100), record("b", "crashes", None)]
    text = report_of(*runs).render("md", tables="paper", columns="cost,gap")
    assert "| Average | **150.0** | **50.00** | - | - | - | 1 failed |" in text


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_takes_tables_columns_and_groups(format, monkeypatch):
    monkeypatch.setattr("routegap.reports.page.overview", lambda analysis: [])
    report = small_report().select(methods="Rival=theirs", instances="b.npz")
    for table in ("paper", "instances", "summary"):
        text = report.render(format, tables=table, columns="mean", group_by="size")
        assert "Rival" in text
        assert "15.375" in text
        assert not re.search(r"\bours\b|A-n32|10\.00 s|Primal", text)


def test_methods_and_instances_come_in_the_order_asked_for():
    report = small_report().select(methods=["ours", "th*"], instances="A,*#1")
    assert [row[:2] for row in rows_of(report, columns="gap")[1:]] == [
        [name, method] for name in ("A-n32-k5", "b.npz#1") for method in ("ours", "theirs")
    ]
    assert [row[0] for row in rows_of(report, tables="summary")[1:]] == ["ours", "theirs"]
    assert [line["instances"] for line in report.summary] == [2, 2]
    by_gap = small_report().select(sort="gap").runs[::4]
    assert [run["instance"] for run in by_gap] == ["b.npz#1", "b.npz#0", "A-n32-k5"]
    runs = [record(name, "m[a=1,b=2]", 100) for name in ("n10", "n9")]
    by_name = report_of(*runs).select(methods="m[a=1,b=2]", sort="name").runs
    assert [run["instance"] for run in by_name] == ["n9", "n10"]


def test_leaving_a_method_out_does_not_hide_that_it_beat_the_optimum():
    report = report_of(record("a", "fair", 101), record("a", "odd", 99)).select(methods="fair")
    assert "BELOW THE OPTIMUM" in report.render("latex", tables="paper")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--table papr", "Unknown table 'papr'. Choose from paper"),
        ("--columns gapp", "Unknown column 'gapp'"),
        ("--group-by colour", "Unknown grouping 'colour'"),
        ("--sort colour", "Cannot sort instances by 'colour'"),
        ("--methods nobody", "No method here is called 'nobody'"),
        ("--instances nowhere", "No instance, set or batch here is called 'nowhere'"),
        ("--format csv --table paper,summary", "A CSV file holds one table"),
    ],
)
def test_a_wrong_choice_is_named(options, cause):
    done = in_process("report", ROOT / "tests/compare/campaign/format-1", *options.split())
    assert done.returncode == 2
    assert cause in " ".join(done.stderr.split())


def test_two_methods_cannot_share_a_label():
    with pytest.raises(InputError, match="the same name"):
        small_report().select(methods="theirs=ours,theirs")


def test_ten_thousand_tiny_runs_drown_neither_the_terminal_nor_the_page(monkeypatch):
    monkeypatch.setattr("routegap.reports.page.overview", lambda analysis: [])
    runs = [record(f"b.npz#{i}", m, 100 + i % 7) for i in range(5_000) for m in ("one", "two")]
    report = Report(campaign_of(runs))
    assert len(report.render().splitlines()) < 20
    assert len(report.render("html")) < 100_000

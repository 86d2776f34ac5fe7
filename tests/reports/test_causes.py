"""Reports that say why: the anatomy of a gap, traits, baselines, grids and figures."""

import csv
import io
import itertools
import json
import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from routegap import InputError, Instance, Report, check, compare, generate, plots, solve
from routegap.compare.cells import Campaign
from routegap.compare.traits import explaining_traits, measured_traits
from routegap.plots.files import CHARTS, new_figure
from routegap.reports import FORMATS
from support.command import in_process
from support.records import SQUARE, record, report_of

NULL_CAMPAIGNS = int(os.environ.get("ROUTEGAP_NULL_CAMPAIGNS", "100"))


@cache
def design():
    """Return small instances of a full design, each with its optimum."""
    choices = itertools.product(["central", "corner"], ["random", "clustered"], range(4))
    instances = [
        generate(
            9 + seed % 2, seed=seed, depot=depot, layout=layout, route_length=5, demands="unit"
        )
        for seed, (depot, layout, _) in enumerate(choices)
    ]
    return [(instance, solve(instance, "dp")) for instance in instances]


def report_on_design(**methods):
    """Each method turns an instance and its optimal routes into a plan."""
    runs = []
    for (instance, best), (name, method) in itertools.product(design(), methods.items()):
        plan = check(instance, method(instance, best.routes))
        ids = [[instance.ids[stop] for stop in route] for route in plan.routes]
        facts = {"reference": best.cost, "routes": ids, "customers": instance.customers}
        runs.append(record(instance.name, name, plan.cost, **facts))
    instances = {instance.name: instance for instance, _ in design()}
    routes = {instance.name: best.routes for instance, best in design()}
    traits = {name: instance.traits for name, instance in instances.items()}
    return Report(Campaign(runs, instances, routes, traits=traits))


def unordered(instance, routes):
    return [sorted(route) for route in routes]


def halved(instance, routes):
    return [part for route in routes for part in (route[:2], route[2:])]


def poor_in_corners(instance, routes):
    return (halved if instance.traits["depot"] == "corner" else lambda _, same: same)(
        instance, routes
    )


def said(report, format="table", **options):
    return " ".join(report.render(format, **options).split())


def test_a_solver_that_is_poor_only_at_ordering_is_named_as_such():
    report = report_on_design(unordered=unordered, halved=halved)
    first, second = report.anatomy
    assert (first["cause"], second["cause"]) == ("ordering", "grouping")
    assert first["ordering_percent"] == pytest.approx(report.summary[0]["mean_gap_percent"])
    assert first["grouping_percent"] == pytest.approx(0)
    for format in ("table", "md"):
        text = said(report, format)
        assert "unordered loses mainly by the order within its routes" in text
        assert "halved loses mainly by how it groups customers" in text
        assert "halved fills no vehicle to its capacity" in text
        assert "unordered fills no" not in text


def test_a_solver_that_is_poor_only_on_one_trait_is_named_as_such():
    report = report_on_design(picky=poor_in_corners, optimal=lambda _, routes: routes)
    (effect,) = report.trait_effects
    assert (effect["method"], effect["trait"]) == ("picky", "depot")
    assert effect["mean_gap_percent"]["central"] == 0 < effect["mean_gap_percent"]["corner"]
    assert "The gap of picky depends on the trait depot: 0.00% at central" in said(report)
    rows = csv.DictReader(io.StringIO(report.render("csv", group_by="depot")))
    gaps = {row["Trait depot"]: float(row["Mean gap"]) for row in rows if row["Method"] == "picky"}
    assert gaps == pytest.approx(effect["mean_gap_percent"])


def test_with_no_true_effect_a_trait_is_seldom_named():
    campaign, named = report_on_design(a=halved, b=halved)._analysis.campaign, 0
    for seed in range(NULL_CAMPAIGNS):
        random = np.random.default_rng(seed)
        runs = [
            run | {"cost": run["reference"]["cost"] * (1 + max(0, random.normal(0.02, 0.03)))}
            for run in campaign.runs
        ]
        named += bool(Report(replace(campaign, runs=runs)).trait_effects)
    print(f"A trait is named in {named} of {NULL_CAMPAIGNS} campaigns.")
    assert named <= NULL_CAMPAIGNS / 10


def test_a_second_trait_is_named_and_a_mere_proxy_is_not():
    random = np.random.default_rng(0)
    size, noise, layout = random.random(60), random.random(60), random.integers(2, size=60)
    traits = [
        {"size": a, "proxy": a + 0.4 * b, "layout": "ab"[c]}
        for a, b, c in zip(size.tolist(), noise.tolist(), layout, strict=True)
    ]
    gaps = 4 * size + layout + 0.3 * random.random(60)
    assert [each.trait for each in explaining_traits(gaps, traits, set())] == ["size", "layout"]


def test_measured_traits_follow_the_generators():
    def traits(**options):
        return measured_traits(generate(100, seed=1, **{"layout": "random"} | options))

    assert [traits(depot=where)["depot"] for where in ("central", "corner")] == [
        "central",
        "corner",
    ]
    assert abs(traits()["clustering"]) < 0.2 < traits(layout="clustered")["clustering"]
    assert traits(route_length=10)["route_length"] == pytest.approx(10, rel=0.05)
    assert traits(tightness=0.9)["tightness"] == pytest.approx(0.9, abs=0.02)
    narrow, wide = (traits(windows=1, window_width=w)["window_share"] for w in (50, 400))
    assert 0 < narrow < wide / 3
    assert measured_traits(Instance(distances=[[0, 1], [1, 0]], demands=[0, 0], capacity=1)) == {
        "size": 1
    }


def test_traits_are_kept_in_the_folder_and_change_no_key(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "routegap.reports.page.render", lambda *_: "# Gap report\n"
    )  # It takes seconds.
    instance = generate(6, depot="random", name="one")
    kept = compare(instance, "nearest", out=tmp_path, prove_limit=0, jobs=1).runs
    instance.traits["city"] = "=Lyon"
    assert compare(instance, "nearest", out=tmp_path, prove_limit=0).runs == kept
    report = Report.load(tmp_path)
    frame = report.to_dataframe()
    assert frame.loc[0, ["traits.depot", "traits.size"]].tolist() == ["random", 6]
    assert next(csv.DictReader(io.StringIO(report.render("csv"))))["traits.city"] == "'=Lyon"
    with pytest.raises(InputError, match=r"Unknown grouping 'town'.*clustering.*city"):
        report.render(group_by="town")


@pytest.mark.parametrize("format", ["table", "md", "csv", "latex"])
def test_every_new_table_is_written_and_may_be_written_again(format, tmp_path):
    report = report_on_design(picky=poor_in_corners, unordered=unordered)
    for each, options in [
        (report, {"tables": "anatomy"}),
        (report, {"tables": "traits"}),
        (report, {"tables": "paper", "group_by": "clustering"}),
        (report, {"group_by": "depot-offset"}),
        (report.select(baseline="picky"), {"tables": "tests"}),
        (grid_report(), {"tables": "effects"}),
        (grid_report(), {"tables": "grid"}),
        (report_of(record("a", "m", None), record("b", "m", 101)), {"tables": "summary"}),
        (report, {}),
        (report, {}),
    ]:
        each.save(tmp_path / "out", format, **options)
        assert (tmp_path / "out").read_text("utf-8") == each.render(format, **options)


def ablation(instances):
    steps = {"full": 0, "no-swap": 2, "no-move": 1, "same": 0}
    runs = itertools.product(range(instances), steps.items())
    return report_of(*(record(f"i{i}", name, 100 + i + k * (i + 1)) for i, (name, k) in runs))


def test_a_baseline_gives_differences_and_corrects_only_over_those():
    report = ablation(7).select(baseline="full")
    rows = {row["first"]: row for row in report.comparisons}
    assert {row["second"] for row in rows.values()} == {"full"}
    assert [rows[name]["difference"] for name in ("same", "no-move", "no-swap")] == [0, 4, 8]
    assert rows["no-swap"]["holm_p_value"] == 3 * 2 / 128
    low, high = rows["no-swap"]["difference_interval"]
    assert 2 < low < 8 < high < 14
    assert "no-swap is worse than the baseline full by 8.00 points (p = 0.047)" in said(report)
    assert all(row["better"] is None for row in ablation(7).comparisons)
    assert len(report.select(methods="mine=full,same").comparisons) == 1
    with pytest.raises(InputError, match="none of the methods"):
        report.select(baseline="other")


def test_too_few_instances_are_told_how_many_it_would_take():
    assert "With 3 comparisons, it takes 7 instances" in said(ablation(6).select(baseline="full"))
    assert "it takes" not in said(ablation(7).select(baseline="full"))


def grid_report():
    return report_of(
        *(
            record(
                f"i{i}",
                f"m[heat={heat},tenure={tenure}]",
                100 + abs(tenure - 5) * (i + 1) + (i + heat) % 2,
                settings={"heat": heat, "tenure": tenure, "fixed": 1},
            )
            for i, heat, tenure in itertools.product(range(8), (0, 1), (10, 1, 5))
        )
    )


def test_the_page_says_where_a_method_loses(monkeypatch):
    monkeypatch.setattr("routegap.reports.page.image", lambda *_: "")
    text = said(report_on_design(unordered=unordered, picky=poor_in_corners), "html")
    assert "unordered loses mainly by the order within its routes" in text
    assert "The gap of picky depends on the trait depot" in text


def test_a_grid_gets_effects_in_place_of_a_row_for_each_cell(monkeypatch):
    monkeypatch.setattr("routegap.reports.page.image", lambda *_: "")
    report = grid_report()
    rows = list(csv.DictReader(io.StringIO(report.render("csv", tables="effects"))))
    effects = [(row["Setting"], row["Value"], float(row["Above best"])) for row in rows]
    assert effects[:3] == [("tenure", "1", 18), ("tenure", "5", 0), ("tenure", "10", 22.5)]
    assert effects[3:] == [("heat", "0", 0), ("heat", "1", 0)]
    for format in ("table", "md", "html"):
        text = said(report, format)
        assert "the gap depends on tenure (best at 5)." in text
        assert "heat=1,tenure=10" not in text
    assert "heat=1,tenure=10" in said(report, tables="summary")
    assert len(report.summary) == 6


def test_a_cell_of_a_grid_that_fails_stays_in_view():
    runs = grid_report().runs
    runs[0] = record("i0", runs[0]["method"], None, settings=runs[0]["settings"], message="Oops.")
    assert "m[heat=0,tenure=10] failed in 1 run on i0: Oops." in said(report_of(*runs))


@pytest.mark.parametrize("format", [format for format in FORMATS if format != "html"])
def test_a_mean_over_feasible_runs_stands_beside_failures_and_says_so(format):
    report = report_of(record("a", "m", 107), record("a", "m", None, seed=1), record("b", "m", 100))
    (summary,) = report.summary
    assert (summary["mean_gap_percent"], summary["feasible_gap_percent"]) == (None, 3.5)
    text = said(report, format, tables="summary")
    assert "Feasible gap" in text
    assert "3.5" in text
    assert format == "csv" or "over the feasible runs alone" in text


@pytest.mark.parametrize("name", CHARTS)
def test_a_figure_has_the_width_of_a_papers_column(name, tmp_path):
    report = grid_report() if name == "grid" else report_on_design(a=halved, b=unordered)
    report = report.select(baseline="a") if name == "baseline" else report
    report.save_figure(tmp_path / "figure.pdf", name)
    assert b"/MediaBox [ 0 0 244.8 " in (tmp_path / "figure.pdf").read_bytes()


def test_a_runs_routes_are_drawn_by_their_ids_even_where_those_look_like_indices():
    facts = {"coordinates": SQUARE.coordinates, "demands": SQUARE.demands, "capacity": 3}
    instance = Instance(ids=[0, 4, 3, 2, 1], rounding="nearest", **facts)
    (run,) = report_of(record("a", "m", 60, routes=[[4, 3, 2], [1]])).runs
    for routes in (run, run["routes"]):
        ax = plots.plot_routes(instance, routes, ax=new_figure((5, 5)).subplots())
        assert "cost 60," in ax.get_title("left")
    lettered = Instance(ids=list("dwxyz"), rounding="nearest", **facts)
    ax = plots.plot_routes(lettered, [list("wxy"), ["z"]], ax=new_figure((5, 5)).subplots())
    assert "cost 60," in ax.get_title("left")
    with pytest.raises(InputError, match="not one of"):
        plots.plot_routes(lettered, run["routes"])


def test_a_class_runs_under_its_files_names_and_a_syntax_error_is_one_students(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "class").mkdir()
    for name, source in {
        "ana": "def solve(instance):\n    return [[c] for c in range(1, instance.size)]\n",
        "ben": "import math\n\ndef solve(instance)\n    return []\n",
        "cho": "def resolve(instance):\n    return []\n",
    }.items():
        (folder / f"{name}.py").write_text(source)
    arguments = ["compare", "uch-n11", "--methods", "class/*.py:solve", "--jobs", 1, "--json"]
    done = in_process(*arguments, "--baseline", "ana")
    assert done.returncode == 0, done.stderr
    printed = json.loads(done.stdout)
    ana, ben, cho = printed["runs"]
    assert [(run["method"], run["status"]) for run in (ana, ben, cho)] == [
        ("ana", "feasible"),
        ("ben", "error"),
        ("cho", "error"),
    ]
    assert "ben.py, line 3" in ben["message"]
    assert "no function solve" in cho["message"]
    assert [row["second"] for row in printed["comparisons"]] == ["ana", "ana"]
    assert "matches no file" in in_process("compare", "--methods", "none/*.py:solve").stderr


def test_prove_explains_a_plans_gap(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [(0, 0, 0), *((x, 0, 1) for x in (10, 20, 30, -10, -20, -30))]
    lines = [f"{place},{x},{y},{demand}" for place, (x, y, demand) in enumerate(rows)]
    (tmp_path / "line.csv").write_text("\n".join(["id,x,y,demand", *lines]))
    (tmp_path / "mine.sol").write_text("Route #1: 2 1 3\nRoute #2: 4 5\nRoute #3: 6\n")
    arguments = ["prove", "line.csv", "--capacity", 3, "--solution", "mine.sol"]
    parts = json.loads(in_process(*arguments, "--json").stdout)["solution"]["anatomy"]
    assert (parts["ordering"], parts["grouping"]) == (20, 40)
    assert parts["best_change"] == {
        "routes": [1, 2],
        "replaced_by": 1,
        "customers": 3,
        "saving": 40,
    }
    assert "your routes 2 and 3" in in_process(*arguments).stdout

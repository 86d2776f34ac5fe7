"""No output replaces a user's data. What routegap wrote may be written again."""

import itertools
import os
import shutil
from pathlib import Path

import pytest

import routegap
from routegap.reports import FORMATS
from support.command import in_process
from support.inputs import refusal

STOPS = "id,lat,lon,demand\nyard,40,-3,0\na,40.1,-3,4\nb,40,-3.1,5\nÁvila,40.2,-3.2,6\n"
USERS_FILES = {
    "stops.csv": STOPS,
    "lorries.csv": "name,count,capacity\nsmall,2,9\nlarge,1,20\n",
    "mine.csv": "vehicle,id,driver\n1,a,Ana\n1,b,Ana\n2,Ávila,Luis\n",
    "mine.sol": "Route #1: 1 2\nRoute #2: 3\nTime 3 days\n",
    "best.csv": "instance,reference\naug-n9,525\n",
    "results.csv": "Method,Mean gap,Notes\nmine,1.5,a week's work\n",
    "notes.md": "## Results\n\n| Method | Remark |\n| :--- | :--- |\n| mine | good |\n",
    "stops.json": '{"format": 1, "demands": [0, 1], "capacity": 1}',
    "mine.vrp": "NAME : mine\nTYPE : CVRP\n",
    "mine.npz": "PK",
    "mine.lp": "\\* mine *\\\nMinimize\n",
    "paper.pdf": "%PDF-1.5\n",
}
SOLVE = "solve stops.csv --vehicle-types lorries.csv --method dp"


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    routegap.compare(["aug-n9", "uch-n11"], ["savings", "nearest"], out=folder, jobs=1)
    return folder


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in USERS_FILES.items():
        Path(name).write_text(text, "utf-8")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        *(f"{SOLVE} --out {name}" for name in ("stops.csv", "lorries.csv", "best.csv")),
        f"{SOLVE} --out c1/../lorries.csv",
        f"{SOLVE} --plot paper.pdf",
        "prove stops.csv --capacity 9 --solution mine.csv --out mine.csv",
        "prove stops.csv --capacity 9 --solution mine.sol --out mine.sol",
        "prove aug-n9 --certificate stops.json",
        "prove aug-n9 --certificate c1/campaign.json",
        "prove bundled --out best.csv",
        "trace aug-n9 --plot paper.pdf",
        "export aug-n9 --out mine.vrp",
        "export aug-n9 --out mine.lp",
        "generate --customers 5 --out mine.vrp",
        "generate --customers 5 --style uniform --out mine.npz",
        *(f"report c1 --out {name}" for name in ("stops.csv", "best.csv", "results.csv")),
        "report c1 --out notes.md",
        "report c1 --format csv --out c1/runs.jsonl",
        "report c1 --format csv --out c1/references.jsonl",
    ],
)
def test_a_command_refuses_before_it_works(command, campaign, monkeypatch):
    shutil.copytree(campaign, "c1")
    Path("c1/references.jsonl").write_bytes(b"")
    before = contents()
    monkeypatch.setattr("routegap.methods.running.runner.new_run", pytest.fail)
    done = in_process(*command.split())
    assert (done.returncode, done.stdout, contents()) == (2, "", before)
    assert Path(command.split()[-1]).name in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs links")
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("option", ["--out l.sol", "--plot l.png", "--certificate l.json"])
def test_a_link_hides_nothing(link, option):
    link("lorries.csv", option.split()[1])
    before = contents()
    done = in_process("prove", "aug-n9", *option.split())
    assert (done.returncode, contents()) == (2, before)
    assert "that routegap wrote" in done.stderr


def test_the_python_functions_refuse_too(campaign):
    instance, report = routegap.read("aug-n9"), routegap.Report.load(campaign)
    before = contents()
    routes = routegap.solve(instance, "savings").routes
    assert "not a plan" in refusal(routegap.write_plan, "lorries.csv", instance, routes)
    assert "not a report" in refusal(report.save, "lorries.csv")
    assert "not a certificate" in refusal(lambda: routegap.prove(instance, certificate="best.csv"))
    assert "replaces no file" in refusal(routegap.export, instance, "mine.vrp")
    assert contents() == before


@pytest.mark.parametrize("name", ["plan.csv", "plan.sol", "plan.geojson"])
@pytest.mark.parametrize(
    "options",
    ["--capacity 9", "--vehicle-types lorries.csv --fixed-cost 5 --speed 50 --max-duration 8h"],
)
def test_our_own_plan_is_judged_and_replaced(name, options):
    arguments = f"stops.csv {options} --method dp --out {name}".split()
    assert in_process("solve", *arguments).returncode == 0
    assert in_process("prove", *arguments, "--solution", name).returncode == 0


@pytest.mark.parametrize(
    "command",
    [
        *(f"solve {{}} --method nearest --plot p.{suffix}" for suffix in ("png", "svg", "pdf")),
        *(f"prove {{}} --method cuts --certificate p.{suffix}" for suffix in ("json", "json.gz")),
        "export {} --method flow --out p.lp",
        "export {} --out p.mps",
    ],
)
def test_our_other_files_are_replaced(command):
    written = set()
    for instance in ("aug-n9", "uch-n11"):
        assert in_process(*command.format(instance).split()).returncode == 0
        written.add(Path(command.split()[-1]).read_bytes())
    assert len(written) == 2


def test_an_instance_may_be_written_again_only_as_it_is():
    for command in ("generate --customers 5 --out a.vrp", "export aug-n9 --out b.vrp"):
        assert [in_process(*command.split()).returncode for _ in range(2)] == [0, 0]
    assert in_process("generate", "--customers", 6, "--out", "a.vrp").returncode == 2
    assert in_process("export", "b.vrp", "--fleet", "free", "--out", "b.vrp").returncode == 2


@pytest.mark.parametrize("format", FORMATS)
def test_every_layout_of_a_report_may_replace_another(campaign, format):
    report = routegap.Report.load(campaign).select(methods=["Ours: v2=nearest", "savings"])
    tables = ["paper", "summary", "kinds", "speed", "tests", "instances", "protocol"]
    layouts = [{"tables": table} for table in tables]
    groups = itertools.product(["paper", "instances"], ["set", "size", "batch"])
    layouts += [{"tables": table, "group_by": group} for table, group in groups]
    layouts += [{"columns": "mean"}, {"tables": "paper", "columns": "gap"}, {}, {}]
    for each in (report, routegap.Report.load(campaign)):
        for layout in layouts[-2:] if format == "html" else layouts:
            each.save("out", format, **layout)
            assert Path("out").read_text("utf-8") == each.render(format, **layout)


def test_a_campaign_spares_a_page_of_the_users_own():
    Path("report.html").write_text("<p>Mine</p>")
    done = in_process("compare", "aug-n9", "--methods", "nearest", "--out", ".")
    assert (done.returncode, Path("report.html").read_text()) == (2, "<p>Mine</p>")
    assert not Path("runs.jsonl").exists()

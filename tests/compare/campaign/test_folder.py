import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from routegap.compare.campaign import execution
from routegap.compare.campaign.environment import describe_environment
from routegap.compare.campaign.journal import Journal, read_journal
from routegap.compare.campaign.store import load_campaign
from routegap.compare.campaign.stored_instances import StoredInstances, content_key, save_instance
from routegap.compare.campaign.tasks import Done, ProofTask
from routegap.compare.campaign.writer import open_writer
from routegap.compare.references import Evidence
from routegap.core import Fleet, InputError, Instance, check
from routegap.methods.running.method import Method
from routegap.plots.layout import layout
from routegap.reports import Report
from support.campaigns import experiment_of, run_campaign, square, stored_runs

SAMPLE = Path(__file__).parent / "format-1"
FEW = {"iterations": 5}


@pytest.fixture
def performed(monkeypatch):
    """Do tasks in this process, which is quicker than a worker, and list them."""
    tasks_done = []

    def run_here(tasks, jobs, prepare, keep):
        for task in tasks:
            tasks_done.append(task)
            keep(Done(task, task.perform(), describe_environment()))

    monkeypatch.setattr(execution, "run_locally", run_here)
    return tasks_done


def solutions(folder, text="Route #1: 1 2\nRoute #2: 3 4\n"):
    folder.mkdir(exist_ok=True)
    (folder / "square.sol").write_text(text)
    return f"sol:{folder}"


def test_a_journal_cut_at_any_byte_keeps_its_whole_records_and_takes_more(tmp_path):
    path, whole = tmp_path / "journal", b'{"n": 1}\n{"n": 22}\n'
    for cut in range(len(whole) + 1):
        path.write_bytes(whole[:cut])
        kept = [{"n": 1}, {"n": 22}][: whole[:cut].count(b"}")]
        assert [record for _, record in read_journal(path)] == kept
        journal = Journal(path)
        assert journal.append({"n": 3}) == len(kept) + 1
        journal.close()
        assert [json.loads(line) for line in path.read_bytes().splitlines()] == [*kept, {"n": 3}]


def test_only_what_is_missing_is_run(tmp_path, performed):
    first = run_campaign(square(), "tabu", 2, FEW, out=tmp_path)
    second = run_campaign(square(), "tabu", 3, FEW, out=tmp_path)
    assert [task.slot.seed for task in performed] == [0, 1, 2]
    assert second[:2] == first


def test_a_damaged_line_is_reported_and_its_run_repeated(tmp_path, performed, caplog):
    run_campaign(square(), "tabu", 3, FEW, out=tmp_path)
    lines = (tmp_path / "runs.jsonl").read_bytes().splitlines(keepends=True)
    (tmp_path / "runs.jsonl").write_bytes(b"".join([lines[0], b"\xff\0oops\n", lines[2]]))
    assert len(run_campaign(square(), "tabu", 3, FEW, out=tmp_path)) == 3
    assert [task.slot.seed for task in performed[3:]] == [1]
    assert "damaged lines, which are left out: 2" in caplog.text


def test_stale_runs_are_left_out_but_come_back_with_their_budget(tmp_path, performed):
    for iterations in (5, 6, 5):
        run_campaign(square(), "tabu", 2, {"iterations": iterations}, out=tmp_path)
        shown = [run["budget"]["iterations"] for run in load_campaign(tmp_path).runs]
        assert shown == [iterations] * 2
    assert len(performed) == 4


def test_an_edited_instance_replaces_its_namesake(tmp_path, performed):
    run_campaign(square(), "savings", out=tmp_path)
    run_campaign(square(side=100), "savings", out=tmp_path)
    assert [run["cost"] for run in load_campaign(tmp_path).runs] == [682]


def test_commands_add_up_in_a_folder_but_each_returns_its_own_runs(tmp_path, performed):
    run_campaign(square(), "savings", out=tmp_path)
    assert len(run_campaign(square(), "nearest", out=tmp_path)) == 1
    assert [run["method"] for run in load_campaign(tmp_path).runs] == ["savings", "nearest"]


def test_a_renamed_method_keeps_its_runs(tmp_path, performed):
    run_campaign(square(), "savings", out=tmp_path)
    run_campaign(square(), "CW=savings", out=tmp_path)
    assert len(performed) == 1
    assert [run["method"] for run in stored_runs(tmp_path)] == ["CW"]


def test_a_refusal_is_recorded_once_and_retried_until_it_passes(tmp_path, performed, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(Method, "installed", False)
        for _ in range(2):
            (run,) = run_campaign(square(), "savings", out=tmp_path)
    assert (run["status"], run["refused"]) == ("error", True)
    assert "not installed" in run["message"]
    assert len(stored_runs(tmp_path)) == 1
    run_campaign(square(), "savings", out=tmp_path)
    assert [run["cost"] for run in load_campaign(tmp_path).runs] == [68]


def test_errors_are_repeated_only_on_request(tmp_path, performed):
    method = solutions(tmp_path / "plans", "Route #1: 1 2 3 4\n")
    for retry, total in [(False, 1), (False, 1), (True, 2)]:
        (run,) = run_campaign(square(), [method], out=tmp_path / "out", retry_errors=retry)
        assert (run["status"], len(performed)) == ("error", total)


def test_a_changed_solution_file_is_read_again(tmp_path, performed):
    for text, cost in [
        ("Route #1: 1 3\nRoute #2: 2 4\n", 80),
        ("Route #1: 1 2\nRoute #2: 3 4", 68),
    ]:
        run_campaign(square(), [solutions(tmp_path / "plans", text)], out=tmp_path / "out")
        assert [run["cost"] for run in load_campaign(tmp_path / "out").runs] == [cost]


def test_stored_records_get_the_best_found_reference_of_later_runs(tmp_path, performed):
    poor = solutions(tmp_path / "plans", "Route #1: 1 3\nRoute #2: 2 4\n")
    run_campaign(square(), [poor, "savings"], out=tmp_path / "out")
    first, second = stored_runs(tmp_path / "out")
    assert first["reference"] == second["reference"] == {"cost": 68, "kind": "best-found"}
    assert first["gap_percent"] == pytest.approx(100 * 12 / 68)


def test_a_proof_is_stored_and_not_repeated(tmp_path, performed):
    for _ in range(2):
        (run,) = run_campaign(square(), "savings", out=tmp_path, prove_limit=60)
        assert run["reference"] == {"cost": 68, "kind": "proven"}
    assert sum(isinstance(task, ProofTask) for task in performed) == 1
    (routes,) = load_campaign(tmp_path).reference_routes.values()
    assert check(square(), routes).cost == 68


def test_a_bound_goes_unused_while_the_prover_is_off_and_is_not_lost(
    tmp_path, performed, monkeypatch
):
    bound = Evidence("prover", "lower-bound", 50, None, True, 10)
    monkeypatch.setattr(ProofTask, "perform", lambda task: bound._asdict())
    for limit, reference in [(10, 50), (0, 68), (10, 50)]:
        run_campaign(square(), "savings", out=tmp_path, prove_limit=limit)
        report = Report.load(tmp_path)
        assert report.runs[0]["reference"]["cost"] == reference
        assert ("no plan is within 5%" in str(report)) == (limit > 0)
    assert sum(isinstance(task, ProofTask) for task in performed) == 1


def test_a_catalogued_instance_needs_no_proof(performed):
    (run,) = run_campaign("jaramillo-11", "savings", prove_limit=60)
    assert run["reference"]["cost"] == 436
    assert len(performed) == 1


def test_two_campaigns_cannot_share_a_folder(tmp_path):
    with open_writer(tmp_path, experiment_of(square(), "savings")):
        index = (tmp_path / "campaign.json").read_bytes()
        with pytest.raises(InputError, match="Another campaign is running"):
            run_campaign(square(), "nearest", out=tmp_path)
    assert (tmp_path / "campaign.json").read_bytes() == index


@pytest.mark.parametrize("name", ["runs.jsonl", "campaign.json"])
def test_another_programs_file_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not a campaign's"):
        run_campaign(square(), "savings", out=tmp_path)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize(
    "instance",
    [
        square(ids=["depot", "a", "é", "=1", "7"], names=list("vwxyz"), fleet=Fleet("exact", 2)),
        Instance(demands=[0, 0.1, 0.2], capacity=0.3, distances=np.arange(9).reshape(3, 3) / 7),
    ],
)
def test_a_stored_instance_is_the_same_instance(tmp_path, instance):
    save_instance(tmp_path, "ab", instance)
    stored = StoredInstances(tmp_path, {"ab": "name"})["ab"]
    assert content_key(stored) == content_key(instance)
    assert np.array_equal(stored.distances, instance.distances)
    assert stored.ids == instance.ids


def test_the_format_1_sample_still_opens():
    """Never regenerate the sample: it stands for the folders that users already have."""
    campaign = load_campaign(SAMPLE)
    assert len(campaign.runs) == 8
    assert {run["reference"]["kind"] for run in campaign.runs} == {"proven", "best-found"}
    assert campaign.environment[0]["routegap"] == "0.1.0"
    for run in campaign.runs:
        instance = campaign.instances[run["instance_key"]]
        routes = [[instance.ids.index(stop) for stop in route] for route in run["routes"]]
        assert run["refused"] or check(instance, routes).solution.cost == run["cost"]
    assert "tabu[tenure=5]" in Report(campaign).render("table")


def test_a_later_format_is_refused_by_name(tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    (tmp_path / "campaign.json").write_text('{"format": 3}')
    with pytest.raises(InputError, match="has format 3"):
        load_campaign(tmp_path)


def test_runs_that_a_change_hides_are_named(tmp_path, performed, caplog):
    run_campaign(square(), "nearest", limits={"seconds": 1}, out=tmp_path)
    run_campaign(square(), "again=nearest", limits={"seconds": 3}, out=tmp_path)
    assert "leave out" not in caplog.text
    run_campaign(square(), "nearest", limits={"seconds": 2}, out=tmp_path)
    assert "nearest: reports now leave out 1 earlier run" in caplog.text
    assert "budget (now 2 s)" in caplog.text
    run_campaign(square(side=20), "nearest", limits={"seconds": 2}, out=tmp_path)
    assert "square: reports now leave out 2 earlier runs" in caplog.text


def test_closed_roads_pass_through_a_folder_and_every_report(tmp_path, performed):
    distances = np.where(np.eye(7), 0, np.inf)
    for node in range(7):
        distances[node, node - 1] = distances[node - 1, node] = 1.5
    ring = Instance(distances=distances, demands=[0, *[1] * 6], capacity=6, name="ring")
    (tmp_path / "ring.sol").write_text("Route #1: 1 2 3 4 5 6\n")
    run_campaign(ring, f"sol:{tmp_path}", out=tmp_path / "out")
    (stored,) = load_campaign(tmp_path / "out").instances.values()
    assert np.array_equal(stored.distances, distances)
    report = Report.load(tmp_path / "out")
    assert json.loads(json.dumps(report.runs, allow_nan=False))[0]["cost"] == 10.5
    assert "10.5" in report.render("html")
    radii = np.linalg.norm((points := layout(ring).points) - points.mean(axis=0), axis=1)
    assert radii == pytest.approx(np.full(7, radii.max()), rel=0.05)
    assert radii.min() > 0

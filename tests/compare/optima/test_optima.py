import csv
import json
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

from routegap import InputError, Report, check, compare, read_batch
from routegap.compare.campaign.execution import Options
from routegap.compare.campaign.experiment import design_experiment
from routegap.compare.campaign.variants import BudgetRule
from routegap.compare.optima import proving
from routegap.compare.optima.given import with_references
from routegap.compare.optima.proving import OptimumRow, fingerprint_of, open_optima, prove_batch
from routegap.compare.references import Evidence, preferred
from support.command import COMMAND, in_process
from support.enumeration import optimum_by_enumeration

RANDOM = np.random.default_rng(0)
ARRAYS = {
    "locs": RANDOM.random((3, 7, 2), dtype=np.float32),
    "demand_linehaul": RANDOM.integers(1, 10, (3, 6)).astype(np.float32) / np.float32(19),
    "vehicle_capacity": np.ones((3, 1), np.float32),
}
BATCH = read_batch(ARRAYS)
OPTIMA = list(map(optimum_by_enumeration, BATCH))
PAIRS = "1 2 0 3 4 0 5 6"
PAIRED = [check(instance, [[1, 2], [3, 4], [5, 6]]).cost for instance in BATCH]


@pytest.fixture(autouse=True)
def _beside_a_batch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("batch.npz", **ARRAYS)
    np.save("tours.npy", [[*map(int, PAIRS.split()), 0, 0]] * 3)


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def references(*lines, instances=BATCH):
    Path("known.csv").write_text("\n".join(lines))
    experiment = design_experiment(instances, "savings", None, BudgetRule(), {}, lambda one: one)
    return list(with_references(experiment, "known.csv").references.values())


def measured(table, instances=BATCH, **options):
    """Return the references of a campaign that is given a table and may prove nothing itself."""
    report = compare(instances, "savings", references=table, prove_limit=0, jobs=1, **options)
    return [run["reference"] for run in report.runs]


def write_rows(path, rows):
    with Path(path).open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def test_only_a_checked_certificate_makes_a_tables_value_proven(caplog):
    table = Path("optima.csv")
    prove_batch(BATCH, 60, Options(table, jobs=1))
    forged = [
        row | {"cost": cost, "lower_bound": cost, "plan": PAIRS}
        for row, cost in zip(rows_of(table), PAIRED, strict=True)
    ]
    write_rows(table, forged)
    files = [Path("optima.certificates", row["fingerprint"] + ".json.gz") for row in forged]
    files[1].write_bytes(files[0].read_bytes())
    files[2].unlink()
    assert measured(table, out="out") == [
        {"kind": "proven", "cost": pytest.approx(OPTIMA[0])},
        {"kind": "claimed-optimum", "cost": PAIRED[1]},
        {"kind": "claimed-optimum", "cost": PAIRED[2]},
    ]
    assert all(words in caplog.text for words in ("is wrong", "another instance", "without a cert"))
    report = Report.load("out")
    assert [bool(run.get("reference_certificate")) for run in report.runs] == [True, False, False]
    claims = str(report.select(instances=["batch#1", "batch#2"]))
    assert "to the claimed optimum" in claims
    assert "proven" not in claims.lower()
    mended = prove_batch(BATCH, 60, Options(table, jobs=1)).rows
    assert [row.cost for row in mended] == pytest.approx(OPTIMA)
    assert {reference["kind"] for reference in measured(table, out="out")} == {"proven"}


def test_an_answer_key_keeps_its_proofs():
    done = in_process("generate", "--customers", 6, "--count", 2, "--out", "class", "--key", "key")
    assert done.returncode == 0, done.stderr
    assert measured("key/key.csv", "class") == [
        {"kind": "proven", "cost": float(row["cost"])} for row in rows_of("key/key.csv")
    ]


@pytest.mark.parametrize(
    ("stored", "shown"), [("proven", "claimed-optimum"), ("lower-bound", "claimed-bound")]
)
def test_a_folder_that_took_a_tables_word_opens_as_a_claim(stored, shown):
    shutil.copytree(Path(__file__).parents[1] / "campaign" / "format-2", "old")
    costs = [run["reference"]["cost"] for run in Report.load("old").runs]
    journal, runs = Path("old/references.jsonl"), Path("old/runs.jsonl")
    lines = map(json.loads, journal.read_text().splitlines())
    journal.write_text(
        "".join(json.dumps(line | {"source": "table", "kind": stored}) + "\n" for line in lines)
    )
    runs.write_text(runs.read_text().replace('"status": "optimal"', '"status": "feasible"'))
    found = [run["reference"] for run in Report.load("old").runs]
    assert found == [{"kind": shown, "cost": cost} for cost in costs]


def test_a_models_gaps_are_to_the_optima_of_exhaustive_search():
    methods = "model=sol:tours.npy,savings"
    done = in_process("compare", "batch.npz", "--methods", methods, "--out", "out", "--jobs", 1)
    assert done.returncode == 0, done.stderr
    runs = Report.load("out").runs
    assert {run["reference"]["kind"] for run in runs} == {"proven"}
    assert [run["reference"]["cost"] for run in runs] == pytest.approx(np.repeat(OPTIMA, 2))
    gaps = [run["gap_percent"] for run in runs if run["method"] == "model"]
    assert gaps == pytest.approx(100 * (np.divide(PAIRED, OPTIMA) - 1), abs=1e-5)


def test_a_killed_proof_resumes_and_its_table_serves_as_references():
    many = {key: np.concatenate([array] * 10) for key, array in ARRAYS.items()}
    scales = np.repeat(np.arange(1.0, 11), 3)
    np.savez("many.npz", **many | {"locs": many["locs"] * scales[:, None, None]})
    optima = scales * (OPTIMA * 10)
    arguments, table = (
        ["prove", "many.npz", "--out", "optima.csv", "--jobs", "1"],
        Path("optima.csv"),
    )
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (table.exists() and table.read_text().count("\n") > 1):
            time.sleep(0.002)
        process.kill()
    before = rows_of(table)
    assert 1 <= len(before) < 30
    with table.open("a") as file:
        file.write("many.npz#29,optimal,1.5,1.5,0.1,300.0,torn,1 2")
    done = in_process(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["mean_optimum"] == pytest.approx(optima.mean())
    after = rows_of(table)
    assert after[: len(before)] == before  # To the last digit of their seconds.
    assert [float(row["cost"]) for row in after] == pytest.approx(optima)
    assert measured(table) == [{"kind": "proven", "cost": pytest.approx(x)} for x in OPTIMA]
    assert "other instances" in in_process(*arguments, "--capacity", 30).stderr
    assert rows_of(table) == after


def test_only_rows_that_more_time_could_help_are_tried_again(monkeypatch):
    marks, asked = list(map(fingerprint_of, BATCH)), []
    with open_optima(Path("optima.csv")) as table:
        table.add(OptimumRow("batch#0", "feasible", PAIRED[0], 1, 5, 5, marks[0], PAIRS))
        table.add(OptimumRow("batch#1", "feasible", PAIRED[1], 1, 2, 2, marks[1], PAIRS))
        table.add(OptimumRow("batch#2", "optimal", PAIRED[2], 1, 5, 5, marks[2], PAIRS))
        with pytest.raises(InputError, match="Another command"):
            prove_batch(BATCH, 5, Options(Path("optima.csv")))
    monkeypatch.setattr(proving, "run_tasks", lambda tasks, *_: asked.extend(tasks))
    prove_batch(BATCH, 5, Options(Path("optima.csv")))
    assert [task.instance.name for task in asked] == ["batch#1", "batch#2"]


def test_a_file_that_is_no_table_of_optima_is_left_alone():
    Path("stops.csv").write_text("x,y\n1,2\n")
    for out in ("stops.csv", "batch.npz"):
        kept = Path(out).read_bytes()
        assert in_process("prove", "batch.npz", "--out", out).returncode == 2
        assert Path(out).read_bytes() == kept


def test_a_rows_word_makes_no_proof_and_no_bound():
    header = "instance,status,cost,lower_bound,time_limit,fingerprint,plan"
    whole = ["batch#0", "optimal", PAIRED[0], PAIRED[0], "", fingerprint_of(BATCH[0]), PAIRS]

    def kind(**changes):
        cells = dict(zip(header.split(","), whole, strict=True)) | changes
        return references(header, ",".join(map(str, cells.values())))[0].kind

    assert kind() == "claimed-optimum"
    assert kind(status="") == "best-known"
    assert kind(status="feasible", lower_bound=1, time_limit=9) == "best-known"
    for changes, words in [
        ({"fingerprint": "0" * 32}, "another fingerprint"),
        ({"cost": 2}, "its plan costs"),
        ({"plan": "1 2 0 3"}, "not feasible"),
        ({"lower_bound": 99}, "above its cost"),
        ({"plan": "", "lower_bound": "", "cost": 0.1}, "no plan costs less"),
        ({"instance": "other", "fingerprint": ""}, "none of the instances"),
        ({"cost": "n/a"}, "is no cost"),
    ]:
        with pytest.raises(InputError, match=words):
            kind(**changes)


def test_best_known_values_as_people_keep_them():
    found = references("Name;BKS", "batch#0;9,5", "2;10")
    assert [(each.kind, each.cost) for each in found] == [("best-known", 9.5), ("best-known", 10)]
    experiment = design_experiment(BATCH, "savings", None, BudgetRule(), {}, lambda one: one)
    assert [
        each.cost for each in with_references(experiment, "tours.npy").references.values()
    ] == PAIRED
    known = read_batch("aug-n9")
    assert references("name,cost", "aug-n9,9999", instances=known)[0].kind == "proven"
    with pytest.raises(InputError, match="no plan costs less"):
        references("name,cost", "aug-n9,99", instances=known)


def test_a_beaten_value_is_reported(caplog):
    Path("known.csv").write_text("instance,cost\nbatch#0,99\n")
    tours = {"model": np.load("tours.npy")}
    (run,) = compare(ARRAYS, tours, first=1, references="known.csv").runs
    assert run["reference"] == {"cost": 99, "kind": "best-known"}
    assert "model beats the best known on batch#0" in caplog.text


def test_a_campaigns_own_proof_outranks_a_table(caplog):
    proven, bound = Evidence("prover", "proven", 5.0), Evidence("prover", "lower-bound", 4.0)
    known = Evidence("table", "best-known", 6.0)
    assert (preferred(known, proven, "a"), preferred(known, bound, "a")) == (proven, known)
    assert preferred(known, bound, "a", certified=True) == bound
    assert not caplog.text
    assert preferred(Evidence("table", "claimed-optimum", 6.0), proven, "a") == proven
    assert "is wrong" in caplog.text


def test_a_released_table_still_fits_a_float32_limit():
    limited = {"locs": [[0, 0], [1, 0]], "demand": [1], "capacity": 2}
    instances = read_batch(limited | {"distance_limit": np.float32(2.152741)})
    mark = "1f0c5b2717f845d2f3ae67b03a406231"  # As release 0.1 wrote it.
    row = f"batch#0,optimal,2,2,0.1,300.0,{mark},1\n"
    assert fingerprint_of(instances[0]) != mark
    (found,) = references(",".join(OptimumRow._fields), row, instances=instances)
    assert (found.kind, found.cost) == ("claimed-optimum", 2)
    (kept,) = prove_batch(instances, 5, Options(Path("known.csv"), jobs=1), method="dp").rows
    assert (kept.seconds, kept.fingerprint) == (0.1, fingerprint_of(instances[0]))

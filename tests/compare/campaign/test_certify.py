"""``compare --certify`` keeps certificates, and reports mark just those that are there."""

import dataclasses
import shutil

import pytest

import routegap
from routegap import InputError, Report
from routegap.compare.campaign import execution, tasks
from routegap.compare.campaign.certificates import Receipt, read_receipts, save_certificate
from routegap.compare.campaign.tasks import Done, ProofTask
from routegap.core.result import Reference
from support.campaigns import run_campaign, square, write_solver
from support.command import in_process

SMALL, LARGE = square("small"), square("large", side=20)


@pytest.fixture
def proofs(monkeypatch):
    """Do tasks in this process, and list the names of the instances that the prover gets."""
    names = []

    def run_here(waiting, jobs, prepare, keep):
        names.extend(task.instance.name for task in waiting if isinstance(task, ProofTask))
        for task in waiting:
            keep(Done(task, task.perform(), {"key": "here"}))

    monkeypatch.setattr(execution, "run_locally", run_here)
    return names


def campaign(folder, instances=(SMALL, LARGE), **options):
    options = {"certify": True, "prove_limit": 60} | options
    return run_campaign(list(instances), ["nearest"], out=folder, **options)


def marks(folder):
    return [run.get("reference_certificate") for run in Report.load(folder).runs]


def test_the_command_keeps_a_certificate_that_every_format_marks(tmp_path):
    solver = write_solver(
        tmp_path / "mine.py",
        """
        import os

        def solve(instance):
            assert os.environ["ROUTEGAP_THREADS"] == "1"
            return [[customer] for customer in range(1, instance.size)]
        """,
    )
    out = tmp_path / "out"
    done = in_process(
        "compare", "uch-n11", "--methods", solver, "--certify", "--out", out, "--jobs", 1
    )
    assert done.returncode == 0
    assert "(proven, certified)" in done.stdout
    (name,), report = marks(out), Report.load(out)
    assert routegap.verify(routegap.read("uch-n11"), out / name).status == "optimal"
    assert "proven, certified" in (out / "report.html").read_text(encoding="utf-8")
    assert "proven, certified" in report.render("md")
    assert r"\mathrm{pc}" in report.render("latex")
    assert name in report.render("csv")
    assert list(report.to_dataframe()["reference_certificate"]) == [name]
    (out / name).unlink()
    for format in ("table", "md", "latex"):
        assert "certified" not in Report.load(out).render(format).lower()


def test_certificates_are_added_to_a_finished_campaign_once(tmp_path, proofs):
    campaign(tmp_path, certify=False)
    assert marks(tmp_path) == [None, None]
    for certify in (True, True, False):
        assert all(run["reference_certificate"] for run in campaign(tmp_path, certify=certify))
    assert proofs == ["small", "large"] * 2


@pytest.mark.parametrize("harm", ["lost", "cut short", "swapped", "swapped with its receipt"])
def test_a_harmed_certificate_is_not_marked_and_is_made_again(tmp_path, proofs, harm):
    campaign(tmp_path)
    small, large = marks(tmp_path)
    if harm == "lost":
        (tmp_path / small).unlink()
    elif harm == "cut short":
        (tmp_path / small).write_bytes((tmp_path / small).read_bytes()[:-9])
    else:
        for ending in ["json.gz", "receipt.json"][: 1 + ("receipt" in harm)]:
            shutil.copy(*(tmp_path / name.replace("json.gz", ending) for name in (large, small)))
    assert marks(tmp_path) == [None, large]
    campaign(tmp_path)
    assert (marks(tmp_path), proofs) == ([small, large], ["small", "large", "small"])


def test_a_bound_is_certified_and_more_time_makes_it_an_optimum(tmp_path, proofs):
    for limit, kind in [(1e-9, "lower-bound"), (1e-9, "lower-bound"), (60, "proven")]:
        (run,) = campaign(tmp_path, [SMALL], prove_limit=limit)
        verification = routegap.verify(SMALL, tmp_path / run["reference_certificate"])
        assert run["reference"] == {"cost": verification.lower_bound, "kind": kind}
    assert len(proofs) == 2


def test_a_mere_bound_does_not_mark_the_catalogues_optimum(tmp_path, proofs):
    (run,) = campaign(tmp_path, ["jaramillo-11"], prove_limit=1e-9)
    assert (run["reference"], marks(tmp_path)) == ({"cost": 436, "kind": "proven"}, [None])


def test_a_receipt_supports_only_its_own_bound():
    receipt = Receipt("bound", 68, 1.0)
    references = [(68, "proven"), (67, "proven"), (69, "lower-bound"), (68, "best-found")]
    assert [receipt.supports(Reference(*each)) for each in references] == [True, *[False] * 3]


def test_a_weaker_certificate_does_not_replace_a_stronger(tmp_path):
    save_certificate(tmp_path, "ab", b"strong", Receipt("bound", 60, 1.0))
    save_certificate(tmp_path, "ab", b"weak", Receipt("bound", 50, 2.0))
    assert read_receipts(tmp_path, ["ab"]) == {"ab": Receipt("bound", 60, 2.0)}
    assert (tmp_path / "certificates/ab.json.gz").read_bytes() == b"strong"


def test_a_proof_whose_certificate_fails_is_no_reference(tmp_path, proofs, monkeypatch, caplog):
    def refuse(*given, **options):
        return dataclasses.replace(routegap.verify(*given, **options), status="false step")

    monkeypatch.setattr(tasks, "verify", refuse)
    (run,) = campaign(tmp_path, [SMALL])
    assert (run["reference"]["kind"], marks(tmp_path)) == ("best-found", [None])
    assert "Its certificate was refused." in caplog.text


def test_a_certificate_that_cannot_be_kept_costs_no_run(tmp_path, proofs, caplog):
    (tmp_path / "certificates").touch()
    (run,) = campaign(tmp_path, [SMALL])
    assert (run["reference"]["kind"], marks(tmp_path)) == ("proven", [None])
    assert "small has no new certificate. Cannot write" in caplog.text


def test_certifying_needs_a_folder_and_the_prover(tmp_path):
    with pytest.raises(InputError, match="give --out"):
        routegap.compare(SMALL, ["nearest"], certify=True)
    with pytest.raises(InputError, match="needs the prover"):
        routegap.compare(SMALL, ["nearest"], certify=True, prove_limit=0, out=tmp_path)

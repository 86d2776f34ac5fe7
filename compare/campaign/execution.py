"""A campaign from start to end: find the missing runs, do them, store their records."""

import base64
import dataclasses
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from ...core import InputError
from ...core.plumbing.processes import usable_cores
from ...core.text import count
from ...methods.prove import BCP_OR_CUTS
from ...methods.running.method import Method
from ...methods.running.runner import warm_up
from ...methods.running.upper_bounds import HEURISTIC
from ..cells import Campaign
from ..references import OPTIMA, Evidence, from_catalogue, has_own_bound, preferred
from .built_in import BuiltIn
from .certificates import Receipt
from .experiment import Experiment
from .journal import Record
from .local import run_locally
from .store import INSTANCES, FolderContents
from .stored_instances import StoredInstances
from .tasks import CheckTask, Done, ProofTask, RunTask, Task
from .writer import CampaignWriter, open_writer

log = logging.getLogger("routegap")


@dataclass(frozen=True)
class Options:
    """How a campaign is carried out. None of this is part of a run's identity."""

    out: Path | None = None
    jobs: int | None = None
    scheduler: Any = None
    prove_limit: float = 0.0
    retry_errors: bool = False
    on_progress: Callable[[int, int, int], None] | None = None
    """Called with the tasks done, their total, and how many have failed."""
    certify: bool = False
    force: bool = False
    """Whether stored runs are done again. The references are kept."""

    def __post_init__(self) -> None:
        jobs, limit = self.jobs, self.prove_limit
        if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
            raise InputError(f"Jobs must be a whole number from 1, not {jobs!r}.")
        if jobs is not None and self.scheduler is not None:
            raise InputError("A cluster runs one job per worker thread: leave out --jobs.")
        if not isinstance(limit, Real) or not 0 <= limit < float("inf"):
            raise InputError(f"The prover's limit must be seconds, or 0 for none, not {limit!r}.")
        if self.certify and self.out is None:
            raise InputError("Certificates are kept in the campaign's folder: give --out DIR.")
        if self.certify and limit == 0:
            raise InputError("--certify needs the prover, which --prove-limit 0 turns off.")


class CampaignResult(NamedTuple):
    campaign: Campaign
    """The runs that the experiment asked for, old and new."""
    whole_folder: Campaign | None
    """Those and the runs that other commands left in the same folder."""
    interrupted: bool


def execute(experiment: Experiment, options: Options) -> CampaignResult:
    """Do the runs that the folder lacks. Ctrl-C ends this early, with what has finished."""
    planned = list(experiment.tasks())
    with open_writer(options.out, experiment) as writer:
        missing = [task for task in planned if _is_missing(task, writer, options)]
        if len(missing) < len(planned):
            log.info(f"{len(planned) - len(missing):,} of {count(len(planned), 'run')} are stored.")
        interrupted = False
        try:
            run_tasks(_unchecked(experiment, writer), options, lambda done: _keep(done, writer))
            tasks: list[Task] = [*_find_references(experiment, writer, options), *missing]
            run_tasks(tasks, options, lambda done: _keep(done, writer))
        except KeyboardInterrupt:
            interrupted = True
        writer.finish()
    contents, whole_folder = writer.contents, None
    campaign = dataclasses.replace(_asked_for(experiment, planned, contents), folder=options.out)
    if options.out is not None:
        stored = StoredInstances(options.out / INSTANCES, contents.instance_names)
        whole_folder = contents.campaign(stored)
    if interrupted:
        resume = " The same command does the rest." if options.out else ""
        log.warning(f"Interrupted after {len(campaign.runs):,} of {len(planned):,} runs.{resume}")
    return CampaignResult(campaign, whole_folder, interrupted)


def _is_missing(task: RunTask, writer: CampaignWriter, options: Options) -> bool:
    stored = writer.contents.runs.get(task.slot)
    if options.force or stored is None or stored["key"] != task.key or stored.get("refused"):
        return True
    return options.retry_errors and stored["status"] == "error"


def _unchecked(experiment: Experiment, writer: CampaignWriter) -> list[CheckTask]:
    """Return the table's certificates for the instances whose optimum the campaign lacks."""
    evidence = writer.contents.evidence
    checks = [
        task
        for key, task in experiment.certificates.items()
        if evidence.get(key, Evidence()).kind not in OPTIMA
    ]
    if checks:
        log.info(f"Checking {count(len(checks), 'certificate')} of --references.")
    return checks


def _find_references(
    experiment: Experiment, writer: CampaignWriter, options: Options
) -> list[ProofTask]:
    """Store what the catalogue knows, and return the proofs that are still worth trying."""
    proofs, runs = [], writer.contents.current_runs()
    for key, instance in experiment.instances.items():
        stored = writer.contents.evidence.get(key, Evidence())
        if given := experiment.references.get(key):
            stored = preferred(given, stored, instance.name, key in experiment.certificates)
            writer.add_evidence(key, stored)
        if stored.kind == "lower-bound":
            writer.add_evidence(key, stored._replace(set_aside=options.prove_limit == 0))
        if known := (None if given else from_catalogue(instance)):
            kept = stored.routes if stored.cost == known.cost else None
            writer.add_evidence(key, known._replace(routes=known.routes or kept))
        if options.certify:
            receipt = writer.contents.receipts.get(key)
            wanted = known is None or known.kind in OPTIMA
            wanted &= receipt is None or receipt.worth_proving(options.prove_limit)
        else:
            wanted = known is None and stored.worth_proving(options.prove_limit)
            wanted &= all(
                run["status"] not in ("optimal", "infeasible") or has_own_bound(run)
                for run in runs.get(key, [])
            )
        if wanted:
            proofs.append(ProofTask(key, instance, float(options.prove_limit), options.certify))
    if proofs:
        lacking = "certificate of the optimum" if options.certify else "known optimum"
        log.info(
            f"No {lacking} for {count(len(proofs), 'instance')}: the prover gets up to "
            f"{options.prove_limit:g} s each (--prove-limit)."
        )
    return proofs


def run_tasks(tasks: Sequence[Task], options: Options, store: Callable[[Done], None]) -> None:
    """Do tasks on this machine or on a cluster, and ``store`` each as it ends."""
    if not tasks:
        return
    show, done_so_far, failed = options.on_progress or (lambda *counts: None), 0, 0

    def keep(done: Done) -> None:
        nonlocal done_so_far, failed
        store(done)
        done_so_far += 1
        failed += done.record.get("status") == "error" or "failure" in done.record
        show(done_so_far, len(tasks), failed)

    def prepare() -> None:
        _compile(tasks)
        show(0, len(tasks), 0)

    if options.scheduler is None:
        run_locally(tasks, _choose_jobs(options.jobs), prepare, keep)
        return
    from .cluster import connect, run_on_cluster

    with connect(options.scheduler) as client:
        show(0, len(tasks), 0)
        run_on_cluster(tasks, client, keep)


def _choose_jobs(asked: int | None) -> int:
    cores = usable_cores()
    if asked is not None and asked > cores:
        log.warning(
            f"{asked} jobs share {count(cores, 'core')}, so each run gets less done in its time."
        )
    return int(asked or cores)


def _compile(tasks: Sequence[Task]) -> None:
    """Compile here, once, what every worker would otherwise compile at the same time."""
    for task in tasks:
        for method in _methods_of(task):
            warm_up(method, task.instance)


def _methods_of(task: Task) -> list[Method]:
    """Return the built-in methods that a task will run."""
    if isinstance(task, ProofTask) and not isinstance(task, CheckTask):
        methods = [BCP_OR_CUTS, HEURISTIC]
    elif isinstance(task, RunTask) and isinstance(task.solver, BuiltIn):
        methods = task.solver.methods_run
    else:
        return []
    fits = task.instance.customers <= methods[0].max_customers
    return methods if fits and task.instance.rules <= methods[0].honours else []


def _keep(done: Done, writer: CampaignWriter) -> None:
    task, record, environment = done
    if isinstance(task, RunTask):
        writer.add_run(record, environment)
    elif "failure" in record and isinstance(task, CheckTask):
        writer.warn(f"{task.certificate.path} does not count. {record['failure']}")
    elif "failure" in record:
        writer.warn(f"The prover failed on {task.instance.name}: {record['failure']}")
    else:
        _keep_proof(task, record, writer)


def _keep_proof(task: ProofTask, record: Record, writer: CampaignWriter) -> None:
    key, found = task.instance_key, Evidence(*(record[name] for name in Evidence._fields))
    earlier = writer.contents.evidence.get(key, Evidence())
    # A table's value is stored again by each command that is given the table.
    outranks = earlier.source != "table" or not isinstance(task, CheckTask)
    if found.kind != "proven" and outranks and (earlier.cost or 0) > (found.cost or 0):
        found = earlier._replace(time_limit=max(found.time_limit, earlier.time_limit))
    if earlier.kind not in OPTIMA:
        writer.add_evidence(key, found)
    trouble = record.get("uncertified")
    if "certificate" in record:
        data, receipt = base64.b64decode(record["certificate"]), Receipt(*record["receipt"])
        try:
            writer.add_certificate(key, data, receipt)
        except InputError as error:
            trouble = str(error)
    if trouble:
        writer.warn(f"{task.instance.name} has no new certificate. {trouble}")


def _asked_for(
    experiment: Experiment, planned: list[RunTask], contents: FolderContents
) -> Campaign:
    """Return the experiment's part of the folder, in the experiment's order."""
    whole, keys = contents.campaign(experiment.instances), {task.key for task in planned}
    places = {key: place for place, key in enumerate([*experiment.instances, *experiment.variants])}
    runs = [run for run in whole.runs if run["key"] in keys]
    runs.sort(key=lambda run: (places[run["instance_key"]], places[run["method_key"]]))
    return dataclasses.replace(whole, runs=runs)

"""Keeping a campaign's results as they come: in memory, and in its folder if it has one."""

import json
import logging
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...core import InputError
from ...core.plumbing.files import Output, ensure_writable, make_folder, write_whole
from ...core.text import count
from ...methods.outside.logs import PRINTED
from ..references import Evidence, choose_reference, gap_fields, has_own_bound
from .certificates import Receipt, read_receipts, save_certificate
from .experiment import Experiment
from .journal import Journal, Record, locked
from .store import (
    ENVIRONMENT,
    FORMAT,
    INDEX,
    INSTANCES,
    REFERENCES,
    RUNS,
    FolderContents,
    Slot,
    read_contents,
)
from .stored_instances import save_instance

log = logging.getLogger("routegap")

LOCK, LOGS = ".lock", "logs"
MOST_WARNINGS = 10
_METHOD_CHANGED = (
    "Its budget (now {}), settings or code differ. The earlier command brings them back. "
    "To show both, give one a label: --methods LABEL=METHOD."
)


class CampaignWriter:
    """The only writer of a campaign's folder."""

    def __init__(
        self, contents: FolderContents, journals: dict[str, Journal], folder: Path | None = None
    ) -> None:
        self.contents, self._journals, self._folder = contents, journals, folder
        self._warnings, self._scratch = 0, ""
        self._best: dict[str, Record] = {}
        for runs in contents.current_runs().values():
            for run in runs:
                self._note_if_best(run)

    def add_run(self, run: Record, environment: Record) -> None:
        """Store a run, with the reference as far as it is known by now."""
        contents, slot = self.contents, Slot.of(run)
        run["instance"] = contents.instance_names[slot.instance_key]
        run["method"] = contents.method_names[slot.method_key]
        self._save_log(run)
        if _repeats_refusal(run, contents.runs.get(slot)):
            return
        if environment["key"] not in contents.environments:
            self._append(ENVIRONMENT, environment)
            contents.environments[environment["key"]] = environment
        evidence = contents.evidence.get(slot.instance_key, Evidence())
        run |= gap_fields(run["cost"], choose_reference(evidence, [run, self._note_if_best(run)]))
        run["environment"] = environment["key"]
        contents.lines[slot] = self._append(RUNS, run)
        contents.runs[slot] = run

    def add_evidence(self, instance_key: str, evidence: Evidence) -> None:
        if evidence != self.contents.evidence.get(instance_key):
            self._append(REFERENCES, {"instance_key": instance_key, **evidence._asdict()})
            self.contents.evidence[instance_key] = evidence

    def add_certificate(self, instance_key: str, data: bytes, receipt: Receipt) -> None:
        if self._folder is not None:
            kept = save_certificate(self._folder, instance_key, data, receipt)
            self.contents.receipts[instance_key] = kept

    def warn(self, message: str) -> None:
        """Warn of one instance, unless thousands are about to say the same."""
        self._warnings += 1
        if self._warnings <= MOST_WARNINGS:
            log.warning(message)

    def finish(self) -> None:
        """Give every run its final reference, in ``runs.jsonl`` too. No run can follow."""
        if self._warnings > MOST_WARNINGS:
            log.warning(f"There were {self._warnings - MOST_WARNINGS:,} more such warnings.")
        revised = self.contents.update_references()
        if self._journals:
            self._journals[RUNS].close(revised)

    def _save_log(self, run: Record) -> None:
        """Move what a run printed to a file, which is a temporary one if there is no folder."""
        printed, name = run["details"].pop(PRINTED, ""), f"{LOGS}/{run['key']}.log"
        try:
            if printed:
                if not (self._folder or self._scratch):
                    self._scratch = tempfile.mkdtemp(prefix="routegap-")
                path = Path(self._folder or self._scratch, name)
                path.parent.mkdir(exist_ok=True)
                title = f"# {run['method']} on {run['instance']}, seed {run['seed']}\n"
                path.write_bytes((title + printed).encode(errors="replace"))
                run["log"] = name if self._folder else str(path)
            elif self._folder:  # An earlier try's.
                (self._folder / name).unlink(missing_ok=True)
        except OSError as error:
            self.warn(f"Cannot keep what {run['method']} printed: {error}")

    def _append(self, name: str, record: Record) -> int:
        return self._journals[name].append(record) if self._journals else 0

    def _note_if_best(self, run: Record) -> Record:
        best = self._best.setdefault(run["instance_key"], run)
        if run["cost"] is not None and (best["cost"] is None or _rank(run) < _rank(best)):
            best = self._best[run["instance_key"]] = run
        return best


@contextmanager
def open_writer(folder: Path | None, experiment: Experiment) -> Iterator[CampaignWriter]:
    """Lock a folder, read it, and make the experiment's instances and methods current."""
    if folder is None:
        yield CampaignWriter(
            FolderContents(experiment.instance_names, experiment.method_names, experiment.traits),
            {},
        )
        return
    if folder.exists() and not folder.is_dir():
        raise InputError(f"Cannot keep a campaign in {folder}: it is a file.")
    if (folder / RUNS).exists() and not (folder / INSTANCES).is_dir():
        raise InputError(f"{folder / RUNS} is not a campaign's. Choose another folder.")
    make_folder(folder / INSTANCES)
    ensure_writable(folder / "report.html", Output.REPORT)
    busy = f"Another campaign is running in {folder}. Wait for it, or choose another folder."
    with locked(folder / LOCK, busy), ExitStack() as stack:
        contents = read_contents(folder)
        for key, instance in experiment.instances.items():
            save_instance(folder / INSTANCES, key, instance)
        _update_index(folder, contents, experiment)
        returning = experiment.instances.keys() - contents.receipts.keys()
        contents.receipts |= read_receipts(folder, returning)
        journals = {}
        for name in (RUNS, REFERENCES, ENVIRONMENT):
            journals[name] = Journal(folder / name)
            stack.callback(journals[name].close)
        yield CampaignWriter(contents, journals, folder)


def _update_index(folder: Path, contents: FolderContents, experiment: Experiment) -> None:
    instances = _merged(contents.instance_names, experiment.instance_names)
    methods = _merged(contents.method_names, experiment.method_names)
    _warn_of_hidden_runs(contents, instances, methods, experiment)
    contents.instance_names, contents.method_names = instances, methods
    index = {"format": FORMAT, "instances": instances, "methods": methods}
    contents.traits |= experiment.traits
    index |= {"traits": contents.traits} if contents.traits else {}
    write_whole(folder / INDEX, json.dumps(index, indent=1) + "\n")


def _warn_of_hidden_runs(
    contents: FolderContents,
    instances: dict[str, str],
    methods: dict[str, str],
    experiment: Experiment,
) -> None:
    """Say which runs drop out of the folder's reports, since their name passes to other runs."""
    budgets = {
        experiment.method_names[key]: variant.limits for key, variant in experiment.variants.items()
    }
    hidden: Counter[tuple[str, str]] = Counter()
    for key, runs in contents.current_runs().items():
        for run in runs:
            if key not in instances:
                hidden[contents.instance_names[key], "The instance has changed."] += 1
            elif run["method_key"] not in methods:
                name = contents.method_names[run["method_key"]]
                hidden[name, _METHOD_CHANGED.format(budgets[name] or "its default")] += 1
    for (name, cause), runs_hidden in hidden.most_common(MOST_WARNINGS):
        log.warning(
            f"{name}: reports now leave out {count(runs_hidden, 'earlier run')}, "
            f"still kept in {RUNS}. {cause}"
        )
    if len(hidden) > MOST_WARNINGS:
        log.warning(f"So it is for {len(hidden) - MOST_WARNINGS:,} more.")


def _merged(old: dict[str, str], new: dict[str, str]) -> dict[str, str]:
    """Merge names by key. A name that passes to a new key leaves its old key stale."""
    successors = {name: key for key, name in new.items()}
    return {successors.get(name, key): name for key, name in old.items()} | new


def _rank(run: Record) -> tuple[float, bool]:
    return run["cost"], run["status"] != "optimal" or has_own_bound(run)


def _repeats_refusal(run: Record, stored: Record | None) -> bool:
    facts = ("key", "refused", "message")
    return run["refused"] and stored is not None and all(run[f] == stored.get(f) for f in facts)

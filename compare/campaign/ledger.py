"""Keeping a campaign's results as they come: in memory, and in its folder if it has one."""

import json
import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ...core import InputError
from ...core.plumbing.files import write_whole
from ...core.text import count
from ..own_bounds import has_own_bound
from ..references import Evidence, gap_fields, settle
from .agenda import Agenda
from .certificates import Receipt, read_receipts, save_certificate
from .journal import Journal, Record
from .run_logs import RunLogs
from .store import (
    ENVIRONMENT,
    INDEX,
    INSTANCES,
    LATER_FORMAT,
    REFERENCES,
    RUNS,
    Contents,
    Slot,
    read_contents,
)
from .stored_instances import save_instance

log = logging.getLogger("routegap")

LOCK = ".lock"
MOST_WARNINGS = 10
_METHOD_CHANGED = (
    "Its budget (now {}), settings or code differ. The earlier command brings them back. "
    "To show both, give one a label: --methods LABEL=METHOD."
)


class Ledger:
    """The only writer of a campaign's folder."""

    def __init__(
        self, contents: Contents, journals: dict[str, Journal], folder: Path | None = None
    ) -> None:
        self.contents, self._journals, self._folder = contents, journals, folder
        self._logs, self._warnings = RunLogs(folder), 0
        self._best: dict[str, Record] = {}
        for runs in contents.current_runs().values():
            for run in runs:
                self._note_if_best(run)

    def add_run(self, run: Record, environment: Record) -> None:
        """Store a run, with the reference as far as it is known by now."""
        contents, slot = self.contents, Slot.of(run)
        run["instance"] = contents.instance_names[slot.instance_key]
        run["method"] = contents.method_names[slot.method_key]
        self._logs.keep(run)
        if _repeats_refusal(run, contents.runs.get(slot)):
            return
        if environment["key"] not in contents.environments:
            self._append(ENVIRONMENT, environment)
            contents.environments[environment["key"]] = environment
        if self._folder and has_own_bound(run) and contents.format != LATER_FORMAT:
            contents.format = LATER_FORMAT
            _write_index(self._folder, contents)
        evidence = contents.evidence.get(slot.instance_key, Evidence())
        run |= gap_fields(run["cost"], settle(evidence, [run, self._note_if_best(run)]))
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

    def settle(self) -> None:
        """Give every run its final reference, in ``runs.jsonl`` too. No run can follow."""
        if self._warnings > MOST_WARNINGS:
            log.warning(f"There were {self._warnings - MOST_WARNINGS:,} more such warnings.")
        revised = self.contents.settle()
        if self._journals:
            self._journals[RUNS].close(revised)

    def _append(self, name: str, record: Record) -> int:
        return self._journals[name].append(record) if self._journals else 0

    def _note_if_best(self, run: Record) -> Record:
        best = self._best.setdefault(run["instance_key"], run)
        if run["cost"] is not None and (best["cost"] is None or _rank(run) < _rank(best)):
            best = self._best[run["instance_key"]] = run
        return best


@contextmanager
def open_ledger(folder: Path | None, agenda: Agenda) -> Iterator[Ledger]:
    """Lock a folder, read what it holds, and make the agenda's instances and methods current."""
    if folder is None:
        yield Ledger(Contents(agenda.instance_names, agenda.method_names), {})
        return
    with ExitStack() as stack:
        stack.enter_context(_locked(folder))
        contents = read_contents(folder)
        for key, instance in agenda.instances.items():
            save_instance(folder / INSTANCES, key, instance)
        _update_index(folder, contents, agenda)
        returning = agenda.instances.keys() - contents.receipts.keys()
        contents.receipts |= read_receipts(folder, returning)
        journals = {}
        for name in (RUNS, REFERENCES, ENVIRONMENT):
            journals[name] = Journal(folder / name)
            stack.callback(journals[name].close)
        yield Ledger(contents, journals, folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Hold a lock of the operating system, which ends with this process however that ends."""
    lock = FileLock(folder / LOCK)
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"Cannot keep a campaign in {folder}: it is a file.")
        if (folder / RUNS).exists() and not (folder / INSTANCES).is_dir():
            raise InputError(f"{folder / RUNS} is not a campaign's. Choose another folder.")
        (folder / INSTANCES).mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"Another campaign is running in {folder}. Wait for it, or choose another folder."
        ) from None
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"Cannot keep a campaign in {folder}: {reason}.") from None
    try:
        yield
    finally:
        lock.release()


def _update_index(folder: Path, contents: Contents, agenda: Agenda) -> None:
    instances = _merged(contents.instance_names, agenda.instance_names)
    methods = _merged(contents.method_names, agenda.method_names)
    if (instances, methods) != (contents.instance_names, contents.method_names):
        _warn_of_hidden_runs(contents, instances, methods, agenda)
        contents.instance_names, contents.method_names = instances, methods
        if any(instance.rules for instance in agenda.instances.values()):
            contents.format = LATER_FORMAT
        _write_index(folder, contents)


def _write_index(folder: Path, contents: Contents) -> None:
    names = {"instances": contents.instance_names, "methods": contents.method_names}
    write_whole(folder / INDEX, json.dumps({"format": contents.format, **names}, indent=1) + "\n")


def _warn_of_hidden_runs(
    contents: Contents, instances: dict[str, str], methods: dict[str, str], agenda: Agenda
) -> None:
    """Say which runs drop out of the folder's reports, since their name passes to other runs."""
    budgets = {agenda.method_names[key]: variant.limits for key, variant in agenda.variants.items()}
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

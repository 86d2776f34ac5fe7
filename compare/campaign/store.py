"""What a campaign's folder holds (see docs/reference/records.md), and how it is read."""

import gc
import json
import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ...core import InputError, Instance
from ...core.text import count
from ..cells import Campaign
from ..references import (
    CLAIMS,
    Evidence,
    choose_reference,
    faults_of_formulations,
    gap_fields,
    travel_cost,
)
from ..traits import Traits
from .certificates import Receipt, certificate_name, read_receipts
from .journal import Record, read_journal
from .stored_instances import StoredInstances

log = logging.getLogger("routegap")

FORMAT = 2
"""Format 1 is laid out alike, and has no rules and no bounds of users' formulations."""
INDEX = "campaign.json"
RUNS = "runs.jsonl"
REFERENCES = "references.jsonl"
ENVIRONMENT = "environment.jsonl"
INSTANCES = "instances"

_RUN_FIELDS = frozenset(
    ["key", "instance_key", "method_key", "seed", "status", "cost", "seconds", "routes"]
)


class Slot(NamedTuple):
    """The place of one run. A later record in a slot replaces an earlier one."""

    instance_key: str
    method_key: str
    seed: int

    @classmethod
    def of(cls, run: Record) -> "Slot":
        return cls(run["instance_key"], run["method_key"], run["seed"])


@dataclass
class FolderContents:
    """A campaign's folder, in memory."""

    instance_names: dict[str, str] = field(default_factory=dict)
    """The name of each current instance by key. Runs under other keys are stale."""
    method_names: dict[str, str] = field(default_factory=dict)
    traits: dict[str, Traits] = field(default_factory=dict)
    runs: dict[Slot, Record] = field(default_factory=dict)
    lines: dict[Slot, int] = field(default_factory=dict)
    """Where each run stands in ``runs.jsonl``."""
    evidence: dict[str, Evidence] = field(default_factory=dict)
    receipts: dict[str, Receipt] = field(default_factory=dict)
    environments: dict[str, Record] = field(default_factory=dict)

    def current_runs(self) -> dict[str, list[Record]]:
        """Return the runs that are not stale, by instance key, in the order of the index."""
        places = {key: place for place, key in enumerate(self.method_names)}
        groups = defaultdict(list)
        for slot, run in self.runs.items():
            if slot.method_key in places:
                groups[slot.instance_key].append(run)
        return {
            key: sorted(groups[key], key=lambda run: (places[run["method_key"]], run["seed"]))
            for key in self.instance_names
            if key in groups
        }

    def update_references(self) -> dict[int, Record]:
        """Bring names, references and gaps up to date. Return the changed runs by line."""
        revised = {}
        for key, runs in self.current_runs().items():
            reference = choose_reference(self.evidence.get(key, Evidence()), runs)
            certified = key in self.receipts and self.receipts[key].supports(reference)
            for run in runs:
                fields = gap_fields(run["cost"], reference, travel_cost(run))
                fields["instance"] = self.instance_names[key]
                fields["method"] = self.method_names[run["method_key"]]
                if certified or "reference_certificate" in run:
                    fields["reference_certificate"] = certificate_name(key) if certified else None
                if not fields.items() <= run.items():
                    run.update(fields)
                    revised[self.lines.get(Slot.of(run), 0)] = run
            for run, _ in faults_of_formulations(runs):
                if run["status"] == "optimal":
                    run["status"] = "feasible"
                    revised[self.lines.get(Slot.of(run), 0)] = run
        return revised

    def campaign(self, instances: Mapping[str, Instance]) -> Campaign:
        """Return the current runs, whose references must be up to date."""
        groups = self.current_runs()
        runs = [run for group in groups.values() for run in group]
        used = {run.get("environment") for run in runs}
        plans = {key: self.evidence[key].routes for key in groups if key in self.evidence}
        return Campaign(
            runs,
            instances,
            {key: routes for key, routes in plans.items() if routes is not None},
            [machine for key, machine in self.environments.items() if key in used],
            traits=self.traits,
        )


def load_campaign(folder: str | os.PathLike[str]) -> Campaign:
    """Read a campaign's folder, even while the campaign runs. Nothing is written."""
    path = Path(folder).expanduser()
    if not (path / INDEX).is_file():
        reason = f"it has no {INDEX}" if path.is_dir() else "there is no such folder"
        raise InputError(
            f"{path} is not a campaign: {reason}. Make one with routegap compare --out DIR."
        )
    contents = read_contents(path)
    contents.update_references()
    campaign = contents.campaign(StoredInstances(path / INSTANCES, contents.instance_names))
    if stale := len(contents.runs) - len(campaign.runs):
        log.info(f"Left out: {count(stale, 'run')} of an earlier instance, method or budget.")
    return campaign


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Records hold no cycles, and searching them for some takes longer than reading them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def read_contents(folder: Path) -> FolderContents:
    contents = FolderContents(*_read_index(folder / INDEX))
    for line, run in read_journal(folder / RUNS):
        _ensure_known_format(run.get("format", FORMAT), folder / RUNS)
        if not run.keys() >= _RUN_FIELDS:
            log.warning(f"Line {line} of {folder / RUNS} is not a campaign's run and is left out.")
            continue
        slot = Slot.of(run)
        contents.runs[slot], contents.lines[slot] = run, line
    for _, entry in read_journal(folder / REFERENCES):
        known = {name: entry[name] for name in Evidence._fields if name in entry}
        contents.evidence[entry.get("instance_key", "")] = Evidence(**known)
    contents.receipts = read_receipts(folder, contents.instance_names)
    _relabel_claims(contents)
    for _, machine in read_journal(folder / ENVIRONMENT):
        contents.environments[machine.get("key", "")] = machine
    return contents


def _relabel_claims(contents: FolderContents) -> None:
    """Release 0.1 stored a table's optima and bounds as proven, with or without a certificate."""
    for key, evidence in contents.evidence.items():
        if evidence.source == "table" and evidence.kind in CLAIMS:
            if key in contents.receipts and contents.receipts[key].supports(evidence.reference):
                contents.evidence[key] = evidence._replace(source="certificate")
            else:
                contents.evidence[key] = evidence._replace(kind=CLAIMS[evidence.kind])


def _read_index(path: Path) -> tuple[dict[str, str], dict[str, str], dict[str, Traits]]:
    try:
        index = json.loads(path.read_bytes())
        _ensure_known_format(index["format"], path)
        instances, methods = dict(index["instances"]), dict(index["methods"])
        traits: dict[str, Traits] = {
            key: dict(own) for key, own in dict(index.get("traits", {})).items()
        }
        if not all(
            isinstance(v, str | int | float) for own in traits.values() for v in own.values()
        ):
            raise ValueError("a trait is neither text nor a number")
        if not all(re.fullmatch(r"[0-9a-f]+", key) for key in instances):
            raise ValueError("an instance's key is not hexadecimal")
    except FileNotFoundError:
        return {}, {}, {}
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is not a campaign's index ({type(error).__name__}: {error}). If it was one, "
            "delete it and run the campaign's command again, which keeps the finished runs."
        ) from None
    return instances, methods, traits


def _ensure_known_format(found: object, path: Path) -> None:
    if found not in (1, FORMAT):
        raise InputError(
            f"{path} has format {found!r}, and this routegap reads formats up to "
            f"{FORMAT}. A later release may open it."
        )

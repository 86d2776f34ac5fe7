"""From a draft and the user's options to an instance that says how it was read."""

import numpy as np

from ...core import Fleet, InputError, Instance
from ...core.text import count
from ..catalogue.entries import Entry, entries_like
from .drafts.building import build
from .drafts.draft import Draft
from .drafts.labels import some
from .drafts.notices import notice
from .drafts.options import ReadOptions
from .drafts.rule_phrases import rule_phrases, vehicle_phrases
from .drafts.sinks import join_times_of_sink
from .matrices.given import add_durations, add_matrix
from .times.pace import settle_pace, warn_of_odd_units
from .vehicles.given import add_vehicle_types


def add_given_parts(draft: Draft, options: ReadOptions) -> None:
    """Read what the options give beside the source. The vehicles may change which are depots."""
    if options.vehicle_types is not None:
        add_vehicle_types(draft, options)
    if options.matrix is not None:
        add_matrix(draft, options)
    if options.durations is not None:
        add_durations(draft, options)


def assemble(draft: Draft, name: str, options: ReadOptions) -> Instance:
    if options.depot_at is not None and not draft.added_depot:
        raise InputError(
            "--depot-at is for a table or JSON whose stops have coordinates. "
            "To choose another of this instance's nodes, give --depot ID."
        )
    join_times_of_sink(draft)
    instance, entry = _with_fleet(draft, name, settle_pace(draft, options))
    warn_of_odd_units(instance, draft, options)
    origin = f" (the rule of {entry.name})" if entry and instance.fleet == entry.fleet else ""
    counted = instance.fleet == Fleet() and any(each.count for each in instance.vehicle_types)
    facts = [
        *draft.notes,
        count(instance.customers, "customer"),
        *vehicle_phrases(instance),
        *([] if counted else [f"{instance.fleet}{origin}"]),
        *rule_phrases(instance),
        f"rounding {instance.rounding}",
    ]
    instance.reading = " ".join(f"Read {name}: {'; '.join(facts)}.".split())
    if options.rounding is None:
        _warn_of_coarse_rounding(instance)
    idle = np.flatnonzero(instance.demands == 0)[instance.depots :]
    if draft.doubts_idle_stops and len(idle):
        labels = some([instance.label(node) for node in idle], 20)
        notice(f"These stops order nothing, and are visited all the same: {labels}.")
    return instance


def _with_fleet(draft: Draft, name: str, options: ReadOptions) -> tuple[Instance, Entry | None]:
    """Return the instance under its fleet rule, and the catalogue's entry if that has one."""
    if options.vehicle_types is not None:
        # Both are the user's own words, so --vehicles does not lift the types' counts.
        draft.fleet = options.fleet_instead_of(draft.fleet or Fleet())
        return build(draft, name, options), None
    instance = build(draft, name, options)
    unstated = draft.fleet is None and draft.vehicles is None
    entry = _recognise(draft, instance, options) if unstated else None
    instance.fleet = options.fleet_instead_of(entry.fleet if entry else instance.fleet)
    return instance, entry


def _warn_of_coarse_rounding(instance: Instance) -> None:
    """EUC_2D on a unit square, or on degrees, turns nearly every distance into 0 or 1."""
    points = instance.coordinates
    if points is None or instance.explicit or instance.rounding in ("none", "dimacs"):
        return
    if instance.metric != "geo" and (points % 1).any() and np.ptp(points, axis=0).max() < 5:
        notice(
            f"The points of {instance.name} lie within 5 units, yet its format rounds each "
            "distance to a whole number. To keep the decimals, add --rounding none."
        )


def _recognise(draft: Draft, instance: Instance, options: ReadOptions) -> Entry | None:
    """Return the entry whose fleet rule applies. A name only chooses among equal contents."""
    titles = [title.lower() for title in (instance.name, *draft.titles)]
    matches = entries_like(instance)
    if len(matches) == 1:
        return matches[0]
    varied = (options.capacity or options.rounding) and not options.adds_rules
    if not matches and draft.capacity and varied:
        # A public file keeps its rule when the user tries it with another capacity or rounding.
        matches = entries_like(build(draft, instance.name, ReadOptions()))
    named = (entry for title in titles for entry in matches if entry.name.lower() == title)
    return next(named, None)

"""From a draft and the user's options to an instance that says how it was read."""

import numpy as np

from ...core import Fleet, InputError, Instance
from ...core.text import count, number
from ..catalogue.entries import Entry, entries_like
from .drafts.draft import Draft
from .drafts.labels import find_depot, some
from .drafts.notices import notice
from .drafts.options import ReadOptions


def assemble(draft: Draft, name: str, options: ReadOptions) -> Instance:
    if options.depot_at is not None and not draft.added_depot:
        raise InputError(
            "--depot-at is for a table or JSON whose stops have coordinates. "
            "To choose another of this instance's nodes, give --depot ID."
        )
    instance = draft.build(name, options.capacity, options.rounding)
    entry = _recognise(draft, instance, options) if draft.fleet is None else None
    default = entry.fleet if entry else draft.fleet or Fleet()
    instance.fleet = options.fleet_instead_of(default)
    origin = f" (the rule of {entry.name})" if entry and instance.fleet == default else ""
    facts = [
        *draft.notes,
        count(instance.customers, "customer"),
        f"depot {instance.label(0)}",
        f"capacity {number(instance.capacity)}",
        f"{instance.fleet}{origin}",
        f"rounding {instance.rounding}",
    ]
    instance.reading = " ".join(f"Read {name}: {'; '.join(facts)}.".split())
    if options.rounding is None:
        _warn_of_coarse_rounding(instance)
    if draft.doubts_idle_stops and len(idle := np.flatnonzero(instance.demands == 0)) > 1:
        labels = some([instance.label(node) for node in idle[1:]], 20)
        notice(f"These stops order nothing, and are visited all the same: {labels}.")
    return instance


def _warn_of_coarse_rounding(instance: Instance) -> None:
    """EUC_2D on a unit square, or on degrees, turns nearly every distance into 0 or 1."""
    points = instance.coordinates
    if points is None or instance.explicit or instance.rounding == "none":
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
    if not matches and draft.capacity and (options.capacity or options.rounding):
        # A public file keeps its rule when the user tries it with another capacity or rounding.
        matches = entries_like(draft.build(instance.name, None, None))
    named = (entry for title in titles for entry in matches if entry.name.lower() == title)
    return next(named, None)


def draft_of(instance: Instance, options: ReadOptions) -> Draft:
    """Take an instance apart, so that options can be applied to it."""
    depot = 0 if options.depot is None else find_depot(options.depot, instance.ids, instance.names)
    return Draft(
        ids=list(instance.ids),
        demands=instance.demands,
        depot=depot,
        notes=[],
        capacity=instance.capacity,
        names=list(instance.names) if instance.names else None,
        coordinates=instance.coordinates,
        distances=instance.distances if instance.explicit else None,
        metric=instance.metric,
        rounding=instance.rounding,
        fleet=instance.fleet,
    )

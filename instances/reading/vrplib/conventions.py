"""Public files that say EUC_2D, although all published results on them are unrounded.

They are told by their numbers. But five of CMT's instances have the very numbers of a rounded
instance of set E or M, and there the name decides.
"""

from pathlib import Path

from ....core import Instance
from ...catalogue.entries import Entry, entries, entries_like
from ..drafts.draft import Draft
from ..drafts.notices import notice
from ..drafts.options import ReadOptions


def follow_publication(draft: Draft, path: Path, options: ReadOptions) -> None:
    """Give the draft of a file that says EUC_2D the rounding under which it is published."""
    if not _could_be_unrounded(len(draft.ids) - 1, draft.capacity):
        return
    as_written = draft.build(path.stem, None, None)
    if (unrounded := unrounded_entry(as_written)) is None:
        return
    twins = entries_like(as_written)
    by_name = {entry.name.lower(): entry for entry in (unrounded, *twins)}
    titles = [title.lower() for title in (*draft.titles, path.stem)]
    named = next((by_name[title] for title in titles if title in by_name), None)
    if named is unrounded or not twins:
        draft.rounding = "none"
        if options.rounding is None:
            draft.notes.append(f"unrounded, as {unrounded.name} is published")
        if options.rounding is None and path != unrounded.find_file():
            notice(
                f"{path.name} says EUC_2D, but it is {unrounded.name}, whose published costs are "
                "unrounded, and so are these. To round each distance, add --rounding nearest."
            )
    elif named is None and options.rounding is None:
        draft.notes.append(f"with --rounding none it is {unrounded.name}")
    elif named is not None and options.rounding == "none" and draft.fleet is None:
        # Otherwise it would be taken for its unrounded twin, and get that one's fleet.
        draft.fleet = named.fleet
        draft.notes.append(f"fleet as for {named.name}")


def unrounded_entry(instance: Instance) -> Entry | None:
    """Return the entry that an instance given by coordinates would be, were it not rounded."""
    if not _could_be_unrounded(instance.customers, instance.capacity):
        return None
    exact = Instance(
        coordinates=instance.coordinates, demands=instance.demands, capacity=instance.capacity
    )
    return next((entry for entry in entries_like(exact) if entry.unrounded), None)


def _could_be_unrounded(customers: int, capacity: float | None) -> bool:
    outline = customers, capacity
    return any(each.unrounded and (each.customers, each.capacity) == outline for each in entries())

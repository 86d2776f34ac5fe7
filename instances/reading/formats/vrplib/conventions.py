"""Public files that say EUC_2D, although all published results on them round in another way.

They are told by their numbers. But five of CMT's instances have the very numbers of a rounded
instance of set E or M, and there the name decides.
"""

from contextlib import suppress
from pathlib import Path

from .....core import InputError, Instance
from ....catalogue.entries import Entry, entries, entries_like
from ...building.draft import Draft
from ...building.instance import build, draft_of
from ...common.options import ReadOptions
from ...decoding.context import ReadContext

_WORDS = {"none": "unrounded", "dimacs": "cut to one decimal"}


def follow_publication(draft: Draft, path: Path, context: ReadContext) -> None:
    """Give the draft of a file that says EUC_2D the rounding under which it is published."""
    options = context.options
    if (published := _published_otherwise(draft)) is None:
        if options.rounding is None and (draft.windows is not None or draft.vehicles):
            context.assume(
                f"{path.name} says EUC_2D, so each distance is rounded to a whole number. Results "
                "under such rules are mostly published with --rounding dimacs or --rounding none."
            )
        return
    rounding = published.rounding or "none"
    how = _WORDS.get(rounding, f"rounded by {rounding}")
    twins = entries_like(build(draft, path.stem, ReadOptions()))
    by_name = {entry.name.lower(): entry for entry in (published, *twins)}
    titles = [title.lower() for title in (*draft.titles, path.stem)]
    named = next((by_name[title] for title in titles if title in by_name), None)
    if named is published or not twins:
        draft.rounding = rounding
        if options.rounding is None:
            context.notes.append(f"{how}, as {published.name} is published")
        if options.rounding is None and path != published.find_file():
            context.assume(
                f"{path.name} says EUC_2D, but it is {published.name}, whose published costs are "
                f"{how}, and so are these. To round each distance, add --rounding nearest."
            )
    elif named is None and options.rounding is None:
        context.notes.append(f"with --rounding {rounding} it is {published.name}")
    elif named is not None and options.rounding == rounding and draft.fleet is None:
        # Otherwise it would be taken for its unrounded twin, and get that one's fleet.
        draft.fleet = named.fleet
        context.notes.append(f"fleet as for {named.name}")


def unrounded_entry(instance: Instance) -> Entry | None:
    """Return the entry that an instance given by coordinates would be, were it not rounded."""
    return _published_otherwise(draft_of(instance))


def _published_otherwise(draft: Draft) -> Entry | None:
    capacity = max((each.capacity for each in draft.vehicles or ()), default=draft.capacity)
    outline = len(draft.ids) - len(draft.depots), capacity
    alike = (entry for entry in entries() if (entry.customers, entry.capacity) == outline)
    for rounding in sorted({entry.rounding for entry in alike if entry.rounding}):
        with suppress(InputError):  # Whatever is wrong may be put right by the options.
            instance = build(draft, "instance", ReadOptions(rounding=rounding))
            for entry in entries_like(instance):
                if entry.rounding == rounding:
                    return entry
    return None

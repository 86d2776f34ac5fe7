"""Making sure that the times of a table, which are minutes, have travel times in minutes too."""

from dataclasses import replace

import numpy as np

from ....core import InputError, Instance
from ....core.text import number
from ....core.timing import MINUTES_A_DAY
from ..drafts.draft import Draft
from ..drafts.notices import notice
from ..drafts.options import ReadOptions
from ..unused.columns import how_to_ignore


def settle_pace(draft: Draft, options: ReadOptions) -> ReadOptions:
    """Ask for a speed if a rule needs one. Return the options without times that bind nothing."""
    if not draft.in_minutes or options.speed or draft.durations is not None:
        return options
    limits = [options.max_duration, *(each.max_duration for each in draft.vehicles or ())]
    windows = draft.windows is not None and bool((draft.windows != (0, np.inf)).any())
    if windows or any(limit is not None and limit < np.inf for limit in limits):
        titles = ", ".join(map(repr, draft.time_columns))
        what = f"time windows ({titles})" if windows else "a limit on a route's duration"
        raise InputError(
            f"To keep to {what}, the time that each road takes is needed. Give --speed V, in "
            f"{'km' if draft.in_kilometres else 'units of distance'} an hour, or --durations FILE."
            + (f" {how_to_ignore(draft.time_columns)}" if windows else "")
        )
    if draft.service is not None or options.service_time is not None:
        draft.notes.append("service times left out, since nothing limits time")
    draft.windows = draft.service = draft.clock = None
    return replace(options, service_time=None)


def warn_of_odd_units(instance: Instance, draft: Draft, options: ReadOptions) -> None:
    if options.speed is not None:
        trips = instance.travel_times(0, instance.customer_nodes)
        if (usual := float(np.median(trips))) > MINUTES_A_DAY and usual < np.inf:
            notice(
                f"At --speed {number(options.speed)}, a usual trip from the depot takes "
                f"{usual / 60:,.0f} hours. The speed is in the distances' own unit: if they are "
                f"metres, give --speed {number(1000 * options.speed)}."
            )
    if draft.in_minutes and (longest := options.max_duration or np.inf) <= 24:
        notice(f"--max-duration is {number(longest)} minutes. For hours, write {number(longest)}h.")

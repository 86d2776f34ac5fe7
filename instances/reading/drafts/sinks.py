"""A depot in two halves, as VRPy has it: routes leave a Source and come back to a Sink.

No road leads to the source or from the sink. A matrix says so with zeros, which taken as they
stand would make every return free.
"""

import numpy as np

from ....core.arrays import Floats
from .draft import Draft
from .notices import notice


def are_no_roads(legs: Floats, longest: float = np.inf) -> bool:
    """Whether the legs are all zero, blank or closed, or else one number above ``longest``."""
    given = legs[np.isfinite(legs) & (legs != 0)]
    return not len(given) or (len(given) > 1 and given.min() == given.max() > longest)


def longest_of(distances: Floats) -> float:
    return float(distances.max(initial=0, where=np.isfinite(distances)))


def announce_sink(sink: object, depot: object) -> None:
    notice(f"No road leads back to {depot}, so routes end at {sink}, taken as the same depot.")


def join_times_of_sink(draft: Draft) -> None:
    """The way to the sink is the way home, and its closing time is the latest return."""
    if draft.sink is not None and draft.durations is not None:
        returns = np.delete(draft.durations[:, draft.depot], [draft.depot, draft.sink])
        if are_no_roads(returns, longest=0):
            draft.durations[:, draft.depot] = draft.durations[:, draft.sink]
    if draft.sink is not None and draft.windows is not None:
        close_with_sink(draft, draft.depot, draft.sink)


def close_with_sink(draft: Draft, depot: int, sink: int) -> None:
    """A depot has one closing time, so the earlier of the two holds."""
    assert draft.windows is not None
    own, sinks = draft.windows[[depot, sink], 1]
    if own < sinks < np.inf:
        notice(
            f"{draft.label(depot)} closes before the place where routes end, so they must be "
            "back by then. If that bounds only the departure, leave it out."
        )
    draft.windows[depot, 1] = min(own, sinks)


def join_sink(draft: Draft) -> None:
    """If the sink is listed as a stop, give its column to the depot and leave it out."""
    matrix, depot = draft.distances, draft.depot
    customers = np.flatnonzero(draft.demands > 0)
    if matrix is None or draft.more_depots or not len(customers):
        return
    returns = matrix[customers, depot]
    if not are_no_roads(returns, longest=0):
        return
    longest = longest_of(matrix[np.ix_(customers, customers)])
    sinks = [
        stop
        for stop in np.flatnonzero(draft.demands == 0).tolist()
        if stop != depot
        and are_no_roads(matrix[stop, customers], longest)
        and not are_no_roads(matrix[customers, stop])
    ]
    if len(sinks) == 1 and are_no_roads(returns, longest):
        announce_sink(draft.label(sinks[0]), draft.label(depot))
        matrix[:, depot] = matrix[:, sinks[0]]
        draft.left_out.add(sinks[0])
        draft.sink = sinks[0]
    elif not returns.any() and matrix[depot, customers].any():
        notice(f"Every distance back to {draft.label(depot)} is zero, so returns cost nothing.")

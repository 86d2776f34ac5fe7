"""The rules beyond capacity for a generated instance: its times, vehicles and depots.

The fleet is free and some vehicle can serve each customer alone, so there is always a plan.

References
----------
M. M. Solomon (1987). Algorithms for the vehicle routing and scheduling problems with time window
constraints. Operations Research 35(2).
"""

import math
from dataclasses import dataclass
from itertools import product
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from ...core import InputError, Instance, VehicleType
from ...core.arrays import Ints
from ...core.text import number
from . import cargo
from .dice import Dice
from .layouts import further_depots

MOST_TYPES, MOST_DEPOTS, LONGEST_TIME = 9, 50, 10**9
MOST_LOADS, MOST_SKILLS, MOST_SHIFTS = 5, 5, 4
# As shares of the grid's side. Solomon's set R1 has much the same proportions.
_HORIZON, _WIDTH, _SERVICE = 3.5, 0.5, 0.1
_USUAL_BACKHAULS = 0.34
_ORDERS = {"no": False, "yes": True, "classical": "classical"}


@dataclass(frozen=True)
class RuleTraits:
    """The arguments of `generate` that bring rules."""

    windows: float | None
    window_width: int | None
    horizon: int | None
    service_time: int | None
    types: int
    depots: int
    loads: int = 1
    pickups: float | None = None
    deliveries_first: bool | str = False
    skills: int = 1
    shifts: int = 1
    end_depots: bool = False
    optional: float = 0

    def __post_init__(self) -> None:
        for what, share in (
            ("with windows", self.windows),
            ("with pickups", self.pickups),
            ("of optional stops", self.optional),
        ):
            if share is not None and not (isinstance(share, Real) and 0 <= float(share) <= 1):
                raise InputError(f"The share {what} must be from 0 to 1, not {share!r}.")
        for what, value, least, most in (
            ("window width", self.window_width or 0, 0, LONGEST_TIME),
            ("horizon", self.horizon or 0, 0, LONGEST_TIME),
            ("service time", self.service_time or 0, 0, LONGEST_TIME),
            ("number of types", self.types, 1, MOST_TYPES),
            ("number of depots", self.depots, 1, MOST_DEPOTS),
            ("number of loads", self.loads, 1, MOST_LOADS),
            ("number of skills", self.skills, 1, MOST_SKILLS),
            ("number of shifts", self.shifts, 1, MOST_SHIFTS),
        ):
            if not (isinstance(value, Integral) and least <= value <= most):
                raise InputError(
                    f"The {what} must be a whole number from {least} to {most:,}, not {value!r}."
                )
        if self.deliveries_first not in (False, True, *_ORDERS):
            raise InputError(
                f"Deliveries first must be yes, no or classical, not {self.deliveries_first!r}."
            )
        if self.order == "classical" and self.pickup_share > 0.5:
            raise InputError(
                "The classical form has no route of pickups alone. Give --pickups 0.5 or less."
            )
        if self.end_depots and self.depots == 1:
            raise InputError("Routes can end elsewhere only with --depots 2 or more.")

    @property
    def order(self) -> Any:
        """The instance's ``deliveries_first``."""
        return _ORDERS.get(str(self.deliveries_first), self.deliveries_first)

    @property
    def pickup_share(self) -> float:
        return _USUAL_BACKHAULS * bool(self.order) if self.pickups is None else self.pickups

    @property
    def stated(self) -> dict[str, float | str | None]:
        """The traits of an instance with rules. None was left to its default."""
        words = {"deliveries_first": self.order, "end_depots": self.end_depots}
        given = vars(self) | {key: "yes" if x is True else x or None for key, x in words.items()}
        own = {key: x for key, x in given.items() if x != getattr(RuleTraits, key, None)}
        return own if self.tag else {}

    @property
    def timed(self) -> bool:
        times = self.windows, self.window_width, self.horizon, self.service_time
        return self.shifts > 1 or any(value is not None for value in times)

    @property
    def counts(self) -> list[tuple[str, int, str]]:
        """What there are several of, with its mark in a name and its words in the reading."""
        counts = [
            ("t", self.types, "vehicle types"),
            ("d", self.depots, "depots"),
            ("l", self.loads, "loads"),
            ("sk", self.skills, "skills"),
            ("sh", self.shifts, "shifts"),
        ]
        return [each for each in counts if each[1] > 1]

    @property
    def tag(self) -> str:
        """The end of a name, such as ``-tw-t3-d2``. It is empty for the plain problem."""
        marks = ["tw"] * self.timed + [f"{mark}{number}" for mark, number, _ in self.counts]
        marks += ["b" if self.order else "pd"] * bool(self.pickup_share)
        marks += ["end"] * bool(self.end_depots) + ["opt"] * bool(self.optional)
        return "".join(f"-{mark}" for mark in marks)

    def end_of(self, depot: int) -> int:
        return (depot + bool(self.end_depots)) % self.depots


class _Day(NamedTuple):
    windows: list[tuple[int, int]] | None = None
    service: int | None = None
    shifts: tuple[tuple[int, int | None], ...] = ((0, None),)
    phrase: str = ""


def with_rules(plain: Instance, traits: RuleTraits, seed: int, side: int) -> Instance:
    """Return the same customers under the rules. The reading gains a phrase for each."""
    assert plain.coordinates is not None
    first, *customers = [(int(x), int(y)) for x, y in plain.coordinates]
    others = further_depots(Dice(seed, "depots"), traits.depots - 1, side, [first, *customers])
    points, depots = np.array([first, *others, *customers]), traits.depots
    trips = _shortest_trips(traits, points)
    day = _times(Dice(seed, "windows"), traits, trips, side) if traits.timed else _Day()
    sizes = plain.demands[1:].astype(np.int64)
    demands, capacities = cargo.further_loads(
        Dice(seed, "loads"), sizes, int(plain.capacity), traits.loads
    )
    fills = (1000 * demands // capacities).max(axis=1)
    demands, pickups = cargo.draw_pickups(
        Dice(seed, "pickups"), demands, capacities, traits.pickup_share, bool(traits.order)
    )
    needs = cargo.draw_needs(Dice(seed, "needs"), len(sizes), traits.skills)
    lengths = [out + back for out, back in trips]
    prizes = cargo.draw_prizes(Dice(seed, "prizes"), traits.optional or 0, lengths, fills, side)
    phrases = "; ".join(filter(None, [*_phrases(traits), day.phrase]))
    instance = Instance(
        name=plain.name,
        traits=plain.traits,
        coordinates=points,
        demands=np.pad(demands, ((depots, 0), (0, 0))),
        pickups=np.pad(pickups, ((depots, 0), (0, 0))),
        deliveries_first=traits.order,
        needs=[None] * depots + needs if traits.skills > 1 else None,
        prizes=[math.inf] * depots + prizes,
        rounding="nearest",
        ids=range(1, len(points) + 1),
        vehicle_types=_vehicle_types(traits, capacities, day, side),
        time_windows=day.windows,
        service_times=day.service,
        reading=f"{plain.reading.removesuffix('.')}; {phrases}.",
    )
    return cargo.without_lone_pickups(instance) if traits.order == "classical" else instance


def _phrases(traits: RuleTraits) -> list[str]:
    counts = sorted(traits.counts, key=lambda each: each[0] != "d")
    order = {False: "", True: ", after deliveries", "classical": ", after deliveries, never alone"}
    return [
        *(f"{number} {words}" for _, number, words in counts),
        f"pickups {number(traits.pickup_share)}{order[traits.order]}" * bool(traits.pickup_share),
        "routes end at the next depot" * bool(traits.end_depots),
        f"optional {number(traits.optional)}" if traits.optional else "",
    ]


def _vehicle_types(
    traits: RuleTraits, capacities: list[int], day: _Day, side: int
) -> list[VehicleType]:
    """A larger vehicle costs more to send out, but less to move one unit of load.

    Each size comes at each depot, with each one of the skills and for each shift.
    """
    sizes: list[dict[str, Any]] = [{"capacity": capacities}]
    if traits.types > 1:
        sizes = [
            {
                "capacity": [math.ceil(capacity * size / 100) for capacity in capacities],
                "fixed_cost": side * size**2 // 50_000,
                "distance_cost": (50 + size // 2) / 100,
            }
            for size in (60 + 80 * kind // (traits.types - 1) for kind in range(traits.types))
        ]
    skills = [(cargo.skill_name(k),) * (traits.skills > 1) for k in range(traits.skills)]
    kinds = product(range(traits.depots), sizes, skills, day.shifts)
    return [
        VehicleType(
            **size,
            depot=depot,
            end_depot=traits.end_of(depot),
            skills=skill,
            shift_start=start,
            shift_end=end,
        )
        for depot, size, skill, (start, end) in kinds
    ]


def _shortest_trips(traits: RuleTraits, points: Ints) -> list[tuple[int, int]]:
    """Return the way out and the way back of the shortest route to each customer alone."""
    offsets = points[traits.depots :, None] - points[: traits.depots]
    out = np.floor(np.sqrt(np.square(offsets).sum(axis=2)) + 0.5).astype(int)
    back = out[:, [traits.end_of(depot) for depot in range(traits.depots)]]
    best = np.arange(len(out)), (out + back).argmin(axis=1)
    return list(zip(out[best].tolist(), back[best].tolist(), strict=True))


def _times(dice: Dice, traits: RuleTraits, trips: list[tuple[int, int]], side: int) -> _Day:
    """Centre each window on a time at which a vehicle could be there and still get home."""
    share = 1 if traits.windows is None else traits.windows
    width, horizon, service = (
        round(usual * side) if given is None else int(given)
        for given, usual in (
            (traits.window_width, _WIDTH),
            (traits.horizon, _HORIZON),
            (traits.service_time, _SERVICE),
        )
    )
    if horizon < (shortest := max(map(sum, trips)) + service):
        raise InputError(
            f"A horizon of {horizon} is too short: to serve the farthest customer and return takes "
            f"{shortest}. Give --horizon {shortest} or more."
        )
    # Shifts share the day, and overlap as far as the farthest customer makes them.
    length = max(shortest, -(-horizon // traits.shifts))
    starts = [k * (horizon - length) // max(1, traits.shifts - 1) for k in range(traits.shifts)]
    windows = [(0, horizon - service - back) for _, back in trips]
    draws = [(dice.fraction(), dice.fraction(), dice.fraction()) for _ in trips]
    chosen = sorted(range(len(trips)), key=draws.__getitem__)[: round(share * len(trips))]
    for customer in chosen:
        (_, when, spread), (out, back) = draws[customer], trips[customer]
        start = dice.pick(starts)
        centre = start + out + int(when * (length - service - back - out + 1))
        half = round(width * (0.5 + spread) / 2)
        windows[customer] = max(0, centre - half), min(windows[customer][1], centre + half)
    phrase = f"windows {number(share)}; width {width}; horizon {horizon}; service time {service}"
    day = _Day([(0, horizon)] * traits.depots + windows, service, phrase=phrase)
    if traits.shifts > 1:
        day = day._replace(shifts=tuple((start, start + length) for start in starts))
    return day

"""Time windows, vehicle types and depots for a generated instance.

The fleet is free and some vehicle can serve each customer alone, so there is always a plan.

References
----------
M. M. Solomon (1987). Algorithms for the vehicle routing and scheduling problems with time window
constraints. Operations Research 35(2).
"""

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from ...core import InputError, Instance, VehicleType
from ...core.text import number
from .dice import Dice
from .layouts import further_depots

MOST_TYPES, MOST_DEPOTS, LONGEST_TIME = 9, 50, 10**9
# As shares of the grid's side. Solomon's set R1 has much the same proportions.
_HORIZON, _WIDTH, _SERVICE = 3.5, 0.5, 0.1


@dataclass(frozen=True)
class RuleTraits:
    windows: float | None
    window_width: int | None
    horizon: int | None
    service_time: int | None
    types: int
    depots: int

    def __post_init__(self) -> None:
        share = self.windows
        if share is not None and not (isinstance(share, Real) and 0 <= float(share) <= 1):
            raise InputError(f"The share with windows must be from 0 to 1, not {share!r}.")
        for what, value, least, most in (
            ("window width", self.window_width or 0, 0, LONGEST_TIME),
            ("horizon", self.horizon or 0, 0, LONGEST_TIME),
            ("service time", self.service_time or 0, 0, LONGEST_TIME),
            ("number of types", self.types, 1, MOST_TYPES),
            ("number of depots", self.depots, 1, MOST_DEPOTS),
        ):
            if not (isinstance(value, Integral) and least <= value <= most):
                raise InputError(
                    f"The {what} must be a whole number from {least} to {most:,}, not {value!r}."
                )

    @property
    def stated(self) -> dict[str, float | None]:
        """The traits of an instance with rules. None was left to its default."""
        return vars(self) if self.tag else {}

    @property
    def timed(self) -> bool:
        times = self.windows, self.window_width, self.horizon, self.service_time
        return any(value is not None for value in times)

    @property
    def tag(self) -> str:
        """The end of a name, such as ``-tw-t3-d2``. It is empty for the plain problem."""
        types, depots = f"-t{self.types}" * (self.types > 1), f"-d{self.depots}" * (self.depots > 1)
        return "-tw" * self.timed + types + depots


def with_rules(plain: Instance, traits: RuleTraits, seed: int, side: int) -> Instance:
    """Return the same customers under the rules. The reading gains a phrase for each."""
    assert plain.coordinates is not None
    first, *customers = [(int(x), int(y)) for x, y in plain.coordinates]
    others = further_depots(Dice(seed, "depots"), traits.depots - 1, side, [first, *customers])
    points = np.array([first, *others, *customers])
    phrases = [f"{traits.depots} depots"] * (traits.depots > 1)
    phrases += [f"{traits.types} vehicle types"] * (traits.types > 1)
    windows = service = None
    if traits.timed:
        windows, service, phrase = _times(Dice(seed, "windows"), traits, points, side)
        phrases.append(phrase)
    return Instance(
        name=plain.name,
        traits=plain.traits,
        coordinates=points,
        demands=[0] * len(others) + plain.demands.tolist(),
        rounding="nearest",
        ids=range(1, len(points) + 1),
        vehicle_types=_vehicle_types(traits, plain.capacity, side),
        time_windows=windows,
        service_times=service,
        reading=f"{plain.reading.removesuffix('.')}; {'; '.join(phrases)}.",
    )


def _vehicle_types(traits: RuleTraits, capacity: float, side: int) -> list[VehicleType]:
    """A larger vehicle costs more to send out, but less to move one unit of load."""
    depots = range(traits.depots)
    if traits.types == 1:
        return [VehicleType(capacity, depot=depot) for depot in depots]
    percentages = [60 + 80 * kind // (traits.types - 1) for kind in range(traits.types)]
    return [
        VehicleType(
            math.ceil(capacity * size / 100),
            depot=depot,
            fixed_cost=side * size**2 // 50_000,
            distance_cost=(50 + size // 2) / 100,
        )
        for depot in depots
        for size in percentages
    ]


def _times(
    dice: Dice, traits: RuleTraits, points: np.ndarray, side: int
) -> tuple[list[tuple[int, int]], int, str]:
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
    offsets = points[traits.depots :, None] - points[: traits.depots]
    trips = np.floor(np.sqrt(np.square(offsets).sum(axis=2).min(axis=1)) + 0.5).astype(int).tolist()
    if horizon < (shortest := 2 * max(trips) + service):
        raise InputError(
            f"A horizon of {horizon} is too short: to serve the farthest customer and return takes "
            f"{shortest}. Give --horizon {shortest} or more."
        )
    windows = [(0, horizon - service - trip) for trip in trips]
    draws = [(dice.fraction(), dice.fraction(), dice.fraction()) for _ in trips]
    chosen = sorted(range(len(trips)), key=draws.__getitem__)[: round(share * len(trips))]
    for customer in chosen:
        (_, when, spread), last = draws[customer], windows[customer][1]
        centre = trips[customer] + int(when * (last - trips[customer] + 1))
        half = round(width * (0.5 + spread) / 2)
        windows[customer] = max(0, centre - half), min(last, centre + half)
    phrase = f"windows {number(share)}; width {width}; horizon {horizon}; service time {service}"
    return [(0, horizon)] * traits.depots + windows, service, phrase

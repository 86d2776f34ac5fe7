"""Files whose limits lie on, or one last digit short of, a good route's own figure.

The oracle reads the same text in fractions and tries every plan. It uses nothing of routegap.
"""

import csv
import math
import random
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations

LIMITS = ("load", "distance", "duration", "window")
NEVER = Fraction(10**9)


def decimal(value, places):
    whole = int(value * 10**places)
    assert whole == value * 10**places
    return f"{whole // 10**places}.{whole % 10**places:0{places}}" if places else str(whole)


def clock(minutes):
    seconds = int(minutes * 60)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def minutes_of(text, form):
    if ":" in text:
        hours, minutes, seconds = map(int, text.split(":"))
        return 60 * hours + minutes + Fraction(seconds, 60)
    return Fraction(text.removesuffix("s").removesuffix("min")) / (1 if form == "decimals" else 60)


class Case:
    def __init__(self, seed, folder):
        draw = self.draw = random.Random(seed)
        self.folder, self.size = folder, draw.randint(2, 5) + 1
        self.limit, self.short = LIMITS[seed % 4], seed // 4 % 2
        self.form = draw.choice(["decimals", "seconds", "clock"])
        self.places = {"load": draw.choice([0, 1, 2, 6, 10]), "length": draw.choice([0, 1, 3, 8])}
        self.places["time"] = draw.choice([0, 1, 2, 7])
        self.timed = self.limit in ("duration", "window") or draw.random() < 0.2
        self.options, self.columns = {}, {"name": [f"N{node}" for node in range(self.size)]}
        self._draw_loads()
        self._draw_roads()
        if self.timed:
            self._draw_times()
        self._draw_vehicles()
        self._set_limit()
        self.path = self._write(
            "stops.csv", [[*self.columns], *zip(*self.columns.values(), strict=True)]
        )

    def _number(self, low, high, kind):
        unit = 10 ** self.places[kind]
        return Fraction(self.draw.randint(low * unit, high * unit), unit)

    def _time(self, low, high):
        if self.form == "decimals":
            return self._number(low, high, "time")
        return Fraction(self.draw.randint(60 * low, 60 * high), 60)

    def _time_text(self, minutes, moment=False):
        if self.form == "decimals":
            return decimal(minutes, self.places["time"])
        return clock(minutes) if moment and self.form == "clock" else decimal(60 * minutes, 0)

    def _write(self, name, rows):
        with (self.folder / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return self.folder / name

    def _matrix(self, name, corner, entry):
        names = self.columns["name"]
        rows = [[row, *("0" if row == column else entry() for column in names)] for row in names]
        return self._write(name, [[corner, *names], *rows])

    def _draw_loads(self):
        demands = [0, *(self._number(1, 9, "load") for _ in range(self.size - 1))]
        self.columns["demand"] = [decimal(demand, self.places["load"]) for demand in demands]
        self.options["capacity"] = str(self.draw.randint(12, 40))

    def _draw_roads(self):
        places = self.places["length"]
        if self.draw.random() < 0.5:
            self.options["matrix"] = self._matrix(
                "roads.csv", "", lambda: decimal(self._number(1, 30, "length"), places)
            )
            return
        # On a line of slope 4/3, far from the origin, every distance is a decimal.
        origin = self.draw.choice([0, 500, 4_500_000]) + self._number(0, 1, "length")
        steps = [self._number(0, 9, "length") for _ in range(self.size)]
        for axis, slope in (("x", 3), ("y", 4)):
            self.columns[axis] = [decimal(origin + slope * step, places) for step in steps]
        self.options["rounding"] = self.draw.choice(["none", "none", "floor", "nearest", "ceiling"])

    def _draw_times(self):
        unit = "min" if self.form == "decimals" else "s"
        corner = "minutes" if self.form == "decimals" else "seconds"
        self.options["durations"] = self._matrix(
            "times.csv", corner, lambda: self._time_text(self._time(1, 30))
        )
        opens = [Fraction(420), *(self._time(420, 540) for _ in range(self.size - 1))]
        closes = [Fraction(1200), *(time + self._time(20, 200) for time in opens[1:])]
        service = [0, *(self._time(0, 9) for _ in range(self.size - 1))]
        of = "" if self.form == "clock" else f" ({unit})"
        self.titles = f"opens{of}", f"closes{of}", f"service ({unit})"
        for title, times in zip(self.titles, (opens, closes, service), strict=True):
            self.columns[title] = [self._time_text(x, times is not service) for x in times]

    def _draw_vehicles(self):
        draw = self.draw

        def fixed_cost():
            size = 10 ** draw.choice([0, 2, 4, 6, 9, 12])
            return draw.choice([str(size), str(draw.randint(0, size)), f"{size // 10}.5"])

        self.fixed = draw.choice([[], [fixed_cost()], [fixed_cost()], [fixed_cost(), fixed_cost()]])

    def _set_limit(self):
        """Take the fullest route of the optimum so far, and put the limit on its figure."""
        if (best := self.optimum()) is None:
            return self._finish_vehicles()
        route, problem = max(best[1], key=len), self.read()
        tick = Fraction(1, 10 ** self.places["time"] if self.form == "decimals" else 60)
        if self.limit == "load":
            places = self.places["load"]
            load = sum(problem["demands"][stop] for stop in route)
            self.options["capacity"] = decimal(
                max(1, load - Fraction(self.short, 10**places)), places
            )
        elif self.limit == "distance":
            places = self.places["length"] if self.options.get("rounding", "none") == "none" else 0
            length = length_of(problem, route) - Fraction(self.short, 10**places)
            self.options["max_distance"] = decimal(max(1, length), places)
        elif self.limit == "duration":
            text = self._time_text(duration_of(problem, route) - self.short * tick)
            self.options["max_duration"] = text + ("min" if self.form == "decimals" else "s")
        else:
            place = self.draw.randrange(len(route))
            start = starts_from(problem, route, problem["opens"][0])[place + 1] - self.short * tick
            stop, (opens, closes, _) = route[place], self.titles
            self.columns[closes][stop] = self._time_text(start, True)
            self.columns[opens][stop] = self._time_text(min(start, problem["opens"][stop]), True)
        return self._finish_vehicles()

    def _finish_vehicles(self):
        if len(self.fixed) == 2:
            rows = [["name", "capacity", "fixed cost", "count"], ["van", "9", self.fixed[0], ""]]
            rows.append(["lorry", self.options["capacity"], self.fixed[1], ""])
            self.vehicles = self._write("vehicles.csv", rows)

    def keywords(self):
        """The options of `routegap.read`, with numbers as the command line would parse them."""
        keywords = self.options | ({"assume": "plane"} if "x" in self.columns else {})
        for key in {"capacity", "max_distance"} & keywords.keys():
            keywords[key] = float(keywords[key])
        if len(self.fixed) == 2:
            del keywords["capacity"]
            keywords["vehicle_types"] = self.vehicles
        elif self.fixed:
            keywords["fixed_cost"] = float(self.fixed[0])
        return keywords

    def read(self):
        """The problem in fractions, from the text alone."""
        columns, options, nodes = self.columns, self.options, range(self.size)

        def matrix(path, parse):
            rows = list(csv.reader(path.read_text().splitlines()))[1:]
            return [[parse(cell) for cell in row[1:]] for row in rows]

        if "matrix" in options:
            roads = matrix(options["matrix"], Fraction)
        else:
            rounded = {"floor": math.floor, "ceiling": math.ceil, "none": Fraction}
            rounded["nearest"] = lambda length: math.floor(length + Fraction(1, 2))
            x = list(map(Fraction, columns["x"]))
            roads = [
                [rounded[options["rounding"]](abs(x[i] - x[j]) * 5 / 3) for j in nodes]
                for i in nodes
            ]
        capacities = [Fraction(9), Fraction(options["capacity"])][-max(1, len(self.fixed)) :]
        problem = {
            "demands": list(map(Fraction, columns["demand"])),
            "roads": roads,
            "types": list(zip(capacities, map(Fraction, self.fixed or ["0"]), strict=True)),
            "max_distance": Fraction(options.get("max_distance", NEVER)),
        }
        if self.timed:
            problem["travel"] = matrix(options["durations"], lambda x: minutes_of(x, self.form))
            for key, title in zip(("opens", "closes", "service"), self.titles, strict=True):
                problem[key] = [minutes_of(text, self.form) for text in columns[title]]
            longest = options.get("max_duration")
            problem["max_duration"] = minutes_of(longest, self.form) if longest else NEVER
        return problem

    def optimum(self):
        """Return the least cost with its routes, or None if there is no plan."""
        problem = self.read()

        @cache
        def best(left):
            plans = [] if left else [(Fraction(0), [])]
            for size in range(len(left)):
                for others in combinations(left[1:], size):
                    rest = best(tuple(stop for stop in left[1:] if stop not in others))
                    for route in permutations((left[0], *others)) if rest else ():
                        if (cost := cost_of(problem, route)) is not None:
                            plans.append((cost + rest[0], [route, *rest[1]]))
            return min(plans, default=None)

        return best(tuple(range(1, self.size)))


def length_of(problem, route):
    return sum(problem["roads"][i][j] for i, j in pairwise([0, *route, 0]))


def starts_from(problem, route, time):
    starts = [time]
    for i, j in pairwise([0, *route, 0]):
        arrival = starts[-1] + problem["service"][i] + problem["travel"][i][j]
        starts.append(max(arrival, problem["opens"][j]))
    return starts


def duration_of(problem, route):
    """Leave as late as the windows allow. None if the route is late even from the opening."""
    nodes = [0, *route, 0]
    starts = starts_from(problem, route, problem["opens"][0])
    if any(start > problem["closes"][node] for start, node in zip(starts, nodes, strict=True)):
        return None
    latest = problem["closes"][0]
    for i, j in reversed(list(pairwise(nodes))):
        latest = min(problem["closes"][i], latest - problem["travel"][i][j] - problem["service"][i])
    return starts_from(problem, route, latest)[-1] - latest


def cost_of(problem, route):
    """Return a route's cost on its cheapest vehicle, or None if it breaks a rule."""
    load, length = sum(problem["demands"][stop] for stop in route), length_of(problem, route)
    fixed = [cost for capacity, cost in problem["types"] if load <= capacity]
    if not fixed or length > problem["max_distance"]:
        return None
    if "travel" in problem:
        duration = duration_of(problem, route)
        if duration is None or duration > problem["max_duration"]:
            return None
    return min(fixed) + length

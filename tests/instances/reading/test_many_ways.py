"""One problem, written in many ways, gives the same optimum or a question.

ROUTEGAP_WAYS sets how many ways are tried.
"""

import json
import os
import random
from fractions import Fraction

import pandas as pd
import pytest

from routegap import Instance, VehicleType, read
from routegap.instances.reading.reader import inspect_source
from support.ruled import ruled_optimum

NAMES = ["Almacén", "Peña Alta", "Müller & Co", "Łąka", "St. Anne's", "Forêt"]
CODES = [40, 17, 23, 51, 12, 38]
KILOS = [0, 1200, 450, 700, 950, 300]
WINDOWS = [(420, 1020), (480, 570), (600, 690), (480, 540), (540, 750), (660, 780)]
SERVICE = [0, 15, 30, 15, 45, 30]
POINTS = [(0, 0), (12.5, 4), (-7, 9.25), (3, -11), (15, -6.5), (-9, -4)]
METRES = [
    [abs(ax - bx) * 1000 + abs(ay - by) * 1000 + 250 * (a < b) for b, (bx, by) in enumerate(POINTS)]
    for a, (ax, ay) in enumerate(POINTS)
]
VANS = [("van", 2, 1500, 20, 1), ("lorry", 1, 2500, 35, 1.5)]

HEADERS = {
    "id": ["id", "ID", "Code", "customer_id", "Location ID", "Código"],
    "name": ["name", "Name", "Customer", "customerName", "Nombre", "Cliente"],
    "x": ["x", "X", "x_coord", "X Coordinate", "Easting"],
    "y": ["y", "Y", "y_coord", "Y Coordinate", "Northing"],
    "demand": ["demand", "Weight", "Quantity", "order_weight", "Demanda", "Load"],
    "opens": ["opens", "Earliest", "tw_start", "Ready time", "availableFrom", "Window start"],
    "closes": ["closes", "Latest", "tw_end", "Due time", "availableTo", "Window end"],
    "window": ["window", "Time window", "Opening hours", "Horario"],
    "service": ["service", "Service time", "unloading", "service_duration"],
    "type": ["type", "Kind", "Tipo"],
    "vehicle": ["name", "Type", "Vehicle type"],
    "count": ["count", "Quantity", "Number of vehicles", "available"],
    "capacity": ["capacity", "Payload", "Max load", "vehicle_capacity"],
    "fixed": ["fixed cost", "Fixed cost (€)", "cost_per_day"],
}
EXTRAS = {
    "sku": ["0915", "1145", "1200", "0800", "1030", "0915"],
    "driver": ["", "Bob", "Ann", "Bob", "Ann", "Bob"],
    "priority": ["", 1, 3, 2, 1, 2],
    "phone": ["", "555-1234", "+34 600 112 233", "", "08-123 45", ""],
    "notes": ["", 'the 12" door', "ring, then wait", '"', '"', "side gate"],
    "rating": [0, 4.5, 3, 5, 4, 2.5],
    "store size": ["", "1-10", "20-50", "10-20", "1-10", "20-50"],
    "created_at": ["2031-03-01 08:14:09"] * 6,
}
CLOCKS = [
    ("", lambda m: f"{m // 60}:{m % 60:02}"),
    ("", lambda m: f"{m // 60:02}:{m % 60:02}:00"),
    ("", lambda m: f"{(m // 60 - 1) % 12 + 1}:{m % 60:02} {'pm' if m >= 720 else 'am'}"),
    ("", lambda m: f"2031-03-02T{m // 60:02}:{m % 60:02}:00Z"),
    ("", lambda m: f"02/03/2031 {m // 60:02}:{m % 60:02}"),
    ("", lambda m: 1_930_176_000 + 60 * m),
    ("", lambda m: m),
    ("s", lambda m: 60 * m),
    ("h", lambda m: m / 60),
]
SPANS = [("", int), ("min", int), ("s", lambda m: 60 * m), ("h", lambda m: m / 60)]
SPANS += [("", lambda m: f"{m} min"), ("", lambda m: f"0:{m:02}")]


class Writer:
    """Writes the problem's tables in one way, which its seed chooses."""

    def __init__(self, seed, folder):
        self.random, self.folder, self.sheets = random.Random(seed), folder, {}
        self.pick = self.random.choice
        self.order = [0, *self.random.sample(range(1, 6), 5)]
        self.by_road, self.timed, self.mixed = (self.pick([True, False]) for _ in range(3))
        self.options = {"speed": "30km/h"} if self.timed else {}

    def header(self, field, unit=""):
        title = self.pick(HEADERS[field])
        return (
            self.pick([f"{title} ({unit})", f"{title} [{unit}]", f"{title}_{unit}"])
            if unit
            else title
        )

    def load(self, field, kilos):
        unit, size = self.pick([("kg", 1), ("t", 1000)])
        return {self.header(field, unit): [float(Fraction(each, size)) for each in kilos]}

    def times(self):
        unit, clock = self.pick(CLOCKS)
        span_unit, span = self.pick(SPANS)
        service = {self.header("service", span_unit): list(map(span, SERVICE))}
        if self.pick([0, 0, 1]):
            return service | {
                self.header("window"): [" - ".join(map(CLOCKS[0][1], w)) for w in WINDOWS]
            }
        ends = enumerate(("opens", "closes"))
        return service | {
            self.header(end, unit): [clock(w[at]) for w in WINDOWS] for at, end in ends
        }

    def save(self, name, columns, rows, shuffled=True):
        titles = self.random.sample(list(columns), len(columns)) if shuffled else list(columns)
        frame = pd.DataFrame(
            {title: [columns[title][row] for row in rows] for title in titles}, dtype=object
        )
        path = self.folder / f"{name}.csv"
        form = self.pick(["csv"] * 8 + ["frame", "json"] * shuffled)
        if form == "frame":
            return frame
        if form == "json":
            (path := path.with_suffix(".json")).write_text(json.dumps(frame.to_dict("records")))
            return path
        separator = self.pick(",,;\t|")
        if separator == ";":
            frame = frame.map(lambda x: f"{x:g}".replace(".", ",") if isinstance(x, float) else x)
        text = self.pick(["", "", "Monday's round\n\n"]) + frame.to_csv(sep=separator, index=False)
        text = text.replace(f'{separator}""""\n', f'{separator}"\n')  # As a ditto mark is typed.
        path.write_text(text, self.pick(["utf-8", "utf-8-sig", "utf-16"]))
        return path

    def stops(self):
        places = {self.header("name"): NAMES}
        orders = self.load("demand", KILOS)
        if self.pick([0, 1]):
            places[self.header("id")] = CODES
        self.labels = self.pick(list(places.values()))
        key = next((title, cells) for title, cells in places.items() if cells is self.labels)
        if not self.by_road:
            places |= {self.header(axis): [p[at] for p in POINTS] for at, axis in enumerate("xy")}
        places |= self.times() if self.timed else {}
        rows = self.order
        way = self.pick(["first", "first", "flag", "option", "depots", "join"])
        if way == "flag":
            places[self.header("type")] = [self.pick(["depot", "Warehouse", "DC"]), *["shop"] * 5]
        elif way == "option":
            self.options["depot"] = self.labels[0]
        elif way == "depots":
            self.options["depots"], rows = self.save("yards", places, [0]), rows[1:]
        if way in ("flag", "option"):
            rows = self.order = self.random.sample(rows, 6)
        if way == "join":
            ordered = self.random.sample(range(1, 6), 5)
            self.options["join"], orders = self.save("orders", dict([key]) | orders, ordered), {}
        extras = dict(self.random.sample(sorted(EXTRAS.items()), self.random.randrange(4)))
        return self.save("stops", places | orders | extras, rows)

    def matrix(self):
        unit, size = self.pick([("m", 1), ("km", 1000)])
        order, labels = self.random.sample(range(6), 6), self.labels
        form = self.pick(["labelled", "labelled", "bare", "pairs", "osrm", "graphhopper", "google"])
        metres = [[METRES[a][b] for b in self.order] for a in self.order]
        if form == "labelled":
            columns = {f"distance ({unit})": labels}
            columns |= {labels[b]: [row[b] / size for row in METRES] for b in order}
            return self.save("roads", columns, self.random.sample(order, 6), shuffled=False)
        if form == "pairs":
            ends = self.pick([("from", "to"), ("Origin", "Destination"), ("src_id", "dst_id")])
            pairs = [(a, b) for a in order for b in order if a != b]
            columns = {end: [labels[pair[at]] for pair in pairs] for at, end in enumerate(ends)}
            columns[f"distance_{unit}"] = [METRES[a][b] / size for a, b in pairs]
            return self.save("roads", columns, range(len(pairs)))
        if form == "bare":
            self.options["units"] = {"distances": "m"}
            path = self.folder / "roads.txt"
            path.write_text("\n".join(" ".join(map(str, row)) for row in metres))
            return path
        if form == "google":
            rows = [
                {"elements": [{"distance": {"value": x}, "status": "OK"} for x in row]}
                for row in metres
            ]
            streets = [f"{node} High Street" for node in self.order]
            return {"origin_addresses": streets, "destination_addresses": streets, "rows": rows}
        return {"distances": metres} | ({"code": "Ok"} if form == "osrm" else {"info": {"took": 1}})

    def vehicles(self):
        names, counts, kilos, fixed, rates = zip(*VANS, strict=True)
        columns = self.load("capacity", kilos) | {self.header("fixed"): fixed}
        columns[self.pick(["cost per km", "Cost/km", "variable cost (€/km)"])] = rates
        if self.pick([0, 1]):
            return self.save(
                "vans",
                columns | {self.header("vehicle"): names, self.header("count"): counts},
                [0, 1],
            )
        listed = {title: [cells[0], *cells] for title, cells in columns.items()}
        return self.save(
            "vans", listed | {self.pick(["vehicle_id", "Plate"]): ["K1", "K2", "K7"]}, [2, 0, 1]
        )

    def arguments(self):
        source = self.stops()
        self.options |= {"matrix": self.matrix()} if self.by_road else {}
        self.options |= {"vehicle_types": self.vehicles()} if self.mixed else {"capacity": "1.5t"}
        return source, self.options

    def truth(self):
        km = {"distances": [[x / 1000 for x in row] for row in METRES]}
        times = {"time_windows": WINDOWS, "service_times": SERVICE, "speed": 30}
        types = [VehicleType(q, n, fixed_cost=f, distance_cost=c) for _, n, q, f, c in VANS]
        return Instance(
            demands=KILOS,
            **(km if self.by_road else {"coordinates": POINTS}),
            **(times if self.timed else {}),
            **({"vehicle_types": types} if self.mixed else {"capacity": 1500}),
        )


def test_each_way_gives_the_optimum_or_a_question(tmp_path):
    ways, optima, asked = int(os.environ.get("ROUTEGAP_WAYS", "150")), {}, []
    for seed in range(ways):
        writer = Writer(seed, tmp_path)
        source, options = writer.arguments()
        account, _, error = inspect_source(source, **options)
        assert not error, (seed, error)
        if account.questions:
            assert all(": --" in str(question) for question in account.questions.values()), seed
            asked.append((seed, *account.questions))
            continue
        found, kind = read(source, **options), (writer.by_road, writer.timed, writer.mixed)
        if kind not in optima:
            optima[kind] = ruled_optimum(writer.truth())
        # Without costs per km, the cost is in the matrix's own unit.
        scale = 1000 if found.distances.max() > 1000 and not writer.mixed else 1
        assert ruled_optimum(found) == pytest.approx(scale * optima[kind]), (seed, found.reading)
    print(f"{ways - len(asked)} of {ways} gave the optimum.", *asked[:20], sep="\n")
    assert len(set(optima.values())) == len(optima) == 8
    assert len(asked) <= ways // 10

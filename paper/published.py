"""Table 2 of J. R. Jaramillo Posada (2012), Búsqueda tabú para el ruteo de vehículos.

The figures come from machine-extracted text, with its misread digits mended. The hits on each
instance were past mending, but section 4 gives their totals.
"""

import csv
from pathlib import Path
from typing import NamedTuple

SEEDS = 10
HITS = {0.00125: 199, 0.0025: 189, 0.005: 187}
"""For each increment of the penalty, the runs that ended at the optimum, of 260."""
INCREMENTS = tuple(HITS)


class BestAndMean(NamedTuple):
    """The costs of one instance's runs with one increment."""

    best: float
    mean: float


class PublishedRow(NamedTuple):
    instance: str
    optimum: int
    cells: dict[float, BestAndMean]
    """By increment."""


def published_rows() -> list[PublishedRow]:
    lines = (Path(__file__).parent / "data" / "table2.csv").read_text("utf-8").splitlines()
    return [
        PublishedRow(
            line["instance"],
            int(line["optimum"]),
            {
                increment: BestAndMean(
                    int(line[f"best_{increment}"]), float(line[f"mean_{increment}"])
                )
                for increment in INCREMENTS
            },
        )
        for line in csv.DictReader(lines)
    ]

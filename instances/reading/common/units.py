"""Units of load, length, time and speed, and exact conversion between them."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats


class Unit(NamedTuple):
    name: str
    dimension: str
    size: Fraction = Fraction(1)
    """In kg, litres, km, minutes or km/h."""


_MILE, _POUND = Fraction("1.609344"), Fraction("0.45359237")
# Each unit's size and its spellings. The first spelling is its name.
_SPELLINGS: dict[str, dict[str, Fraction | int]] = {
    "weight": {
        "kg kgs kilo kilos kilogram kilograms kilogramos": 1,
        "g grams gramos": Fraction(1, 1000),
        "t tn tonne tonnes toneladas tonnen": 1000,
        "tons ton": 1000,
        "shorttons": 2000 * _POUND,
        "lb lbs pounds": _POUND,
        "oz ounces": _POUND / 16,
    },
    "volume": {
        "litres l litre liter liters litros dm3": 1,
        "cm3": Fraction(1, 1000),
        "hl": 100,
        "m3 cbm": 1000,
        "ft3 cuft cbf": Fraction("28.316846592"),
    },
    "gallons": {"gallons gal": 1},
    "pallets": {"pallets pallet palets paletten palettes plt": 1},
    "loading metres": {"ldm": 1},
    "boxes": {"boxes cajas cases crates cartons": 1},
    "parcels": {"parcels packages paquetes bultos colis": 1},
    "pieces": {"units unidades uds pcs pieces piezas items": 1},
    "length": {
        "km kms kilometre kilometres kilometer kilometers kilometros": 1,
        "m metre metres meter meters metros": Fraction(1, 1000),
        "mi mile miles": _MILE,
        "ft feet": _MILE / 5280,
    },
    "time": {
        "min mins minute minutes minuto minutos minuten minuti": 1,
        "h hr hrs hs hour hours hora horas std stunden heures": 60,
        "s sec secs second seconds seg segundos sekunden secondes": Fraction(1, 60),
        "ms millis milliseconds": Fraction(1, 60_000),
        "dayfraction": 24 * 60,
        # These two say how digits and colons are read.
        "hhmm": 1,
        "mmss": 1,
    },
    "speed": {"km/h kmh kph kmph": 1, "mph": _MILE, "m/h": Fraction(1, 1000)},
}
UNITS = {
    word: Unit(words.split()[0], dimension, Fraction(size))
    for dimension, sizes in _SPELLINGS.items()
    for words, size in sizes.items()
    for word in words.split()
}
KM, METRES, MINUTES, HOURS, SECONDS = (UNITS[word] for word in ("km", "m", "min", "h", "s"))
_MOST_EXACT_VALUES = 100_000


def kind_of(unit: Unit) -> str:
    """Return ``length``, ``time``, ``speed`` or ``load``."""
    return unit.dimension if unit.dimension in ("length", "time", "speed") else "load"


def exact(value: float) -> Fraction:
    """Return the decimal that was written: 1/10 for 0.1."""
    return Fraction(repr(float(value)))


def times(value: float, factor: Fraction) -> float:
    """Return the double nearest to the written value times the factor."""
    return float(exact(value) * factor) if np.isfinite(value) else value


def scaled(values: Floats, factor: Fraction) -> Floats:
    """Multiply as `times` does, or a large matrix by the factor's numerator and denominator."""
    if factor == 1:
        return values
    if values.size > _MOST_EXACT_VALUES:
        return values * float(factor.numerator) / float(factor.denominator)
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([times(each, factor) for each in distinct])[places].reshape(values.shape)

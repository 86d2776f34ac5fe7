"""Formats that we know and do not read. Naming one beats a puzzling error from another reader."""

import re
from collections.abc import Mapping
from typing import Any

from ....core import InputError
from ..common.account import not_modelled
from ..common.options import ReadOptions
from ..decoding.files import InputFile
from .number_lists import opening_numbers
from .plan_marks import looks_like_tour

_AS_TABLE = "Save the stops as a table with x, y (or lat, lon) and demand, and give --capacity."
_FROM_PYTHON = (
    "Load it in Python, and give the arrays to "
    "routegap.read_batch, or to routegap.Instance(coordinates=..., demands=..., capacity=...)."
)
_UNPACK = "Unpack it first."

# By their first bytes. In a ZIP archive, the name of the first member starts at byte 30.
_BINARY = {
    rb"PK\x03\x04.{26}[^\0]{0,200}?data\.pkl": ("a PyTorch file (.pt)", _FROM_PYTHON),
    rb"\x89HDF\r\n": ("an HDF5 file", _FROM_PYTHON),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB file (.mat)", _FROM_PYTHON),
    rb"PAR1\x15": ("a Parquet file", "Give routegap.read a DataFrame, or save it as CSV."),
    rb"SQLite format 3\0": ("an SQLite database", _AS_TABLE),
    rb"%PDF-": ("a PDF document", _AS_TABLE),
    rb"\x1f\x8b\x08": ("compressed with gzip", _UNPACK),
    rb"BZh\d1AY&SY": ("compressed with bzip2", _UNPACK),
    rb"\xfd7zXZ\0": ("compressed with xz", _UNPACK),
    rb"7z\xbc\xaf": ("a compressed 7-Zip archive", _UNPACK),
}
_TEXT = {
    r"\A\s*+<(?=.*<(vehicleTypes|fleetSize)\b)": ("a problem in jsprit's XML", _AS_TABLE),
    r"\A\s*+<(?=.*<network\b)(?=.*<nodes\b)": ("an instance in VRP-REP's XML", _AS_TABLE),
    r"^[ \t]*+PROBLEM_FILE[ \t]*+=": ("a file of LKH's parameters", "Give its PROBLEM_FILE."),
    r"^param\b[^\n;]{0,200}:=": ("a data file of AMPL, GLPK or Pyomo", _AS_TABLE),
}
# By the keys at the top.
_JSON = {
    ("vehicles", "services"): "jsprit's or GraphHopper's",
    ("vehicles", "vehicle_types", "shipments"): "jsprit's or GraphHopper's",
    ("plan", "fleet"): "the 'pragmatic'",
    ("origin", "deliveries", "vehicle_capacity"): "LoggiBUD's",
}


def refuse_foreign_file(file: InputFile, options: ReadOptions) -> None:
    with file.binary() as stream:
        start = stream.read(300)
    for mark, (name, advice) in _BINARY.items():
        if re.match(mark, start, re.S):
            raise _not_read(name, advice)
    # With --columns, the user says that this is a table, and which of its columns count.
    if not file.is_workbook and not options.columns:
        _refuse_text(file.head)
        _refuse_numbers(opening_numbers(file.head, 3))


def refuse_foreign_json(content: Mapping[str, Any]) -> None:
    if "demands" not in content:
        if content.keys() >= {"code", "summary", "routes"}:
            raise InputError("This is VROOM's solution, not an instance. Give the instance first.")
        if content.keys() & {"code", "origin_addresses"}:
            raise InputError(
                "This is a router's table, without demands. Give it with --matrix FILE."
            )
        for keys, whose in _JSON.items():
            # One's own records may be called services too, but have a demand.
            if (
                all(key in content for key in keys)
                and "'demand'" not in f"{content[keys[-1]]!r:.500}"
            ):
                raise _not_read(f"JSON in {whose} format", _AS_TABLE)


def _refuse_text(head: str) -> None:
    if looks_like_tour(head):
        raise InputError("This is a tour, so a plan and not an instance. Give the instance first.")
    for mark, (name, advice) in _TEXT.items():
        if re.search(mark, head, re.S | re.M):
            raise _not_read(name, advice)


def _refuse_numbers(rows: list[list[str]]) -> None:
    """Tell formats of bare numbers by how many each line has."""
    widths = "".join(str(min(len(row), 9)) for row in rows)
    if re.match("[23]99", widths) and len(rows[1]) == 9:
        raise not_modelled("This file, in Li and Lim's format,", "paired pickup and delivery")


def _not_read(name: str, advice: str) -> InputError:
    return InputError(f"This is {name}, which routegap does not read. {advice}")

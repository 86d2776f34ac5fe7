"""Input past a limit is refused, and without taking memory in line with its size."""

import os
import tracemalloc
import zipfile

import pytest

from routegap import generate, read
from routegap.instances import write_vrplib
from routegap.instances.reading.common import limits
from support.inputs import refusal, saved

HEADER = "x,y,demand\n"
OVERSIZE = {
    "dimension.vrp": lambda: "DIMENSION : 2000000000\n",
    "matrix.vrp": lambda: "DIMENSION : 6001\nEDGE_WEIGHT_SECTION\n",
    "rows.vrp": lambda: "EDGE_WEIGHT_TYPE: GEO\nDEMAND_SECTION\n" + "1 1\n" * 5000,
    "keys.vrp": lambda: "COMMENT : a\n" * 10_001,
    "rows.csv": lambda: HEADER + "1,2,3\n" * 5000,
    "empty-rows.csv": lambda: HEADER + " " * 300_000 + "\n" * 2_000_000,
    "line.csv": lambda: HEADER + "1," * 20_000_000,
    "columns.csv": lambda: HEADER + "1," * 20_000,
    "deep.json": lambda: "[" * 100_000,
    "long.json": lambda: '{"demands": [' + "1," * 20_000_000 + "1]}",
}


@pytest.mark.parametrize("name", OVERSIZE)
def test_text_past_a_limit_is_refused_in_little_memory(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "NODES", 1000 if name.startswith("rows") else limits.NODES)
    path = saved(tmp_path, name, OVERSIZE[name]())
    tracemalloc.start()
    try:
        assert "past the limit" in refusal(read, path, capacity=9)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_file_past_the_limit_is_not_opened(tmp_path):
    os.truncate(path := saved(tmp_path, "large.csv", HEADER), limits.FILE_BYTES + 1)
    assert "past the limit of 500 MB" in refusal(read, path)
    path.unlink()


def test_a_matrix_past_the_limit_is_refused_at_its_first_row(tmp_path):
    stops = saved(tmp_path, "stops.csv", "id,demand\na,0\nb,1\n")
    matrix = saved(tmp_path, "wide.csv", "1," * 7000)
    assert "6,000 nodes for a matrix" in refusal(read, stops, capacity=9, matrix=matrix)


def test_a_workbook_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 10**6)
    with zipfile.ZipFile(path := tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 2 * 10**6)
    assert "unpacks to 2 MB, past the limit" in refusal(read, path)


def test_thirty_thousand_customers_are_read_without_a_matrix(tmp_path):
    write_vrplib(path := tmp_path / "large.vrp", generate(30_000, layout="random"))
    found = read(path)
    assert found.customers == 30_000
    assert found._matrix is None

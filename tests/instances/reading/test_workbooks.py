import openpyxl
import pandas as pd
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from routegap import read
from routegap.instances.reading.decoding import workbooks
from support.inputs import FIELD, INPUTS, assert_same_problem, refusal, saved

STOPS = pd.read_csv(INPUTS / "stops.csv")


def write_old_excel(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Stops")
    for row, cells in enumerate([list(STOPS.columns), *STOPS.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(str(path))


@pytest.mark.parametrize("suffix", [".xlsx", ".ods", ".xls"])
def test_a_workbook_reads_as_its_csv_does(tmp_path, suffix):
    path = tmp_path / f"stops{suffix}"
    if suffix == ".xls":
        write_old_excel(path)
    else:
        STOPS.to_excel(path, startrow=2, startcol=1)
    found, expected = read(path, capacity=18), read(INPUTS / "stops.csv", capacity=18)
    assert_same_problem(found, expected)
    assert found.ids == expected.ids


def test_stops_and_distances_are_found_among_the_sheets(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["Call first"]}).to_excel(book, sheet_name="Read me")
        for name in ("roads", "orders"):
            pd.read_csv(INPUTS / f"{name}.csv", index_col=0).to_excel(book, sheet_name=name)
    expected = read(INPUTS / "orders.csv", capacity=18, matrix=INPUTS / "roads.csv")
    for matrix in (path, f"{path}#Roads"):
        assert_same_problem(read(path, capacity=18, matrix=matrix), expected)


def test_two_sheets_of_stops_need_a_choice(tmp_path):
    path = tmp_path / "week.xlsx"
    with pd.ExcelWriter(path) as book:
        STOPS.to_excel(book, sheet_name="Monday")
        STOPS[:4].to_excel(book, sheet_name="Tuesday")
    assert "For Tuesday: --sheet Tuesday" in refusal(read, path, capacity=18)
    assert "no sheet 'Friday'" in refusal(read, path, capacity=18, sheet="Friday")
    assert read(path, capacity=18, sheet="tuesday").customers == 3


def test_a_bad_cell_is_named_by_the_row_that_the_sheet_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in ([], ["x", "y", "demand"], [0, 0, 0], [], [1, 1, "=1+1"]):
        book.active.append(row)
    book.save(path := tmp_path / "formula.xlsx")
    assert "Row 5, column 'demand'" in refusal(read, path, capacity=9)


def test_a_workbook_that_is_cut_short_is_refused(tmp_path):
    STOPS.to_excel(path := tmp_path / "stops.xlsx")
    assert "cut short" in refusal(read, saved(tmp_path, "cut.xlsx", path.read_bytes()[:900]))


def write_marked(path, error):
    """Write a sheet that starts at B2, whose row 4 is hidden and whose row 5 may hold errors."""
    rows = [["name", "x", "y", "demand"], ["D", 0, 0, 0], ["A", 1, 1, 1], [], ["B", 2, 2, 2]]
    rows[3] = ["#REF!"] * 4 * error
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        sheet = book.create_sheet("Stops")
        for cells in ([], *([None, *cells] for cells in rows)):
            sheet.append(cells)
        sheet.row_dimensions[4].hidden = True
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Stops")
        for number, cells in enumerate(rows, start=1):
            row = sheet.row(number)
            for column, cell in enumerate(cells, start=1):
                (row.set_cell_error if cell == "#REF!" else row.write)(column, cell)
        sheet.row(3).hidden = True
    else:
        book, sheet = OpenDocumentSpreadsheet(), Table(name="Stops")
        book.spreadsheet.addElement(sheet)
        for number, cells in enumerate([[], *rows], start=1):
            sheet.addElement(row := TableRow(visibility="filter" if number == 4 else "visible"))
            row.addElement(TableCell())
            for cell in cells:
                formula = {"formula": "of:=#REF!", "stringvalue": ""} if cell == "#REF!" else {}
                row.addElement(written := TableCell(valuetype="string", **formula))
                written.addElement(P(text=str(cell)))
    book.save(str(path))
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".ods", ".xls"])
def test_error_cells_and_hidden_rows_are_named(tmp_path, suffix):
    message = refusal(read, write_marked(tmp_path / f"a{suffix}", error=True), capacity=9)
    assert "Row 5 (#REF!), column 'x': the cell holds the error #REF!" in message
    path = write_marked(tmp_path / f"b{suffix}", error=False)
    assert "hidden or filtered out: Row 4 (A)." in refusal(read, path, capacity=9)
    assert read(path, capacity=9, assume="hidden-rows-count").ids == ("D", "A", "B")
    assert read(path, capacity=9, assume="hidden-rows-left-out").ids == ("D", "B")


def test_an_error_in_a_column_that_is_not_used_is_pointed_out(tmp_path, caplog):
    STOPS.assign(phone=["#N/A", *[""] * 9]).to_excel(path := tmp_path / "stops.xlsx", index=False)
    assert read(path, capacity=18).customers == 9
    assert "'phone' has error cells (#N/A). Rows: 2." in caplog.text


def test_memory_is_capped_without_the_help_of_the_system(tmp_path, monkeypatch):
    """This stand-in sets no limit of its own, and would answer if it were left to run."""
    greedy = "import time\nheld = b'x' * 80_000_000\ntime.sleep(20)\nprint('{}', flush=True)\n"
    monkeypatch.setattr(workbooks, "_CHILD", saved(tmp_path, "greedy.py", greedy))
    monkeypatch.setattr(workbooks, "_BASE_MEMORY", 50_000_000)
    assert "past the limit of memory" in refusal(read, FIELD / "filtered.xlsx", capacity=18)

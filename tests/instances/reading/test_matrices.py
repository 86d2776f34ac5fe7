import numpy as np
import pytest

from routegap import read
from support.inputs import refusal, saved

NAMED = "id,demand\nD,0\nA,1\nB,2\n"
NUMBERED = "id,demand\n1,0\n2,1\n3,2\n"
ONE_WAY = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
PAIRS = "from,to,km\nD,A,1\nD,B,2\nA,D,3\nA,B,4\nB,D,5\nB,A,6\n"


@pytest.fixture
def read_matrix(tmp_path):
    def reader(matrix, stops=NAMED):
        files = saved(tmp_path, "stops.csv", stops), saved(tmp_path, "matrix.csv", matrix)
        return read(files[0], matrix=files[1], capacity=9)

    return reader


@pytest.mark.parametrize(
    ("matrix", "stops"),
    [
        ("0,1,2\n3,0,4\n5,6,0\n", NAMED),
        ("3\n0 1 2\n3 0 4\n5 6 0\n", NAMED),
        (",1,2\n3,,4\n5,6,\n", NAMED),
        ("999,1,2\n3,999,4\n5,6,999\n", NAMED),
        ("from/to,B,D,A\na,4,3,-\nb,-,5,6\nd,2,-,1\n", NAMED),
        ("D,A,B\n0,1,2\n3,0,4\n5,6,0\n", NAMED),
        ("B,0,5,6\nD,2,0,1\nA,4,3,0\n", NAMED),
        (",D,X,A,B\nD,0,9,1,2\nX,9,0,9,9\nA,3,9,0,4\nB,5,9,6,0\n", NAMED),
        (",0,1,2\n0,0,1,2\n1,3,0,4\n2,5,6,0\n", NAMED),
        ('"","V1","V2","V3"\n"1",0,1,2\n"2",3,0,4\n"3",5,6,0\n', NAMED),
        (",3,1,2\n2,4,3,0\n3,0,5,6\n1,2,0,1\n", NUMBERED),
        (",1,2,3\n1,0,1,2\n2,3,0,4\n3,5,6,0\n", "demand\n0\n1\n2\n"),
        (",B,D,A\nB,0,5,6\nD,2,0,1\nA,4,3,0\n", "id,name,demand\n7,D,0\n8,A,1\n9,B,2\n"),
        ("0,4,3\n6,0,5\n1,2,0\n", "id,demand,depot\nA,1,0\nB,2,0\nD,0,1\n"),
        (",1,2,3\n1,0,5,6\n2,2,0,1\n3,4,3,0\n", "Cliente,Nombre,Peso\n2,D,0\n3,A,1\n1,B,2\n"),
        (PAIRS, NAMED),
        (PAIRS + "D,D,0\nX,A,7\n", NAMED),
        ('{"distances": [[0, 1, 2], [3, 0, 4], [5, 6, 0]]}', NAMED),
    ],
)
def test_each_form_of_a_matrix_gives_the_same_distances(read_matrix, matrix, stops):
    assert read_matrix(matrix, stops).distances.tolist() == ONE_WAY


@pytest.mark.parametrize(
    "matrix",
    [
        "0\n1,0\n2,4,0\n",
        "0,1,2\n0,0,4\n0,0,0\n",
        ",D,A,B\nD,,1,2\nA,,,4\nB,,,\n",
        "origen;destino;distancia\nD;A;1\nB;D;2\nA;B;4\n",
    ],
)
def test_half_a_matrix_is_mirrored_and_the_reading_says_so(read_matrix, matrix):
    found = read_matrix(matrix)
    assert found.distances.tolist() == [[0, 1, 2], [1, 0, 4], [2, 4, 0]]
    assert "taken as symmetric" in found.reading


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ("0,1,2\n3,0,\n5,6,0\n", "Row 2, column 3: the distance from A to B is missing"),
        ("0,1,2\n3,0,-4\n5,6,0\n", "Row 2, column 3: the distance from A to B is negative"),
        (",D,A,B\nD,0,1,2\nA,nan,0,4\nB,5,6,0\n", "Row 3, column 2: the distance from A to D"),
        (",D,A,C\nD,0,1,2\nA,3,0,4\nC,5,6,0\n", "no row for B"),
        (",D,A,B\nD,0,1,2\nA,3,0,4\nB,5,6,0\nA,9,0,9\n", "The label A is repeated"),
        ("0,1,2,3\n1,0,4,5\n2,4,0,6\n3,5,6,0\n", "4 rows and no labels, but there are 3 stops"),
        ("D,A,B\n0,1,2\n", "3 columns, but 1 rows"),
        ("0,1,2,3\n1,0,4,5\n2,4,0,6\n", "seem to be shifted"),
        (PAIRS.replace("B,A,6\n", ""), "No row gives the distance from B to A"),
        (PAIRS + "D,A,7\n", "Row 8: the distance from D to A is repeated from row 2"),
        (PAIRS.replace("4", "far"), "Row 5, column 'km': the distance is 'far'"),
        (PAIRS.replace("km", "km,miles"), "Several columns could be the distance"),
    ],
)
def test_a_fault_in_a_matrix_is_named(read_matrix, matrix, words):
    assert words in refusal(read_matrix, matrix)


def test_stops_that_were_sorted_are_not_matched_by_position_in_silence(read_matrix, caplog):
    stops = "Ticket,name,demand\n2,D,0\n3,A,1\n1,B,2\n"
    assert '--columns "place=Ticket"' in refusal(read_matrix, "1,2,3\n0,1,2\n3,0,4\n5,6,0\n", stops)
    assert read_matrix("0,1,2\n3,0,4\n5,6,0\n", stops).distances.tolist() == ONE_WAY
    assert "not of their numbers in the column 'Ticket'" in caplog.text


def test_with_a_matrix_coordinates_only_draw(tmp_path):
    stops = saved(tmp_path, "stops.csv", "x,y,demand\n0,0,0\n90,0,1\n0,90,2\n")
    found = read(stops, matrix=np.array(ONE_WAY), capacity=9)
    assert found.distances.tolist() == ONE_WAY
    assert found.coordinates[2].tolist() == [0, 90]

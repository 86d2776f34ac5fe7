import numpy as np
import pytest

from routegap import read
from support.inputs import refusal, saved

ROWS = "D,0,0,0\nA,1,2,3\nB,4,5,6\n"


@pytest.fixture
def read_text(tmp_path):
    return lambda text, **options: read(saved(tmp_path, "t.csv", text), capacity=9, **options)


@pytest.mark.parametrize(
    "header",
    [
        "Customer,X Coord,Y Coord,Demand",
        "CUST NO.,XCOORD.,YCOORD.,DEMAND",
        "customerId,x_km,y_km,demand_kg",
        "Nombre del cliente,Coordenada X,Coordenada Y,Demanda diaria",
        "Razón social,Este,Norte,Cantidad pedida",
        "Address,Longitude (°),Latitude (°),Net weight [kg]",
        "Parada,Longitud,Latitud,Bultos",
        "Shop,dropoff_lng,dropoff_lat,Qty.",
    ],
)
def test_the_usual_headers_are_understood(read_text, header):
    found = read_text(f"{header}\n{ROWS}")
    assert found.ids == ("D", "A", "B")
    assert found.demands.tolist() == [0, 3, 6]
    assert found.coordinates.tolist() == [[0, 0], [1, 2], [4, 5]]


@pytest.mark.parametrize(
    "text",
    [
        ",name,x,y,demand\n0,D,0,0,0\n1,A,1,2,3\n2,B,4,5,6\n",
        "demand,phone,y,name,x\n,555,0,D,0\n3,,2,A,1\n6,556,5,B,4\n",
        f"name,x,y,demand\n,km,km,t\n{ROWS}Total,,,9\n",
        "name x y demand\nD  0 0 0\nA  1 2 3\nB  4 5 6\n",
        "|name|x|y|demand|\n|---|---|---|---|\n|D|0|0|0|\n|A|1|2|3|\n|B|4|5|6|\n",
        "name,x,y,Daily demand,Amount ($),Store size\nD,0,0,0,0,1\nA,1,2,3,8,1\nB,4,5,6,8,1\n",
        "Firma,Town,x,y,Demand id,Amount\nD,Lugo,0,0,0,0\nA,Lugo,1,2,71,3\nB,Vigo,4,5,72,6\n",
        "name,x,y,demand,type\nA,1,2,3,shop\nD,0,0,0,Depot\nB,4,5,6,shop\n",
        "name,x,y,demand,Warehouse\nA,1,2,3,no\nB,4,5,6,no\nD,0,0,0,yes\n",
        "name,x,y,demand,¿Depósito?\nA,1,2,3,no\nB,4,5,6,\nD,0,0,0,Sí\n",
    ],
)
def test_what_surrounds_the_numbers_changes_nothing(read_text, text):
    found = read_text(text)
    assert found.ids == ("D", "A", "B")
    assert found.demands.tolist() == [0, 3, 6]
    assert found.coordinates.tolist() == [[0, 0], [1, 2], [4, 5]]


def test_a_customer_called_total_is_kept(read_text):
    assert read_text(f"name,x,y,demand\n{ROWS}Total Gas,7,7,9\n").customers == 3


@pytest.mark.parametrize(
    ("written", "ids"),
    [("7 8 9", (7, 8, 9)), ("7.0 8.0 9.0", (7, 8, 9)), ("007 NA 9", ("007", "NA", "9"))],
)
def test_ids_come_back_as_they_were_meant(read_text, written, ids):
    rows = "".join(f"{label},{k},1,{k}\n" for k, label in enumerate(written.split()))
    assert read_text(f"id,x,y,demand\n{rows}").ids == ids


def test_columns_can_be_named_or_numbered(read_text):
    named = read_text(f"who,u,v,w\n{ROWS}", columns={"x": "v", "y": "u", "demand": "W"})
    numbered = read_text(ROWS, columns={"id": 1, "x": 3, "y": 2, "demand": 4})
    assert named.coordinates.tolist() == numbered.coordinates.tolist() == [[0, 0], [2, 1], [5, 4]]
    assert named.ids == numbered.ids == ("D", "A", "B")


def test_the_depot_can_be_given_by_id_or_name(read_text):
    text = "id,name,x,y,demand\n5,Ana,1,2,3\n6,Works,0,0,\n7,Bo,4,5,0\n"
    assert "--depot" in refusal(read_text, text)
    assert read_text(text, depot="6").ids == read_text(text, depot="works").ids == (6, 5, 7)


@pytest.mark.parametrize("place", ["-3.5,40.25", "3.5° W,40.25 N", '3°30\'O,"40°15\'0""N"'])
def test_degrees_give_great_circle_kilometres(read_text, place):
    found = read_text(f"lon,lat,demand\n-3.5,41.25,0\n{place},1\n")
    assert found.distances[0, 1] == pytest.approx(6371.0088 * np.pi / 180)


def test_a_failed_address_look_up_is_pointed_out(read_text, caplog):
    read_text("name,lat,lon,demand\nD,40,3,0\nA,0,0,2\nB,41,3,2\n")
    assert "Row 3 (A) lies at latitude 0" in caplog.text


@pytest.mark.parametrize(
    ("rows", "demand"),
    [
        ("1,5;1;0\n2;2;1.250", 1250),
        ("1,5;1;0\n2;2;1,250", 1.25),
        ("1;1;0\n2;2;1.250,5", 1250.5),
        ("1;1;0\n2;2;1 250", 1250),
        ("1;1;0\n2;2;1,250.5", 1250.5),
    ],
)
def test_other_numbers_settle_what_a_mark_means(read_text, rows, demand):
    assert read_text(f"x;y;demand\n{rows}\n").demands[1] == demand


@pytest.mark.parametrize(
    "text", ["x\ty\tdemand\n1\t1\t0\n2\t2\t1.250\n", "lat;lon;demand\n1.5;1.5;0\n2.5;2.5;1.250\n"]
)
def test_a_doubtful_mark_is_asked_about(read_text, text):
    assert "1.250 could mean 1250 or 1.25.\n  For 1.25: --decimal point" in refusal(read_text, text)
    assert read_text(text, decimal="point").demands[1] == 1.25
    assert read_text(text, decimal="comma").demands[1] == 1250


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Peñíscola"), ("cp1250", "Łódź Kraków Gdańsk"), ("cp1251", "Новгород")],
)
def test_names_survive_a_code_page(read_text, encoding, name):
    content = f"name,x,y,demand\nD,0,0,0\n{name},1,2,3\n".encode(encoding)
    assert read_text(content, encoding=encoding).ids[1] == name
    guessed = read_text(content)
    assert "text read as" in guessed.reading
    assert guessed.ids[1] == name


@pytest.mark.parametrize(("encoding", "name"), [("cp850", "Peñíscola"), ("cp1250", "Łąka")])
def test_a_code_page_that_two_letters_cannot_show_is_given(read_text, encoding, name):
    content = f"name,x,y,demand\nD,0,0,0\n{name},1,2,3\n".encode(encoding)
    assert read_text(content, encoding=encoding).ids[1] == name
    assert read_text(content).demands.tolist() == [0, 3]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("C,1,1,", "Row 5 (C), column 'demand': the demand is missing"),
        ("C,1,1,-2", "Row 5 (C), column 'demand': the demand is negative"),
        ("C,inf,1,2", "Row 5 (C), column 'x': the coordinate is inf"),
        ("C,1,n/a,2", "Row 5 (C), column 'y': the coordinate is 'n/a'"),
        (",1,1,2", "Row 5, column 'name': the id is missing"),
        ("#N/A,1,1,2", "column 'name': the cell holds the error #N/A"),
        ("C,1,5,1,2", "Row 5 has 5 cells"),
        ('"C,1,1,2', "Row 5 has a quotation mark out of place"),
    ],
)
def test_a_bad_value_is_named_with_its_row_and_column(read_text, row, words):
    assert words in refusal(read_text, f"name,x,y,demand\n{ROWS}{row}\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y,demand,notes\n0,0,0,\n1,2,1,250,\n", "Row 3 has 5 cells"),
        ("x,y,weight,volume\n0,0,0,0\n1,2,3,4\n", '--columns "demand=volume,ignore=weight"'),
        ("x,y,lat,lon,demand\n0,0,0,0,0\n1,1,1,1,1\n", "Choose one pair"),
        ("x (m),y (km),demand\n0,0,0\n1,1,1\n", "different units"),
        ("lat,lon,demand\n100,40,0\n101,41,1\n", "not on the globe"),
        ("x,y,demand,depot\n0,0,0,1\n1,1,3,1\n2,2,2,0\n", "the depot's demand must be zero"),
        ("name,x,y,demand\nAna,1,1,0\nMain depot,0,0,0\n", "Row 3 (Main depot) has no demand"),
        ("x,y,demand,type\n0,0,0,depot\n1,1,1,Returns\n", "direction=type"),
        ("x,y,demand,tw_start\n0,0,0,0\n1,1,1,8\n", "could be minutes or hours"),
        ("x,y,demand,ready time,due date\n0,0,0,0,9\n1,1,1,2,8\n", "ready time,ignore=due date"),
        ("x,y,demand,Opens,Closes\n0,0,0,0,9\n1,1,1,8,9\n", '"ignore=Opens,ignore=Closes"'),
    ],
)
def test_what_could_be_misread_is_refused(read_text, text, words):
    assert words in refusal(read_text, text)


def test_a_constraint_is_left_out_when_the_user_says_so(read_text):
    found = read_text("x,y,demand,tw_start\n0,0,0,0\n1,1,1,8\n", columns={"ignore": ["tw_start"]})
    assert "not used: tw_start" in found.reading

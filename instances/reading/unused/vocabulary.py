"""What the usual column headers mean, in English and Spanish."""

import re
import unicodedata
from typing import NamedTuple


class Meaning(NamedTuple):
    role: str
    rank: int = 0
    """Lower is surer: ``demand`` wins over ``weight``."""


PLACE_NAME = Meaning("name", 2)
"""A word for the stop itself, such as "Customer"."""
SHARED_NAME = Meaning("name", 3)
"""A name that several stops may have, such as their town."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


LOAD_UNITS = _words(
    "kg kgs kilos kilograms kilogramos t tn ton tons tonnes toneladas lb lbs l litres liters "
    "litros m3 units unidades uds pcs pieces piezas pallets palets boxes cajas cases crates "
    "parcels packages paquetes bultos"
)
LENGTH_UNITS = _words("m km mi miles metres meters metros ft")
UNITS = LOAD_UNITS | LENGTH_UNITS | _words("deg degrees grados dd decimal wgs84")
TOTAL_WORDS = _words("total totals totales sum suma")
DEPOT_WORDS = _words(
    "depot deposito almacen bodega warehouse hub cedis depo entrepot lager zentrallager magazzino "
    "armazem magazijn magazyn sklad склад депо 仓库"
)

_PLACES = _words(
    "customer customers cust client cliente clientes stop parada location ubicacion site sitio "
    "place lugar point punto store shop tienda company empresa destination destino kunde klant"
)
_SHARED_PLACES = _words("city ciudad town localidad municipio address direccion")
_NODES = _words("node nodo")
_FILLERS = _words(
    "of de del la el in en order pedido delivery entrega total gps pos position posicion utm "
    "coord coords coordinate coordinates coordenada coordenadas"
)

# Each role's words, surest first.
_RANKS = {
    "id": ("id identifier identificador code codigo cod", "no nr num number numero n ref key"),
    "name": ("name nombre nom nome naam nazwa", "label etiqueta"),
    "index": ("index indice idx row fila unnamed0 i",),
    "x": ("x xcoord coordx xpos posx cx", "easting east este"),
    "y": ("y ycoord coordy ypos posy cy", "northing north norte"),
    "lat": ("lat latitude latitud laty ylat",),
    "lon": ("lon long lng longitude longitud lonx xlon longx xlong",),
    "demand": (
        "demand demands demanda demandas",
        "quantity qty q qi cantidad load carga weight peso volume volumen dem",
        "amount ordersize orders pedidos requirement requerimiento",
    ),
    "depot": ("depot isdepot depotflag deposito esdeposito esalmacen iswarehouse ishub",),
    "type": (
        "type tipo kind role rol typ art soort rodzaj тип",
        "category categoria class clase kategorie categorie",
    ),
}
# Words that tell a role even among others, as in "Daily demand" and "dropoff_lat".
_TELLING = {
    **dict.fromkeys(("demand", "demanda"), Meaning("demand", 1)),
    **dict.fromkeys(("quantity", "qty", "cantidad", "weight", "peso"), Meaning("demand", 2)),
    **dict.fromkeys(("lat", "latitude", "latitud"), Meaning("lat", 1)),
    **dict.fromkeys(("lon", "lng", "longitude", "longitud"), Meaning("lon", 1)),
}
# With one of these, a header is only about the demand, as in "Demand id" and "Max weight".
_ABOUT = _words("id no code codigo date fecha type tipo class max maximo limit limite unit per por")
_MONEY = re.compile(r"[$€£]|\b(eur|euros|usd|gbp|mxn|price|precio|cost|coste|costo)\b", re.I)
_MEANINGS = {
    word: Meaning(role, rank)
    for role, ranks in _RANKS.items()
    for rank, words in enumerate(ranks)
    for word in words.split()
}
_CONSTRAINTS = {
    "time windows": r"timewindow|^tw(start|end|open|close|early|late|from|to|min|max|\d)?$"
    r"|^window(start|end)|^(ready|due)time|^(earliest|latest)(time|arrival|start)?$"
    r"|ventana(de)?(horaria|tiempo)|^(delivery|service)window|^franjahoraria",
    "pickups": r"^(pickup|recogida|backhaul)s?(demand|quantity|qty)?$",
}
# Either end alone could be a remark. Together they are a time window.
_OPENS = (
    r"(start|open(s|ing)?|from|ready)time|time(start|from)|opens?"
    r"|hora(de)?(inicio|apertura)|apertura"
)
_CLOSES = r"(end|clos(es?|ing)|to)time|time(end|to)|closes?|duedate|hora(de)?(fin|cierre)|cierre"


def words_of(header: str) -> list[str]:
    """Split into plain lower-case words, without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]+$)", " ", header[:200].replace("º", ""))
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", "".join(letters).casefold())


def meaning_of(header: str) -> Meaning | None:
    """Return what a header stands for, whatever its case, accents, units and small words."""
    if header in ("", "#"):
        return Meaning("index")
    if _MONEY.search(header[:200]):
        return None
    outside, _, inside = re.sub(r"[\[{]", "(", header[:200]).partition("(")
    words, aside = words_of(outside), words_of(inside)
    gist = "".join(word for word in words if word not in UNITS | _PLACES | _NODES | _FILLERS)
    if (
        gist in ("x", "y")
        and (hint := _MEANINGS.get("".join(aside)))
        and hint.role in ("lat", "lon")
    ):
        return hint
    if meaning := _MEANINGS.get(gist) or _MEANINGS.get(_without_place("".join(words))):
        return meaning
    if not gist and LOAD_UNITS.intersection(words + aside):
        return Meaning("demand", 1)
    if not gist and not UNITS.intersection(words + aside) and len(words) == 1:
        return _meaning_alone(words[0])
    if gist in _SHARED_PLACES:
        return SHARED_NAME
    if _ABOUT.intersection(words):
        return None
    return next((_TELLING[word] for word in words if word in _TELLING), None)


def _without_place(word: str) -> str:
    """Turn customerid into id."""
    return re.sub(r"^(customer|cust|client|stop|node|location)(?=id$|name$|no$)", "", word)


def _meaning_alone(word: str) -> Meaning | None:
    if word in _NODES:
        return Meaning("id", 1)
    return PLACE_NAME if word in _PLACES else None


def constraints_among(headers: list[str]) -> dict[str, str]:
    """Return the columns that state a rule by their header alone, each with its name."""
    gists = {header: _without_units(header) for header in headers}
    ends = [
        [header for header, gist in gists.items() if re.fullmatch(form, gist)]
        for form in (_OPENS, _CLOSES)
    ]
    stated = dict.fromkeys(ends[0] + ends[1], "time windows") if all(ends) else {}
    for name, form in _CONSTRAINTS.items():
        stated |= {header: name for header, gist in gists.items() if re.search(form, gist)}
    return stated


def _without_units(header: str) -> str:
    return "".join(word for word in words_of(header.partition("(")[0]) if word not in UNITS)

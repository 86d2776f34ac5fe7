"""Every field that input can hold, with what users and formats call it. A rule is one row.

Patterns are matched against words in lower case and without accents.
"""

import re
from typing import NamedTuple

STOPS, VEHICLES, PAIRS, MODEL = "stops", "vehicles", "pairs", "model"
"""The kinds of table. A model is the top level of JSON, or the attributes of a whole graph."""


class InputField(NamedTuple):
    name: str
    """Its role in ``--columns``. For a vehicle, also the field of `VehicleType` and the option."""
    kind: str
    """How its cells are parsed. Blank for a rule that is not modelled, and so is asked about."""
    tables: tuple[str, ...]
    headers: tuple[str, ...] = ()
    """Headers with their words run together, surest first. Only the first pattern holds in all of
    ``tables``; the others hold in the first table."""
    key: str = ""
    """Further keys of a model, with their words run together."""
    vrplib: str = ""
    """Its keyword. Followed by _SECTION, it has a row for each node or vehicle."""
    option: bool = False
    rule: str = ""
    """The rule in words, if overlooking the field would change the problem."""
    mentions: str = ""
    """Words that show a header, key or keyword to be about it, whatever stands beside them."""
    phrase: str = ""
    """How the line on the reading states a value. ``{s}`` is the ending of a plural."""


_ALL = (STOPS, VEHICLES, PAIRS, MODEL)
_FLEET = (VEHICLES, STOPS, MODEL)
_PLACE = (STOPS, VEHICLES)
_POINT = (*_PLACE, MODEL)
_MAX = "(vehicles?)?max(imum)?(route|shift|tour|trip|travel|work|working|daily)?"
_WINDOW = "(tw|(time|delivery|service)?(window|slot)|availab(le|ility)|delivery?|ventana|time|hora)"
_OPENS = "(start|begin|from|opens?|opening|ready|early|earliest|lower|inicio|desde|von|apertura)"
_CLOSES = "(end|to|until|closes?|closing|due|late|latest|upper|fin|hasta|bis|cierre)"
_TAIL = r"(time|date|arrival|start|delivery|at|timestamp|ts)?\d?"
_END = "(site|node|stop|place|location|loc|city|point|customer|zip)?(id|name|code|no|index|idx)?"
_TIME = "(time|duration|tiempo|duracion|fahrzeit|dauer|duree)s?"

# fmt: off
_ROWS = (
    # Rules that are not modelled come first: "pickup weight" is no demand.
    InputField("release", "", _ALL, rule="release times", mentions=r"releases?( (time|date))?"),
    InputField("windows", "", _ALL, rule="several windows for a stop",
               mentions=r"vrpmtw|multi\w* (time )?windows?"),
    InputField("soft_windows", "", _ALL, rule="soft time windows",
               mentions=r"vrpstw|soft (time )?windows?"),
    InputField("pickup", "", _ALL, rule="pickups",
               mentions=r"pick ?ups?|(back|line)hauls?|collect(ions?)?|returns|empties|supply"
               r"|recogidas?"
               r"|devolucion\w*|ramassage|collecte|ritiro|coleta|recolha|odbior|ophalen|retouren"
               r"|abhol\w*|\w*vrp(b|m?s?pd)\w*|\w{0,3}pdp\w*"),
    InputField("trips", "", _ALL, rule="several trips for a vehicle",
               mentions=r"reloads?|mt ?vrp\w*|vrpmt|multi ?trips?|max trips"),
    InputField("split", "", _ALL, rule="split deliveries",
               mentions=r"split deliver\w*|sdvrp\w*"),
    InputField("skills", "", _ALL, rule="vehicles that only some customers admit",
               mentions=r"skills?|^needs$|^requires$|refrigera\w+|tail ?lift|vehicle (type|class)s?"
               r"|(allowed|required?s?|permitted|compatible) (clients|customers|vehicles?|trucks?)"
               r"|(vehicles?|trucks?) (allowed|required|restrictions?)"),
    InputField("prize", "", _ALL, rule="optional customers",
               mentions=r"optional|opcional|mandatory|prizes?|penalt\w+|mutually excl\w+|pcvrp\w*"),
    InputField("frequency", "", _ALL, rule="visits over several days",
               mentions=r"^pvrp\w*|frequency|frecuencia"),
    InputField("precedence", "", _ALL, rule="rules between stops",
               mentions=r"preced\w+|predece\w+|successors?|vorganger|incompatib\w+|together|zusammen"
               r"|same (vehicle|route|truck)|(visit|serve)d? (before|after|first|last)"),
    InputField("closed", "", (PAIRS, MODEL), rule="fixed or closed roads",
               mentions=r"fixed edges|edge data|closed|blocked|forbidden|gesperrt|one ?way"),
    InputField("shift", "", (VEHICLES, MODEL), rule="shifts or breaks",
               mentions=r"shifts?|breaks?|overtime|^(start|end) time$|^availab\w*"),
    InputField("end_depot", "", (VEHICLES,), rule="routes that end elsewhere",
               mentions="end|return|finish"),

    InputField("id", "label", (STOPS,), ("id|identifier|identificador|code|codigo|cod",
                                         "no|nr|num|number|numero|n|ref|key|node|nodo")),
    InputField("name", "label", (STOPS, MODEL), (
        "names?|nombre|nom|nome|naam|nazwa|labels?|etiqueta",
        "customers?|cust|client|clientes?|stop|parada|location|ubicacion|site|sitio|place|lugar"
        "|point|punto|store|shop|tienda|company|empresa|destination|destino|kunde|klant",
        "city|ciudad|town|localidad|municipio|address|direccion"), key="addresses",
        vrplib="NODE_NAME"),
    InputField("index", "label", (STOPS,), (r"index|indice|idx|row|fila|unnamed0|i|column\d",)),
    InputField("place", "label", (STOPS,),
               mentions=r"loc(ation)?|place|site|node|nodo|matrix|address|zip\w*|post ?code|plz"
               r"|postal|ubicacion|standort|customer|cust|client|cliente|store|shop|stop|point"),
    InputField("type", "label", (STOPS,), (
        "(job|task|service|visit|operation|facility)?(type|tipo|kind|role|rol|typ)|art|soort|тип",
        "category|categoria|class|clase|kategorie|categorie|operation|action|activity|pd")),
    InputField("depot", "label", (STOPS, MODEL),
               ("(is|es)?(depots?|deposito)(flag|index|idx)?|esalmacen|iswarehouse|ishub",),
               vrplib="DEPOT", mentions="depots$"),
    InputField("x", "coordinate", _PLACE, ("x|xcoord|coordx|xpos|posx|cx", "easting|east|este")),
    InputField("y", "coordinate", _PLACE, ("y|ycoord|coordy|ypos|posy|cy", "northing|north|norte")),
    InputField("lat", "degrees", _PLACE, ("lat|latitude|latitud|laty|ylat|breitengrad",),
               mentions="lat|latitude|latitud"),
    InputField("lon", "degrees", _PLACE, ("lon|long|lng|longitude?|long?x|xlong?|langengrad",),
               mentions="lon|lng|longitude|longitud"),
    InputField("latlon", "point", _POINT, ("lat(itude?)?(lon|long|lng|longitude?)|gps",)),
    InputField("lonlat", "point", _POINT, ("(lon|long|lng|longitude?)lat(itude?)?",)),
    InputField("xy", "point", _PLACE, ("xy",)),
    InputField("point", "point", _POINT, (
        "(geo)?(locations?|coords?|coordinates|coordenadas|pos|positions?|points?)|geom(etry)?|wkt"
        "|geometrycoordinates",), vrplib="NODE_COORD"),
    InputField("demand", "load", (STOPS, MODEL), (
        "demands?|demandas?|nachfrage|bedarf|demande",
        "quantity|qty|q|qi|cantidad|loads?|carga|weight|peso|volumen?|dem|menge|gewicht|poids"
        "|quantite|deliver(y|ies)|cube",
        "amount|ordersize|orders|pedidos|requirement|requerimiento"),
        vrplib="DEMAND", rule="several kinds of load",
        mentions=r"demands?\d?|demanda|quantit(y|ies)|qty|cantidad|weights?|peso|vol(umes?|umen)?"
        "|tonnage|trolleys|cages|seats|passengers"),
    InputField("opens", "moment", (STOPS,), (
        rf"(opens?|opening|ready|earliest|apertura|abre|notbefore|lower$){_TAIL}"
        rf"|{_WINDOW}\d?{_OPENS}{_TAIL}",
        f"{_OPENS}{_TAIL}"), rule="time windows"),
    InputField("closes", "moment", (STOPS,), (
        rf"(closes?|closing|due|latest|deadline|cierre|cierra|notafter|deliverby|upper$){_TAIL}"
        rf"|{_WINDOW}\d?{_CLOSES}{_TAIL}", f"{_CLOSES}{_TAIL}"), rule="time windows"),
    InputField("window", "window", (STOPS, MODEL), (
        r"(tw|(time|delivery|service)?(window|slot)s?|(opening|business|open)?hours|horarios?"
        r"|ventana(horaria|tiempo)?|franjahoraria|zeitfenster|offnungszeiten|horaires)\d?",),
        vrplib="TIME_WINDOW", rule="time windows",
        mentions=r"(time ?)?windows?|deadline|earliest|latest|ready time|opening|closing|ventana"
        r"|horari[oa]s?|horaires?|creneau|orari[oa]?|janela|okno|окно|zeitfenster|offnungszeit\w*"
        r"|lieferzeit|fruhest\w*|spatest\w*|tijdvenster|时间窗|^tw"),
    InputField("service", "time", (STOPS, MODEL), (
        "(service|unload(ing)?|dwell|stop|visit|handling)(times?|durations?)|servicezeit",
        "service|unload(ing)?|duration|(tiempo)?(servicio|descarga)|duracion|(time)?onsite"),
        vrplib="SERVICE_TIME", option=True, rule="service times",
        mentions=r"(service|stop|loading|setup|visit|wait) (time|duration)s?|unload\w*|dwell"
        r"|(?<!max )(?<!route )duration(?! limit)|descarga|duracion|duree|durata|\w*dauer"
        "|服务时间"),

    InputField("vehicle_id", "label", (VEHICLES,), (
        "id|code|(licen[cs]e|number)?plate|reg(istration)?|matricula|kennzeichen|vin", "driver")),
    InputField("vehicle_type", "label", (VEHICLES,), (
        "(type|model|class)(name)?|name|tipo|nombre|vehicle|vehiculo|van|truck", "typeid")),
    InputField("count", "whole", _FLEET, (
        "(n|no|num|number|max|numero)(vehicles|trucks|vans|vehiculos)|(vehicle|truck)count"
        "|fleetsize",
        "count|vehicles|(n|no|num|number|qty)?available|quantity|qty|cantidad|anzahl",
        "n|no|num|number|numero"), key="vehicles", vrplib="VEHICLES", rule="a number of vehicles"),
    InputField("capacity", "load", _FLEET, (
        "(vehicle|truck|van)?(capacity|capacities|cap)|capacidad|kapazitat|capacite",
        "(load|max|weight|volume)capacity|capacity(weight|volume)|(max)?payload"
        "|max(imum)?(load|weight|volume)|(load|weight|volume)limit"),
        vrplib="CAPACITY", option=True, rule="capacities", mentions=r"capacit\w+|capacida\w+",
        phrase="capacity {}"),
    InputField("vehicle_depot", "label", (VEHICLES,), (
        "(start)?(depot|base|home|warehouse|yard|start|origin|location|node|deposito|almacen)"
        "(id|name)?",),
        vrplib="VEHICLES_DEPOT", rule="several depots", mentions="vehicles? depots?"),
    InputField("fixed_cost", "money", _FLEET, (
        "(vehicle)?fixedcosts?|cost[eo]fijo|fixkosten", "fixed|costs?perroute|dailycost"),
        vrplib="VEHICLES_FIXED_COST", option=True, rule="vehicle costs", mentions="fixed costs?",
        phrase="fixed cost {}"),
    InputField("distance_cost", "rate", _FLEET, (
        "(unit)?distancecosts?|(fuel|variable|running|travel|operating)?costs?perlength",
        "variablecost|cost[eo]variable|(cost[eo]|rate|price|)perlength|(cost|rate)length"),
        vrplib="VEHICLES_UNIT_DISTANCE_COST", rule="vehicle costs",
        mentions="(distance|variable|hourly) costs?|costs? per", phrase="cost per distance {}"),
    InputField("max_distance", "length", _FLEET, (
        f"{_MAX}(distance|length)|distanciamaxima", "distancelimit|(max)?range|autonomy"),
        vrplib="VEHICLES_MAX_DISTANCE", option=True, rule="a limit on route length",
        mentions=r"max(imum)? \w* ?(distance|length)s?|route length|distance limit",
        phrase="a route's distance at most {}"),
    InputField("max_duration", "time", _FLEET, (
        f"{_MAX}(duration|time)|duracionmaxima",
        "(duration|time)limit|shift(length|duration|time)?|work(ing)?time|jornada"),
        vrplib="VEHICLES_MAX_DURATION", option=True, rule="a limit on route duration",
        mentions=r"max \w* ?(duration|time)s?|route duration|(duration|time) limit",
        phrase="a route's duration at most {}"),
    InputField("max_stops", "whole", _FLEET, (
        f"{_MAX}(stops|customers|visits|deliveries|orders|tasks|jobs|drops)|maxparadas",
        "stops?limit"),
        vrplib="VEHICLES_MAX_STOPS", option=True, rule="a limit on stops",
        phrase="at most {} stop{s} a route"),
    InputField("speed", "speed", (VEHICLES, STOPS), (
        "(vehicle|truck)?(avg|average)?(speed|velocidad|geschwindigkeit)",),
        option=True, rule="speeds", mentions="speeds?"),
    InputField("limit", "", _ALL, rule="limits",
               mentions=r"max|maxi(m\w*)?|massim[oa]|maks\w*|limit\w*|hochst\w*"),

    InputField("from", "label", (PAIRS,), (
        f"{_END}(from|origin|orig|source|src|start|origen|desde|origem|origine|depart|von|van){_END}",
        f"i|u|{_END}(1|ida|nodea|nodei)")),
    InputField("to", "label", (PAIRS,), (
        f"{_END}(to|destination|dest|target|dst|end|destino|hasta|destinazione|arrivee|nach|naar)"
        + _END,
        f"j|v|{_END}(2|idb|nodeb|nodej)")),
    InputField("distance", "length", (PAIRS, MODEL), (
        "(road|driving|travel|total)?(distances?|dist|distancia|distanz|entfernung|afstand)(matrix)?",
        "weight|length", "costs?|cost[eo]|value"), key="costmatrix|matrix", vrplib="EDGE_WEIGHT"),
    InputField("duration", "time", (PAIRS, MODEL), (
        f"(travel|driving|drive|transit|total)?{_TIME}(matrix)?",), vrplib="EDGE_DURATION"),

    InputField("starts", "list", (MODEL,), ("(vehicle)?start(s|locations?|depots?|nodes?)",),
               rule="several depots"),
    InputField("ends", "list", (MODEL,), ("(vehicle)?end(s|locations?|depots?|nodes?)",)),
)
# fmt: on
FIELDS = {row.name: row for row in _ROWS}
ROLES = [row.name for row in _ROWS if row.kind and row.tables != (MODEL,)]
"""What ``--columns`` can name."""
VEHICLE_RULES = [row for row in _ROWS if row.phrase]
"""The numbers that a `VehicleType` has besides its count."""

# Words that may stand beside an alias without changing it, as in "customer id" and "start lat".
QUALIFIERS = {
    STOPS: "customer customers cust client cliente clientes stop parada location ubicacion site "
    "sitio place lugar point punto store shop tienda company empresa destination destino kunde "
    "klant node nodo order pedido delivery entrega total gps pos position posicion utm coord "
    "coords coordinate coordinates coordenada coordenadas depot warehouse yard properties",
    VEHICLES: "vehicle truck van vehiculo depot home base origin location coord",
    PAIRS: "",
    MODEL: "node nodes customer",
}
_DEPOT_WORDS = (
    "depot deposito almacen bodega warehouse hub cedis depo entrepot lager zentrallager magazzino "
    "armazem magazijn magazyn sklad склад депо 仓库 dc yard"
)
DEPOT_WORDS = frozenset(_DEPOT_WORDS.split())


def mentioned_rule(words: str, table: str = MODEL) -> InputField | None:
    """Return the first rule that folded words mention. One that we model is a rule in any table."""
    rules = (row for row in _ROWS if row.rule and (row.kind or table in row.tables))
    return next((row for row in rules if mentions(row.name, words)), None)


def mentions(name: str, words: str) -> bool:
    pattern = FIELDS[name].mentions
    return bool(pattern and re.search(rf"\b(?:{pattern})\b", words))

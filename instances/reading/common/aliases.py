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
    literal: bool = False
    """Whether a header must have no qualifier and no rate: "pickup point" holds no pickups."""
    in_words: bool = False
    """Whether a column without a figure may state the rule, as one of yes and no does."""
    local: bool = False
    """Whether its mention is a rule only in its own tables."""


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
_AMOUNT = "(demands?|quantity|qty|loads?|weights?|volumes?|amount|size|peso|cantidad|menge|total)?"
_SHIFT = f"(shift|work(ing)?|duty|turno|schicht|{_WINDOW})"
_YARD = "(depot|base|home|warehouse|yard|location|node|deposito|almacen)"
PICKUP_WORDS = (
    "pick ?ups?|backhauls?|collect(ions?)?|recogidas?|ramassage|collecte|ritiro|coleta|recolha"
    "|odbior|ophalen|abhol(ung)?"
)

# fmt: off
_ROWS = (
    # Rules that are not modelled come first: "pickup weight" is no demand.
    InputField("release", "", _ALL, rule="release times", mentions=r"releases?( (time|date))?"),
    InputField("windows", "", _ALL, rule="several windows for a stop",
               mentions=r"vrpmtw|multi\w* (time )?windows?"),
    InputField("soft_windows", "", _ALL, rule="soft time windows",
               mentions=r"vrpstw|soft (time )?windows?"),
    InputField("paired", "", _ALL, rule="paired pickup and delivery",
               mentions=r"pick ?ups? (and |to )?deliver\w*|\w{0,3}pd(p|tsp)\w*|\w*vrppd\w*"
               r"|pick ?ups? (ids?|node|index|idx|sibling|stop|location|address|point|from|[xy]"
               r"|lat|latitude|lon|lng|longitude)"),
    InputField("trips", "", _ALL, rule="several trips for a vehicle",
               mentions=r"reloads?|mt ?vrp\w*|vrpmt|multi ?trips?|max trips"),
    InputField("split", "", _ALL, rule="split deliveries",
               mentions=r"split deliver\w*|sdvrp\w*"),
    InputField("groups", "", _ALL, rule="groups of which one stop is served",
               mentions=r"mutually excl\w+|^gvrp\w*"),
    InputField("frequency", "", _ALL, rule="visits over several days",
               mentions=r"^pvrp\w*|frequency|frecuencia"),
    InputField("precedence", "", _ALL, rule="rules between stops",
               mentions=r"preced\w+|predece\w+|successors?|vorganger|incompatib\w+|together|zusammen"
               r"|same (vehicle|route|truck)|(visit|serve)d? (before|after|first|last)"),
    InputField("closed", "", (PAIRS, MODEL), rule="fixed or closed roads",
               mentions=r"fixed edges|edge data|closed|blocked|forbidden|gesperrt|one ?way"),
    InputField("breaks", "", (VEHICLES, MODEL), rule="breaks or overtime",
               mentions="breaks?|lunch|overtime"),

    InputField("shift", "window", (VEHICLES, MODEL), (
        "(vehicles?)?shifts?(time|hours)?|vehicles?(timewindows?|hours)",
        "tw|(time)?windows?|(work(ing)?)?(hours|time)|availab(le|ility)|horario|turno|schicht"),
        rule="shifts", mentions=r"shifts?|^(start|end) time$|^availab\w*",
        in_words=True, local=True),
    InputField("end_depot", "label", (VEHICLES,), (
        f"(end|finish|final|return|destination){_YARD}(id|name)?|end(sat|id)?|finish"
        "|(deposito|almacen)final",),
        vrplib="VEHICLES_END_DEPOT", rule="routes that end elsewhere",
        mentions="ends?|return|finish|destination", in_words=True, local=True),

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
    InputField("pickup", "load", (STOPS, MODEL), (
        rf"{_AMOUNT}(to)?({PICKUP_WORDS}){_AMOUNT}\d?",),
        vrplib="BACKHAUL", rule="pickups", literal=True, in_words=True,
        mentions=rf"{PICKUP_WORDS}|returns|empties|supply|devolucion\w*|retouren|abhol\w*"
        r"|^(return(ed)?|collected|picked up|take ?backs?)$|uplifts?|ruckgabe\w*|leergut\w*"),
    InputField("direction", "label", (STOPS,)),
    InputField("needs", "words", (STOPS, MODEL), (
        "(customer|stop|job|node)?(needs|requires|(required|needed)skills?|skills?(required|needed))"
        "|(customer|stop|job|node)skills?",
        r"(skills?|needs?)\d|skills?|necesita|requiere|habilidades|benotigt"),
        vrplib="VEHICLES_ALLOWED_CLIENTS", rule="vehicles that only some customers admit",
        literal=True, in_words=True,
        mentions=r"skills?|^needs|^requires|refrigera\w+|tail ?lift|vehicle (type|class)s?"
        r"|(allowed|required?s?|permitted|compatible) (clients|customers|vehicles?|trucks?)"
        r"|(vehicles?|trucks?) (allowed|required|restrictions?)"),
    InputField("prize", "money", (STOPS, MODEL), (
        "(customer|stop|node|skip(ping)?|drop|unserved|unassigned)?(prizes?|penalty|penalties)"
        "|(skip(ping)?|unserved|unassigned)costs?|cost(to|if)?skip(ped|ping)?|penaltycost"
        "|premio|penalizacion",),
        vrplib="PRIZE", rule="optional stops", literal=True, in_words=True,
        mentions=r"optional|opcional|mandatory|prizes?|penalt\w+|costs? (if|of|when) not"),
    InputField("required", "flag", (STOPS,), ("(is)?(required|mandatory|obligatorio)|mustserve",),
               literal=True, in_words=True),
    InputField("optional", "flag", (STOPS,), ("(is)?(optional|opcional)|skippable",),
               literal=True, in_words=True),
    InputField("demand", "load", (STOPS, MODEL), (
        "demands?|demandas?|nachfrage|bedarf|demande",
        "quantity|qty|q|qi|cantidad|loads?|carga|weight|peso|volumen?|dem|menge|gewicht|poids"
        r"|quantite|deliver(y|ies)\d?|linehauls?|cube",
        "amount|ordersize|orders|pedidos|requirement|requerimiento|dropoffs?|entregas?"
        "|(an)?liefer(ung|menge)"),
        key="deliveries|linehauls?", vrplib="DEMAND", rule="several loads",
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
    InputField("shift_start", "moment", (VEHICLES,), (
        f"{_SHIFT}{_OPENS}{_TAIL}|{_OPENS}(shift|turno|time)|earliest(start|departure)(time)?",
        f"{_OPENS}{_TAIL}|departure(time)?"),
        vrplib="VEHICLES_SHIFT_START", rule="shifts", phrase="shift from {}"),
    InputField("shift_end", "moment", (VEHICLES,), (
        f"{_SHIFT}({_CLOSES}|ends|ende|finish){_TAIL}|{_CLOSES}(shift|turno|time)"
        "|latest(end|return)(time)?", f"({_CLOSES}|finish|return){_TAIL}|(back|return)by"),
        vrplib="VEHICLES_SHIFT_END", rule="shifts", phrase="shift until {}"),
    InputField("skills", "words", (VEHICLES, MODEL), (
        "vehicles?skills?", r"skills?\d?|capabilities|equipment|features|habilidades|ausstattung"),
        rule="skills", in_words=True),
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
    InputField("ends", "list", (MODEL,), ("(vehicle)?end(s|locations?|depots?|nodes?)",),
               rule="routes that end elsewhere"),
    InputField("deliveries_first", "flag", (MODEL,), ("deliveriesfirst",),
               rule="deliveries before pickups", mentions="deliveries first", in_words=True),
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
YES = {"1", "true", "t", "yes", "y", "x", "si", "s", "verdadero", "v", "✓", "*", "ja", "wahr"}
YES |= {"oui", "vrai", "sim", "tak", "да"}
NO = {"", "-", "0", "false", "f", "no", "n", "falso", "nein", "falsch", "non", "faux", "nao"}
NO |= {"nee", "nie", "нет"}


def numbered(name: str, place: int) -> str:
    """Return the key of a field that several columns hold: "demand", "demand 2" and so on."""
    return f"{name} {place + 1}" if place else name


def field_of(key: str) -> InputField:
    return FIELDS[key.partition(" ")[0]]


def mentioned_rule(words: str, table: str = MODEL) -> InputField | None:
    """Return the first rule that folded words mention. Most that we model hold in any table."""
    rules = (x for x in _ROWS if x.rule and (table in x.tables or (x.kind and not x.local)))
    return next((row for row in rules if mentions(row.name, words)), None)


def mentions(name: str, words: str) -> bool:
    pattern = FIELDS[name].mentions
    return bool(pattern and re.search(rf"\b(?:{pattern})\b", words))

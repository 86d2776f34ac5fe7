"""What a header or a key says about its values, in several languages.

Each pattern is searched for in the plain words: lower case, no accents, one space between them.
"""

import re
from collections.abc import Iterable

from .vocabulary import words_of

TIMES = "time windows"
DURATIONS = "service times"
ABOUT_TIME = (TIMES, DURATIONS, "rules between stops")
"""What a column of times may be taken for. "Not before" sounds like the last."""

# These are rules only where they hold figures: "Service" may well say "Express".
_MEASURED_RULES = {
    TIMES: r"\b(windows?|slots?|deadline|due|earliest|latest|availab\w*|opening|closing|hours"
    r"|ventana|horari[oa]s?|horaires?|creneau|orari[oa]?|janela|okno|окно)\b"
    r"|zeitfenster|offnungszeit|lieferzeit|fruhest|spatest|tijdvenster|godzin|时间窗|^tw\b",
    DURATIONS: r"\b(service|servicio|servizio|servico|unload\w*|dwell|descarga|duration"
    r"|duracion|duree|durata|duracao|minut\w+|time|tiempo|temps|tempo|czas|время)\b"
    r"|servicetime|zeit\b|dauer\b|tijd\b|服务时间",
    "limits": r"\b(max|maxi(?:m\w*)?|massim[oa]|maks\w*|limit\w*|hochst\w*)\b",
}
_RULES = {
    "pickups": r"\b(pick ?ups?|backhauls?|collect|collection|returns|recogidas?|devolucion\w*"
    r"|ramassage|collecte|ritiro|coleta|recolha|odbior|ophalen|retouren)\b|abhol",
    "capacities": r"\b(capacit\w+|capacida\w+|kapazitat)\b",
    "rules on vehicles": r"\b(vehic\w+|veic\w+|trucks?|lorry|camion\w*|lkw|fahrzeug\w*|voertuig\w*"
    r"|pojazd\w*|drivers?|conductor|fahrer|chauffeur|skills?|refrigera\w+|tail ?lift)\b",
    "priorities": r"\b(priorit\w+|priorida\w+|priorytet|prio|приоритет)\b",
    "rules between stops": r"\b(preced\w+|predece\w+|successors?|before|after|antes|despues|avant"
    r"|apres|vorganger|incompatib\w+|conflicts?|together|same|misma|mismo)\b",
    "closed roads": r"\b(closed|blocked|forbidden|prohibid[oa]s?|gesperrt|interdite?s?|one ?way)\b",
    "optional customers": r"\b(optional|opcional|mandatory|prizes?|penalt\w+)\b",
    "repeated visits": r"\b(frequen\w+|frecuencia)\b",
}
_IN_UNITS_OF_TIME = re.compile(r"[(\[](mins?|secs?|h|hrs?)\.?[)\]]", re.I)
_FREE_TEXT = (
    r"\b(notes?|notas?|notiz\w*|comment\w*|comentari\w+|kommentar\w*|remarks?|remarques?|memo"
    r"|observa\w+|bemerkung\w*|opmerking\w*|uwagi|descri\w+|beschreibung|instruc\w+|примечани\w+"
    r"|комментари\w+|备注|\w*phones?|tel|tlf|tele?f\w+|mobile?|movil|celular|handy|fax|whatsapp"
    r"|телефон|电话|e ?mails?|correo|contact\w*|kontakt\w*|url|web\w*)\b"
)
_DESCRIPTIVE = (
    r"\b(add?ress?\w*|direccion\w*|indirizzo|endereco|адрес|street|calle|rue|\w*strasse|house"
    r"|haus\w*|floor|piso|planta|etage|door|city|town|ciudad|stadt|ort|ville|provinc\w+|region"
    r"|country|zip\w*|post\w*|plz|cp|price|precio|preis|prix|amount|importe|credit|invoice"
    r"|factura|eur|usd|gbp|colou?rs?)\b"
)
_STAMP = (
    r"\b(creat\w+|cread\w+|creacion|erstellt|updated?|actualiza\w+|modifi\w+|geandert|timestamp"
    r"|generated|exported|registered|since|last|ultim[oa]|birth\w*|alta|ordered)\b"
    r"|^order (date|time)|^fecha (del? )?pedido|^bestell|^date (de )?commande"
)


def plain(title: str) -> str:
    return " ".join(words_of(title))


def is_free_text(title: str) -> bool:
    """Whether it heads notes or ways to reach a customer, which may say anything."""
    return bool(re.search(_FREE_TEXT, plain(title)))


def is_descriptive(title: str) -> bool:
    """Whether it heads a part of an address, a sum of money or the like."""
    return bool(re.search(_DESCRIPTIVE, plain(title)))


def is_stamp(title: str, texts: Iterable[str]) -> bool:
    """Whether these are the dates on which something was recorded. Each must have its year."""
    dated = (re.search(r"(19|20)\d\d|\d\d?/\d\d?/\d\d|^1\d{9}", text) for text in texts)
    return bool(re.search(_STAMP, plain(title))) and all(dated)


def is_pickup(kind: str) -> bool:
    """Whether a stop's type says that goods are fetched there."""
    return bool(re.search(_RULES["pickups"], plain(kind)))


def rule_named(title: str, has_figures: bool) -> str | None:
    words, rules, otherwise = plain(title), _RULES, None
    if has_figures and not is_descriptive(title):
        rules = _MEASURED_RULES | rules
        otherwise = DURATIONS if _IN_UNITS_OF_TIME.search(title) else None
    return next((rule for rule, pattern in rules.items() if re.search(pattern, words)), otherwise)

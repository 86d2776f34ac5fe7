"""What marks a file as a plan, and so as no instance."""

import re

ROUTE_LINE = re.compile(r"route\s*+#?\s*+\d*+\s*+:(.*)", re.I)
_TOUR_HEADING = re.compile(r"^[^\S\n]*+TOUR[_ ]SECTION\b", re.I | re.M)


def looks_like_sol(head: str) -> bool:
    routes = (ROUTE_LINE.match(line.strip()) for line in head.splitlines())
    return any(route and re.fullmatch(r"[\d\s]+", route[1]) for route in routes)


def looks_like_tour(head: str) -> bool:
    return bool(_TOUR_HEADING.search(head))

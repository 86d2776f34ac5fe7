"""The HTML templates. Whatever goes into one is escaped."""

import math
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..core.text import count, one_line
from ..plots.layout import LAYOUT_NOTE
from . import words


def fill(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__ or ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    environment.globals.update(
        count=count, words=words, isfinite=math.isfinite, LAYOUT_NOTE=LAYOUT_NOTE
    )
    return environment


def _printable(value: Any) -> Any:
    return one_line(value) if type(value) is str else value

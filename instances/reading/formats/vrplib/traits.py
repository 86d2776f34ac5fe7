"""An instance's traits in a VRPLIB file: at the end of its COMMENT, which every reader accepts."""

import json
from contextlib import suppress

from .....core import InputError, validation

_MARK = " Traits: "


def with_traits(comment: str, traits: dict[str, str | float]) -> str:
    text = json.dumps(traits).replace("EOF", "\\u0045OF").replace("_SECTION", "\\u005fSECTION")
    return f"{comment}{_MARK}{text}" if traits else comment


def traits_in(comment: str) -> dict[str, str | float]:
    """Return the traits of a COMMENT. Any other remark has none."""
    with suppress(ValueError, RecursionError, InputError):
        return validation.traits(json.loads("{" + f" {comment}".partition(_MARK + "{")[2]))
    return {}

"""What stops need and what vehicles offer, as lists of words or as columns of yes and no."""

import re
from dataclasses import replace
from functools import lru_cache
from itertools import islice

from ....core.text import listing
from ..binding.binder import SAMPLE, Binding
from ..binding.columns import InputColumn
from ..common.account import going_by, ignoring, option
from ..common.aliases import STOPS, YES, mentions
from ..common.labels import flag_in, folded
from ..decoding.context import ReadContext
from ..parsing.amounts import ensure_no_error
from .draft import Draft

Skills = frozenset[str]
"""Each in lower case, without accents, and with one space between its words."""

_SEPARATOR = re.compile(r"(?i)[,;|/+&\n·•]|\b(?:and|und)\b")
_EITHER = re.compile(r"(?i)/|\b(or|oder)\b")
_NO_SKILL = re.compile(r"(?i)[-–—]*|n/?a|no(ne)?|false|nan|null|set\(\)|ningun[oa]|keine")
_EVERY_SKILL = {"all", "any", "*"}
_ASIDE = re.compile(r"\b(needs?|needed|requires?|required|has|with|is|skills?|vehicles?)\b")


def _spelled(text: str) -> str:
    """Fold it, but keep a decimal point: 3.5t is not 35t. 2.0 is 2, as a spreadsheet saves it."""
    parts = re.split(r"(?<=\d)\.(?=\d)", re.sub(r"(?<=\d)\.0\b", "", text))
    return ".".join(map(folded, parts))


@lru_cache(maxsize=4096)
def _listed(text: str) -> Skills:
    parts = [] if _NO_SKILL.fullmatch(text) else _SEPARATOR.split(text)
    bare = (part.strip(" []{}()'\"") for part in parts)
    return frozenset(_spelled(part) or part for part in bare if not _NO_SKILL.fullmatch(part))


def _flag_name(column: InputColumn) -> str:
    """Return the skill that a column of yes and no is about, or nothing."""
    return " ".join(_ASIDE.sub("", _spelled(column.title)).split()) if column.are_flags else ""


def _skills_in(columns: list[InputColumn], rows: range | list[int]) -> list[Skills]:
    found: list[Skills] = [frozenset()] * len(rows)
    for column in columns:
        ensure_no_error(column)
        name = _flag_name(column)
        of_text = {
            text: frozenset([name] * (flag_in(text) in YES)) if name else _listed(text)
            for text in set(column.texts)
        }
        found = [own | of_text[column.texts[row]] for own, row in zip(found, rows, strict=True)]
    return found


def _key(skill: str) -> str:
    return skill.replace(" ", "")


def match_skills(
    table: Binding | None, rows: list[int], draft: Draft, context: ReadContext
) -> None:
    """Give the stops their needs and the vehicles their skills, spelled alike.

    ``rows`` are those of the draft's vehicles in their ``table``, if they come from one.
    """
    if draft.stops is None and table is None:
        return
    stops, vehicles = draft.stops or Binding(STOPS, []), draft.vehicles or []
    given = [] if table else [frozenset(map(_spelled, each.skills)) for each in vehicles]
    needed = [frozenset(map(_spelled, each)) for each in draft.needs or ()]
    _bind_flags(stops, table, {x for each in given + needed for x in each}, context)
    offered = _skills_in(table.every("skills"), rows) if table else given
    names = table.get("vehicle_type") if table else None
    types = [_spelled(names.texts[row]) for row in rows] if names else []
    telling = {x for x in types if len(x) > 2 and len(set(types)) > 1}
    _ask_of_other_columns(stops, frozenset().union(*offered, telling), context)
    if stops.every("needs"):
        needed = [each - {"any"} for each in _skills_in(stops.every("needs"), range(stops.size))]
    needed = [frozenset() if node in draft.left_out else each for node, each in enumerate(needed)]
    needed, offered = _spelled_alike(needed, offered, stops, context)
    if not (wanted := frozenset().union(*needed)):
        for column in table.every("skills") if table else ():
            column.outcome = "left out", "no stop needs a skill"
        return
    offered = [each - _EVERY_SKILL | wanted if each & _EVERY_SKILL else each for each in offered]
    if types:  # A stop may ask for a type by its name.
        spare = {_key(x): x for x in wanted.difference(*offered)}
        own = ({spare[_key(x)]} if _key(x) in spare else set() for x in types)
        offered = [each | more for each, more in zip(offered, own, strict=True)]
    _ask_of_needs(needed, set(offered), stops, draft, context)
    draft.needs = [tuple(each) for each in needed] + [()] * (len(draft.ids) - len(needed))
    if vehicles:
        pairs = zip(vehicles, offered, strict=True)
        draft.vehicles = [replace(each, skills=tuple(skills)) for each, skills in pairs]


def _bind_flags(
    stops: Binding, table: Binding | None, given: set[str], context: ReadContext
) -> None:
    """Bind a column such as "tail lift" if the other table has that skill or that column."""
    for each, name in ((stops, "needs"), (table, "skills")):
        if each:  # As in "skill 1" and "skill 2".
            each.rebind(name, [*each.every(name), *(x for x in each.unbound if name in x.ranks)])
    ours, theirs = (
        {_key(name): x for x in each.unbound if (name := _flag_name(x))} if each else {}
        for each in (stops, table)
    )
    lists = [*stops.every("needs"), *(table.every("skills") if table else ())]
    for column in lists:
        name = _flag_name(column)
        given = given.union(*([{name}] if name else map(_listed, column.values)))
    known = set(map(_key, given))
    for key, column in ours.items():
        if key in known or (key in theirs and mentions("needs", column.words)):
            stops.rebind("needs", [*stops.every("needs"), column])
            known.add(key)
        elif key in theirs and column.values:
            doubt = f"The {column} could be a need, as the vehicles have such a column too."
            column.outcome = "question", "skills"
            context.ask(doubt, *going_by("needs", [column.title]), ignoring([column.title]))
    if table:
        table.rebind("skills", [*table.every("skills"), *(theirs[x] for x in theirs if x in known)])


def _ask_of_other_columns(stops: Binding, offered: Skills, context: ReadContext) -> None:
    words = {_key(each) for each in offered if not each.isdecimal()} - YES
    for column in stops.unbound if words else ():
        cells = map(_listed, islice(column.values, SAMPLE))
        if any(each and words.issuperset(map(_key, each)) for each in cells):
            wishes = (f"needs={each.title}" for each in (*stops.every("needs"), column))
            column.outcome = "question", "skills"
            context.ask(
                f"The {column} names vehicle types or their skills.",
                f"To read it as needs: {option('columns', *wishes)}",
                ignoring([column.title]),
            )


def _spelled_alike(
    needed: list[Skills], offered: list[Skills], stops: Binding, context: ReadContext
) -> tuple[list[Skills], list[Skills]]:
    """Make one skill of "tail lift" and "taillift", and two of "crane chilled"."""
    skills = frozenset().union(*needed, *offered)
    parts = {skill: [skill] for skill in skills}
    for skill in sorted(skills) if any(needed) else ():
        if len(words := skill.split()) == 1:
            continue
        if skills.issuperset(words) or _key(skill).isdecimal() or context.told("spaces-separate"):
            parts[skill] = words
        elif skills.intersection(words):
            context.choose(
                f"{skill!r} could be one skill or several.", ["spaces-join", "spaces-separate"]
            )
    spelling = {
        _key(x): x for x in sorted((x for each in parts.values() for x in each), reverse=True)
    }
    has_zero = [
        any("0" in parts[x] for each in set(side) for x in each) for side in (needed, offered)
    ]
    is_data = any(each.table.origin in ("records", "model") for each in stops.every("needs"))
    doubt = "A 0 among the skills could stand for none."
    if not all(has_zero) or not (
        is_data or context.choose(doubt, ["zero-no-skill", "zero-skill"]) == "zero-skill"
    ):
        parts = {skill: [x for x in words if x != "0"] for skill, words in parts.items()}
    alike = {
        each: frozenset(spelling[_key(x)] for skill in each for x in parts[skill])
        for each in {*needed, *offered}
    }
    return [alike[each] for each in needed], [alike[each] for each in offered]


def _ask_of_needs(
    needed: list[Skills], offered: set[Skills], stops: Binding, draft: Draft, context: ReadContext
) -> None:
    """A need that no vehicle meets is more often a slip than meant."""
    columns = stops.every("needs")
    without = [ignoring([each.title for each in columns])] * bool(columns)
    first_with = {each: node for node, each in reversed([*enumerate(needed)]) if each}
    for column in columns:
        for text in sorted(filter(_EITHER.search, column.values)):
            own = needed[node := column.texts.index(text)]
            if "/" not in text or any(own & each and not own <= each for each in offered):
                doubt = f"{column.quote(node)} may leave a choice, which routegap does not model."
                context.choose(doubt, ["all-needs"], *without)
                return
    if not any(offered):
        context.ask(
            f"{draft.label(min(first_with.values()))} needs a skill, but no vehicle has one.",
            "For vehicles with a column 'skills': --vehicle-types FILE",
            *going_by("demand", [x.title for x in columns if x.are_amounts]),
            *without,
        )
    elif unmet := [x for own, x in first_with.items() if not any(own <= each for each in offered)]:
        doubt = (
            f"{draft.label(min(unmet))} needs {listing(sorted(needed[min(unmet)]), 9)}, which no "
            f"vehicle has. Their skills: {listing(sorted(frozenset().union(*offered)), 12)}."
        )
        context.choose(doubt, ["unmet-needs"], *without)

"""The account of a reading: what was used, left out or assumed, and what must be asked."""

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ....core import InputError
from .labels import some

# The values of --assume. Each answers a question that no other option can.
ASSUMPTIONS = {
    "hidden-rows-count": "Hidden rows are read like the others",
    "hidden-rows-left-out": "Hidden rows are left out",
    "no-demands": "No stop has a demand",
    "unit-demands": "Each customer has a demand of 1",
    "any-order": "Deliveries and pickups may come in any order",
    "zero-prize-required": "A stop with a prize of 0 must be served",
    "zero-prize-optional": "A stop with a prize of 0 may be skipped at no cost",
    "spaces-join": "Words with only a space between them are one skill",
    "spaces-separate": "Each word is a skill of its own",
    "zero-no-skill": "0 stands for no skill",
    "zero-skill": "0 is a skill like any other",
    "all-needs": "A stop needs all the skills that it lists",
    "unmet-needs": "No vehicle may serve a stop whose needs none meets",
    "shift-from-start": "A shift's length counts from its start",
    "shift-from-departure": "A shift's length counts from the vehicle's departure",
    "one-vehicle": "A row without a count is one vehicle",
    "unlimited-vehicles": "A row without a count is as many vehicles as it takes",
    "no-vehicle": "A row without a count is no vehicle",
    "overnight": "Windows run past midnight, into the next day",
    "several-days": "One route may last for several days",
    "return-by-closing": "Vehicles are back by the time that the depot closes",
    "any-departure": "Vehicles may leave at any time after the depot opens",
    "closed-routes": "Routes return to the depot",
    "plane": "x and y lie in a plane, though they look like degrees",
    "depot-swapped": "The two numbers of the depot change places",
    "depot-as-given": "The depot is far from the stops",
    "matrix-order": "The matrix is in the order of the stops",
}


class InputFileError(InputError):
    """An error whose message already starts with the name of its file."""


class AmbiguityError(InputError):
    """A question. Each answer is a reading in words, a colon, and the option that chooses it."""

    def __str__(self) -> str:
        return "\n  ".join(self.args)


class AccountEntry(NamedTuple):
    part: str
    """Such as "column 'sku' of orders.csv"."""
    outcome: str
    """``used``, ``left out`` or ``question``."""
    detail: str


class Account:
    def __init__(self, answers: Sequence[str] = ()) -> None:
        self._answers = answers
        self.entries: dict[str, AccountEntry] = {}
        self.assumed: list[str] = []
        self.questions: dict[str, AmbiguityError] = {}
        self.warnings: list[str] = []
        """What is also logged, once the reading has succeeded."""
        self.notes: list[str] = []
        """Phrases for the line that says how the source was read."""

    @property
    def left_out(self) -> list[str]:
        return [entry.part for entry in self.entries.values() if entry.outcome == "left out"]

    def record(self, part: str, outcome: str, detail: str = "") -> None:
        """Set the outcome of a part. One that any step has used stays used."""
        if part not in self.entries or self.entries[part].outcome != "used":
            self.entries[part] = AccountEntry(part, outcome, detail)

    def leave_out(self, what: str, labels: Sequence[object]) -> None:
        """Record rows or places that are no part of the problem, and warn of them."""
        if labels:
            self.record(f"{what}: {some(labels, 20)}", "left out")
            self.warnings.append(f"Left out as {what}: {some(labels, 20)}.")

    def assume(self, sentence: str, warn: bool = True) -> None:
        if sentence not in self.assumed:
            self.assumed.append(sentence)
            self.warnings += [sentence] * warn

    def told(self, name: str) -> bool:
        """Whether ``--assume`` has this value, which then enters the account."""
        if name in self._answers:
            self.assume(f"{ASSUMPTIONS[name]}.", warn=False)
        return name in self._answers

    def ask(self, doubt: str, *answers: str) -> None:
        """Add a question. The caller goes on with some reading, so that all are asked at once."""
        self.questions.setdefault(doubt, AmbiguityError(doubt, *answers))

    def choose(self, doubt: str, names: Sequence[str], *answers: str) -> str:
        """Return the one of ``names`` that ``--assume`` has. Or else ask, and take the first."""
        if not (chosen := next(filter(self.told, names), "")):
            self.ask(doubt, *answers, *map(assuming, names))
        return chosen or names[0]

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Add a question that the block raises, and go on after the block."""
        try:
            yield
        except AmbiguityError as question:
            self.ask(*question.args)


def option(flag: str, *values: object) -> str:
    """Write an option so that a shell passes its value on unchanged."""
    text = ",".join(map(str, values))
    if re.fullmatch(r"[\w./-][\w.,/:-]*", text):
        return f"--{flag} {text}"
    # Double quotes work on Windows too, but a POSIX shell acts on these signs within them.
    return f"--{flag} " + (shlex.quote(text) if re.search(r'["$`!\\]', text) else f'"{text}"')


def assuming(name: str) -> str:
    return f"{ASSUMPTIONS[name]}: --assume {name}"


def going_by(role: str, titles: Iterable[str]) -> list[str]:
    """Return an answer for each column that could hold a field."""
    return [f"To go by {title!r}: {option('columns', f'{role}={title}')}" for title in titles]


def ignoring(titles: Iterable[str]) -> str:
    wishes = [f"ignore={title}" for title in titles]
    return f"To plan without {'them' if wishes[1:] else 'it'}: {option('columns', *wishes)}"


def not_modelled(where: str, rule: str) -> InputError:
    return InputError(f"{where} asks for {rule}, which routegap does not model.")


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Turn any failure to read a file into an InputError that starts with its path."""
    try:
        yield
    except (InputFileError, AmbiguityError):
        raise
    except InputError as error:
        raise InputFileError(f"{path}: {error}") if path else error from None
    except FileNotFoundError:
        raise InputFileError(f"{path}: There is no such file.") from None
    except OSError as error:
        raise InputFileError(f"{path}: Cannot read it: {(error.strerror or '').lower()}.") from None
    except UnicodeError:
        raise InputFileError(
            f"{path}: The text is damaged, or its encoding is not the one that it seems. "
            "Save it as UTF-8, or name its encoding with --encoding."
        ) from None
    except MemoryError:
        raise InputFileError(f"{path}: There is not enough memory to read it.") from None

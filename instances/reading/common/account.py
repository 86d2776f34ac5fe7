"""The account of a reading: what was used, left out or assumed, and what must be asked."""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ....core import InputError
from .labels import some

# The values of --assume. Each answers a question that no other option can.
ASSUMPTIONS = {
    "hidden-rows-count": "Hidden rows are read like the others.",
    "hidden-rows-left-out": "Hidden rows are left out.",
    "no-demands": "No stop has a demand, so the capacity limits nothing.",
    "unit-demands": "Each customer has a demand of 1.",
    "one-vehicle": "A row of vehicles without a count is one vehicle.",
    "unlimited-vehicles": "A row of vehicles without a count is as many as it takes.",
    "no-vehicle": "A row of vehicles without a count is none.",
    "overnight": "Windows run past midnight, into the next day.",
    "several-days": "One route may last for several days.",
    "return-by-closing": "The depot's window bounds the return as well as the departure.",
    "any-departure": "Vehicles may leave at any time after the depot opens.",
    "plane": "x and y lie in a plane, though they look like degrees.",
    "depot-as-given": "The depot is where --depot-at says, far from the stops.",
    "depot-swapped": "The two numbers of --depot-at change places.",
    "matrix-order": "The matrix is in the order of the stops.",
}


class InputFileError(InputError):
    """An error whose message already starts with the name of its file."""


class AmbiguityError(InputError):
    """A question. ``answers`` maps each reading, in words, to the option that chooses it."""

    def __init__(self, doubt: str, answers: Mapping[str, str] | None = None) -> None:
        self.doubt, self.answers = doubt, dict(answers or {})
        lines = (f"\n  {meaning}: {option}" for meaning, option in self.answers.items())
        super().__init__(doubt + "".join(lines))


class AccountEntry(NamedTuple):
    source: str
    """The file or sheet. Blank for the one that lists the stops."""
    part: str
    """Such as "column 'sku'"."""
    outcome: str
    """``used``, ``left out`` or ``question``."""
    detail: str = ""

    def __str__(self) -> str:
        return self.part + (f" of {self.source}" if self.source else "")


@dataclass
class Account:
    entries: dict[tuple[str, str], AccountEntry] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """What is also logged, once the reading has succeeded."""
    questions: list[AmbiguityError] = field(default_factory=list)

    def record(self, part: str, outcome: str, detail: str = "", source: str = "") -> None:
        """Set the outcome of a part. A later step may use what an earlier one left out."""
        self.entries[source, part] = AccountEntry(source, part, outcome, detail)

    def leave_out(self, what: str, labels: Sequence[object], warning: str = "") -> None:
        """Record rows or places that are no part of the problem, and warn of them."""
        if labels:
            self.record(f"{what}: {some(labels, 20)}", "left out")
            self.warnings.append(f"{warning or f'Left out as {what}'}: {some(labels, 20)}.")

    def assume(self, sentence: str, warn: bool = True) -> None:
        if sentence not in self.assumed:
            self.assumed.append(sentence)
            self.warnings += [sentence] * warn

    def ask(self, doubt: str, answers: Mapping[str, str]) -> None:
        """Add a question. The caller goes on with some reading, so that all are asked at once."""
        question = AmbiguityError(doubt, answers)
        if str(question) not in map(str, self.questions):
            self.questions.append(question)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Add a question that the block raises, and go on after the block."""
        try:
            yield
        except AmbiguityError as question:
            self.ask(question.doubt, question.answers)

    @property
    def left_out(self) -> list[str]:
        return [str(each) for each in self.entries.values() if each.outcome == "left out"]


def option(flag: str, value: object) -> str:
    """Write an option so that a shell passes its value on unchanged."""
    text = str(value)
    if re.fullmatch(r"[\w./=+-][\w.,/=+:-]*", text) and "=" not in text:
        return f"--{flag} {text}"
    # Double quotes work on Windows too, but a POSIX shell acts on these signs within them.
    return f"--{flag} " + (
        shlex.quote(text) if re.search(r'["$`!]|\\(?!\w)', text) else f'"{text}"'
    )


def ignoring(titles: Iterable[str]) -> dict[str, str]:
    """Return the answer that leaves out columns, keys or sheets."""
    wishes = [f"ignore={title}" for title in titles]
    return {
        f"To plan without {'them' if wishes[1:] else 'it'}": option("columns", ",".join(wishes))
    }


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

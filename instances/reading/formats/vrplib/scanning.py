"""Splitting a file into its keys and its sections of numbers."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from .....core import InputError
from ...common import limits
from .values import is_endless, is_number

# A line that starts with a word or a comment sign. "inf" and "nan" are numbers, if bad ones.
_WORDY_LINE = re.compile(r"\n[^\S\n]*+(?!(?:inf|infinity|nan)\b)((?:[^\W\d]|#|//).*)", re.I)
_KEY_AND_VALUE = re.compile(r"([^:=]*)[:=](.*)|(\S+)(.*)")
_NODE_SECTIONS = {"NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "DEMAND_SECTION", "DEPOT_SECTION"}
_NODE_SECTIONS |= {
    "TIME_WINDOW_SECTION",
    "SERVICE_TIME_SECTION",
    "BACKHAUL_SECTION",
    "PRIZE_SECTION",
}


class HeaderLine(NamedTuple):
    """A line such as ``CAPACITY : 100``."""

    key: str
    value: str
    line: int

    def __str__(self) -> str:
        return f"Line {self.line}: {self.key:.60}"


@dataclass
class Section:
    """A heading such as ``DEMAND_SECTION`` and the text below it."""

    key: str
    line: int
    pieces: list[tuple[int, str]] = field(default_factory=list)
    """Stretches of text, each with the number of its first line."""
    named_rows: int = 0
    """How many rows so far start with a word, which is their node's name."""

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the words of each line that has any."""
        for first, text in self.pieces:
            for line, content in enumerate(text.split("\n") if text.strip() else (), first):
                if words := content.partition("#")[0].split():
                    yield line, words

    def __str__(self) -> str:
        return f"Line {self.line}: {self.key:.60}"


KeywordTest = Callable[[str, Section], bool]


def scan(
    blocks: Iterable[str], is_keyword: KeywordTest = lambda *_: True
) -> Iterator[HeaderLine | Section]:
    """Yield each key and section on meeting it. A section fills up as the scan goes on.

    ``is_keyword`` tells ``CAPACITY 5`` from ``Paris 5`` below a section of nodes.
    """
    section, ended, keyword_lines = None, False, 0
    for line, text, wordy in _stretches(blocks):
        if not wordy:
            if section is not None:
                section.pieces.append((line, text))
            elif text.strip():
                line += text[: len(text) - len(text.lstrip())].count("\n")
                place = "after EOF" if ended else "outside any section"
                raise InputError(f"Line {line}: {text.split()[0]!r:.40} stands {place}.")
        elif section is not None and _is_named_row(text, section, is_keyword):
            section.pieces.append((line, text))
            section.named_rows += 1
            limits.ensure_nodes(section.named_rows, f"The length of {section.key}")
        elif (keyword_lines := keyword_lines + 1) > limits.KEYWORD_LINES:
            raise InputError(
                f"The file is past the limit of {limits.KEYWORD_LINES:,} lines of keywords."
            )
        elif not text.startswith(("#", "//")):
            key, value = _key_and_value(text)
            if key == "EOF":
                section, ended = None, True
            elif key.endswith("_SECTION"):
                yield (section := Section(key, line, [(line, value)]))
            elif not ended or ":" in text:
                section = section if key == "COMMENT" else None
                yield HeaderLine(key, value, line)


def _is_named_row(text: str, section: Section, is_keyword: KeywordTest) -> bool:
    content = text.partition("#")[0]
    if section.key not in _NODE_SECTIONS or not content or re.search("[:=]|^//", content):
        return False
    key, _ = _key_and_value(text)
    if key == "EOF" or key.endswith("_SECTION") or is_keyword(key, section):
        return False
    if section.key == "DEPOT_SECTION":
        return not any("-1" in piece.split() for _, piece in section.pieces[-2:])
    return is_number(last := content.split()[-1]) or is_endless(last)


def _stretches(blocks: Iterable[str]) -> Iterator[tuple[int, str, bool]]:
    """Yield (first line, text, whether it is a wordy line). Numbers pass by in bulk."""
    line = 1
    for block in blocks:
        line -= 1
        for position, text in enumerate(_WORDY_LINE.split("\n" + block)):
            wordy = position % 2 == 1
            line += wordy
            yield line, text, wordy
            line += text.count("\n")


def _key_and_value(text: str) -> tuple[str, str]:
    heading = re.match(r"([\w -]{1,40}?[_ -]section)\b[\s:]*([-+.\d].*|#.*)?$", text, re.I)
    if heading and not text.upper().startswith(("NAME", "COMMENT")):
        key, value = heading[1], heading[2] or ""
    else:
        found = _KEY_AND_VALUE.match(text)
        assert found is not None
        key, value = (found[1], found[2]) if found[3] is None else (found[3], found[4])
    return "_".join(key.upper().replace("-", " ").split()), value.strip()

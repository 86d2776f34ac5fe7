"""Labels of nodes, columns and sheets: folding their spelling, and looking them up."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

from ....core import InputError
from ....core.instance import NodeId


class LabelIndex:
    """Positions by label. An exact match comes first, then the only one that is spelled alike."""

    def __init__(self, labels: Sequence[object]) -> None:
        self._labels = [str(label) for label in labels]
        self._exact = self._index(str)
        self._alike: dict[str, int | None] | None = None

    def find(self, label: object) -> int | None:
        text = str(label)
        if text in self._exact:
            return self._exact[text]
        if self._alike is None:
            self._alike = self._index(_spelled_plainly)
        return self._alike.get(_spelled_plainly(text))

    def _index(self, spelling: Callable[[str], str]) -> dict[str, int | None]:
        """A spelling that two labels share finds neither."""
        index: dict[str, int | None] = {}
        for position, key in enumerate(map(spelling, self._labels)):
            index[key] = None if key in index or not key else position
        return index


def _spelled_plainly(label: str) -> str:
    """Undo what editors and spreadsheets do to a label: its case, its spacing, 007 into 7.0."""
    text = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    whole = re.fullmatch(r"([0-9]+)(?:[.,]0{1,2})?", text)
    return (whole[1].lstrip("0") or "0") if whole else text


def words_of(text: str) -> list[str]:
    """Split into lower-case words without accents, also where camelCase starts one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|[A-Z]+$)", " ", text[:200].replace("º", ""))
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", "".join(letters).casefold())


def folded(text: str) -> str:
    return " ".join(words_of(text))


def flag_in(text: str) -> str:
    """Return a cell as it stands in `YES` and `NO`, if it does."""
    return re.sub(r"[.,]0+$", "", text) if text[:1].isdigit() else folded(text) or text


def find_node(wanted: object, *indexes: LabelIndex) -> int | None:
    return next((node for each in indexes if (node := each.find(wanted)) is not None), None)


def find_depot(wanted: object, ids: Sequence[NodeId], names: Sequence[str] | None = None) -> int:
    """Return the position of the node that ``--depot`` gives by id or by name."""
    if (position := find_node(wanted, LabelIndex(ids), LabelIndex(names or ()))) is not None:
        return position
    raise InputError(f"No node has the id {str(wanted)!r} given by --depot. The ids: {some(ids)}.")


def to_ids(labels: Sequence[str]) -> list[NodeId]:
    """Return integers if every label is one, written as 7 or else always as 7.0. 007 stays text."""
    for ending in ("", ".0"):
        whole = re.compile(rf"(0|-?[1-9][0-9]{{0,14}}){re.escape(ending)}")
        if all(map(whole.fullmatch, labels)):
            return [int(label.removesuffix(ending)) for label in labels]
    return list(labels)


def told_apart(labels: Sequence[str]) -> list[str]:
    """Number the repeats of each label: Mill, Mill #2, Mill #3."""
    taken, times, distinct = set(labels), Counter[str](), []
    for label in labels:
        times[label] += 1
        while times[label] > 1 and f"{label} #{times[label]}" in taken:
            times[label] += 1
        distinct.append(label if times[label] == 1 else f"{label} #{times[label]}")
    return distinct


def only_counts(labels: Sequence[str]) -> bool:
    """Whether the labels run 0, 1, 2, ... or 1, 2, 3, ..."""
    return any([*labels] == [str(n + first) for n in range(len(labels))] for first in (0, 1))


def are_row_numbers(labels: Sequence[str]) -> bool:
    """Whether the labels count from 0 or from 1, in any order."""
    return only_counts(sorted(labels, key=lambda label: (len(label), label)))


def some(labels: Sequence[object], shown: int = 6) -> str:
    """List the first few, for a message."""
    listed = ", ".join(str(label)[:40] for label in labels[:shown])
    return listed if len(labels) <= shown else f"{listed} and {len(labels) - shown:,} more"


def ranges(numbers: Iterable[int]) -> str:
    """Return "1-3/7" for 1, 2, 3 and 7."""
    runs = ([x for _, x in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0]))
    return "/".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)

"""Telling the text formats of benchmarks from the notes, logs and plans that lie beside them."""

from ..drafts.options import ReadOptions
from .cordeau import looks_like_cordeau
from .number_lists import looks_like_number_list
from .solomon import looks_like_solomon


def looks_like_benchmark_text(head: str) -> bool:
    tests = looks_like_solomon, looks_like_cordeau, looks_like_number_list
    return any(test(head, ReadOptions()) for test in tests)

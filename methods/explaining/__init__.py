"""Why a problem has no plan, and what each of its rules costs, by many small proofs."""

from . import words
from .explain import DEFAULT_SECONDS, explain
from .explanation import Explanation

__all__ = ["DEFAULT_SECONDS", "Explanation", "explain", "words"]

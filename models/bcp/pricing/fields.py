"""The fields of a label: eight whole numbers, one line of the processor's cache."""

WORDS = 4
COST, LOAD, MEMORY, ORIGIN, SUMS = range(5)
"""``ORIGIN`` is the node and the number of the label before. ``SUMS`` is the first of `WORDS`."""
WIDTH = SUMS + WORDS

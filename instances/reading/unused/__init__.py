"""Judging what a reader has no use for. It may be left out only if it cannot be a rule."""

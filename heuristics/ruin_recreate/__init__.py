"""Slack induction by string removals (SISR). `driver/search.py` is the place to start reading.

The files here are shared by `plain/` and `ruled/`, between which the driver chooses.
"""

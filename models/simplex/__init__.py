"""A simplex method for small, dense LPs that change a little and are solved again, very often.

It only suggests solutions and duals. No bound rests on it, so it may err, and is built for speed.
"""

from .program import LinearProgram, LpStatus, warm_up

__all__ = ["LinearProgram", "LpStatus", "warm_up"]

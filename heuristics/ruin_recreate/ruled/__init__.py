"""What the search needs for rules beyond capacity. A plain instance compiles none of it.

Any rule may be broken at a price that adapts, as the plain search allows overload.
"""

from .annealer import RuledAnnealer

__all__ = ["RuledAnnealer"]

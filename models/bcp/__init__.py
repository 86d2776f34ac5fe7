"""Branch-cut-and-price on the set-partitioning formulation (Pecin, Pessoa, Poggi and Uchoa 2017).

Read in this order: `node_solver`, `column_generation`, `master`, `pricing.pricer`.
"""

from .method import solve, warm_up_parts
from .settings import Settings

__all__ = ["Settings", "solve", "warm_up_parts"]

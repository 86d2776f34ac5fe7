"""The two-index formulation: every set S of customers is entered at least ⌈q(S)/Q⌉ times.

There is a row for every set, too many to write down. So the model starts with none, and gains
those that the solutions of its LP violate. The method ``cuts`` solves the same model without
PuLP, in `models.branch_and_cut`.

References
----------
Laporte, Nobert and Desrochers (1985), Optimal routing under capacity and distance restrictions.
"""

from ...core import Instance
from .model import Model


def build(instance: Instance) -> Model:
    # Edges in place of arcs spare the search from meeting each route in both directions.
    model = Model(instance, "cuts", directed=not instance.symmetric)
    model.lazy_capacity = True
    return model

"""Only the objective and the degree and fleet rows: the start of a formulation of one's own.

Nothing here stops a subtour, an overload or a late arrival.
"""

from ...core import Instance
from .model import Model


def build(instance: Instance) -> Model:
    return Model(instance, "degrees")

"""All that it takes to go on with a node."""

import math
from dataclasses import dataclass, replace

from .master.program import Master
from .master.tours import Tours
from .pricing.network import Network
from .stabilisation import KnownDuals


@dataclass
class State:
    master: Master
    network: Network
    centre: KnownDuals
    pool: Tours | None = None
    """Once they are listed, all routes that a better plan may use, the most promising first."""
    gap_at_elimination: float = math.inf
    labels: int = 0
    """How many the last exact pricing took, for the hardest vehicle type."""
    relaxed: bool = False
    """Whether pricing leaves load out, as it may while other limits keep the best routes light."""

    def use_network(self, network: Network, surcharge: float) -> None:
        self.network = network
        self.master.phase_out(~network.admits(self.master.tours), surcharge)

    def copy(self, *, light: bool = False) -> "State":
        return replace(self, master=self.master.copy(light=light))

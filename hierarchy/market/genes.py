"""What the values of the market's genes mean. Each lies in [0, 1]."""

from typing import NamedTuple

import numpy as np


class Ramp(NamedTuple):
    """Genes over which a share rises from 0 to 1. Optima mostly lie at a bound, so each gets a whole range."""

    start: float
    end: float

    def share(self, genes: np.ndarray) -> np.ndarray:
        """What these genes stand for."""
        share = genes - self.start
        share /= self.end - self.start
        return share.clip(0, 1, out=share)

    def genes(self, share: np.ndarray) -> np.ndarray:
        """The genes that stand for a share."""
        return self.start + round(self.end - self.start, 6) * share


NO_TRADE_BELOW = 0.3
TRADE_SIZE = Ramp(0.45, 0.9)
"""The root of a trade's size, between the least trade and the link's limit."""
PUSH = Ramp(0.2, 0.8)
"""How far above its least output the pushed unit runs."""
SHEDDING = Ramp(0.7, 0.95)
"""The share of the load that is shed by choice."""
BUYS_ABOVE = 0.5
"""Under the broker's rule, a member with a higher rank buys, and any other sells."""
CHARGING = Ramp(0.6, 0.85)
DISCHARGING = Ramp(0.4, 0.15)
"""Between the two, a member's batteries rest."""

"""Which supply goes to which demand: the source of lateness, waste, stock and shipments."""

from lotwise.planning.allocation.allocate import Allocation, Share, allocate
from lotwise.planning.allocation.claims import Need
from lotwise.planning.allocation.supply import Supply

__all__ = ["Allocation", "Need", "Share", "Supply", "allocate"]

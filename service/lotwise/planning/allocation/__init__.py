"""Which supply goes to which demand. Lateness, waste, stock and shipments are all read from here."""

from lotwise.planning.allocation.allocate import Allocation, Share, allocate
from lotwise.planning.allocation.claims import Need
from lotwise.planning.allocation.supply import Supply

__all__ = ["Allocation", "Need", "Share", "Supply", "allocate"]

"""Random choices, from a generator whose state is in the draft (SplitMix64)."""

import math

import numpy as np

from lotwise.solver.compiling import inline
from lotwise.solver.search.pattern import Draft


@inline
def uniform(draft: Draft) -> float:
    tally = draft.tally[0]
    tally.random += np.uint64(0x9E3779B97F4A7C15)
    bits = tally.random
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(draft: Draft, bound: int) -> int:
    return int(uniform(draft) * bound)


@inline
def toss(draft: Draft) -> bool:
    return uniform(draft) < 0.5


@inline
def mostly_small(draft: Draft, most: int) -> int:
    """From 1 to `most`, each about as likely as its reciprocal."""
    return min(int(math.exp(uniform(draft) * math.log(most + 1))), most)

"""Random choices, from a generator whose state is in the sketch (SplitMix64)."""

import math

import numpy as np

from lotwise.solver.compiling import inline
from lotwise.solver.search.pattern import Sketch


@inline
def uniform(sketch: Sketch) -> float:
    tally = sketch.tally[0]
    tally.random += np.uint64(0x9E3779B97F4A7C15)
    bits = tally.random
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(sketch: Sketch, bound: int) -> int:
    return int(uniform(sketch) * bound)


@inline
def toss(sketch: Sketch) -> bool:
    return uniform(sketch) < 0.5


@inline
def mostly_small(sketch: Sketch, most: int) -> int:
    """From 1 to `most`, each about as likely as its reciprocal."""
    return min(int(math.exp(uniform(sketch) * math.log(most + 1))), most)

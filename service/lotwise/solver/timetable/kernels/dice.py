"""Random choices, from a generator whose state is in the tally (xorshift64*)."""

import math

import numpy as np

from lotwise.solver.compiling import Record, inline


@inline
def uniform(tally: Record) -> float:
    bits = tally.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    tally.random = bits
    return float(np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11))) * 2.0**-53


@inline
def chance(tally: Record, probability: float) -> bool:
    return uniform(tally) < probability


@inline
def among(tally: Record, first: int, end: int) -> int:
    return first + int(uniform(tally) * (end - first))


@inline
def between(tally: Record, least: float, most: float) -> float:
    """Each order of magnitude is as likely as any other."""
    return least * math.exp(uniform(tally) * math.log(max(most / least, 1.0)))

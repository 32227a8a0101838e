"""The random numbers of a sweep, which are drawn once and then read at random places."""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Integers
from exact.compiling import inlined

PLACES = 2**11


class Noise(NamedTuple):
    """Tables of Gumbel noise and of normal noise at several scales, and the state of `roll`."""

    gumbel: Floats
    jitter: Floats
    dice: Integers

    @classmethod
    def of(cls, rng: np.random.Generator, reach: int) -> "Noise":
        """Tables from which `reach` numbers can be read at any place."""
        size = PLACES + reach
        return cls(
            rng.gumbel(size=size),
            rng.standard_normal(size) * 4.0 ** rng.uniform(-1, 1, size),
            rng.integers(2**62, size=1),
        )


@inlined
def roll(noise: Noise) -> int:
    """A random place in the tables, from Knuth's linear congruential generator."""
    noise.dice[0] = noise.dice[0] * 6364136223846793005 + 1442695040888963407
    return (noise.dice[0] >> 40) & (PLACES - 1)

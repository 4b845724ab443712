"""Random cyclic symmetries of a weighted Reed-Muller space.

A linear map that mixes only variables of equal weight keeps the space. A set of punctures that it
also keeps is a union of orbits, and there are far fewer of those to search.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

ORDERS = (3, 5, 6, 7, 9, 10, 11, 12, 14, 15, 17, 18, 20, 21, 30, 31, 33)


def symmetry(weights: Sequence[int], seed: int) -> NDArray[np.int64]:
    """Return where a map sends each point. The seed 0 gives the identity."""
    m = len(weights)
    images = [1 << bit for bit in range(m)]
    if seed:
        rng = np.random.default_rng(seed)
        order = ORDERS[seed % len(ORDERS)]
        for weight in sorted(set(weights)):
            bits = [m - 1 - i for i in range(m) if weights[i] == weight]
            while bits:
                fitting = [f for f in _divisors(order) if f.bit_length() - 1 <= len(bits)]
                chances = np.array([f.bit_length() - 1 for f in fitting]) ** 2.0
                f = int(rng.choice(fitting, p=chances / chances.sum()))
                block, bits = bits[: f.bit_length() - 1], bits[f.bit_length() - 1 :]
                # Multiplication by x modulo f.
                for bit, following in pairwise(block):
                    images[bit] = 1 << following
                images[block[-1]] = sum(1 << bit for i, bit in enumerate(block) if f >> i & 1)
    table = np.zeros(1, np.int64)
    for image in images:
        table = np.concatenate([table, table ^ image])
    return table


def orbits_of(table: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return a permutation's cycles as rows, each from its least point. Short ones repeat."""
    powers = [np.arange(len(table))]
    while (table[powers[-1]] != powers[0]).any():
        powers.append(table[powers[-1]])
    cycles = np.stack(powers, axis=1)
    return cycles[cycles.min(axis=1) == powers[0]]


@cache
def _divisors(order: int) -> list[int]:
    """Return the polynomials of degree 1 to 12 that divide x**order + 1, as bit masks."""

    def divides(f: int) -> bool:
        rest = 1 << order | 1
        while rest.bit_length() >= f.bit_length():
            rest ^= f << rest.bit_length() - f.bit_length()
        return not rest

    return list(filter(divides, range(3, 1 << 13, 2)))

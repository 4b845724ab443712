"""Punctures for distances 6 to 8, chosen by a necessary condition in place of listing faults.

In a weighted Reed-Muller space whose dual distance is 16, the lightest words of the dual are
4-flats. One that holds more than 16 - d punctures is a fault of weight under d. Heavier words can
be such faults too, though they seldom are, so the caller must still prove the distance.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, TypeGuard

import numpy as np

from qiskit_distill.algebra import Bits, gf2
from qiskit_distill.search._spaces import Space, WeightedSpace, most_outputs
from qiskit_distill.search._symmetry import orbits_of, symmetry

DISTANCES = (6, 7, 8)
# The catalogue records commands that find its codes, so a change here must renew those.
_EFFORT = 1e8  # About a second.
_TEMPERATURES = (0.1, 0.3, 1.0)
_DROPS = (0.003, 0.01, 0.04)  # The chance that a move takes an orbit away for nothing.


class Outcome(NamedTuple):
    """The best punctures of a walk, which are independent, and the moves that it tried."""

    punctures: list[int]
    candidates: int


def has_flats(space: Space, distance: int) -> TypeGuard[WeightedSpace]:
    """Return whether the condition is of use."""
    return isinstance(space, WeightedSpace) and space.dual_distance == 16 and distance in DISTANCES


def column_hashes(rows: Bits) -> np.ndarray:
    """Return a linear hash of each column."""
    mixing = np.random.default_rng(0).integers(0, 2**64, len(rows), np.uint64)
    return np.asarray(np.bitwise_xor.reduce(rows * mixing[:, None], axis=0))


def anneal_flats(
    space: WeightedSpace,
    distance: int,
    seed: int,
    start: Sequence[int],
    limit: float,
    rng: np.random.Generator,
) -> Outcome:
    """Walk for about a second among unions of orbits of the symmetry that has this seed.

    The walk begins with the orbits that lie within `start`. It seeks the most punctures
    with at most `limit` flats through each that are faults at the distance.
    """
    from qiskit_distill.search import _flats_kernel as kernel  # numba is slow to import.

    orbits = orbits_of(symmetry(space.weights, seed))
    orbit_of = np.empty(space.shape[1], np.int64)
    orbit_of[orbits] = np.arange(len(orbits))[:, None]
    hashes, sizes = column_hashes(space.rows), np.bincount(orbit_of)
    geometry = kernel.Geometry(hashes, orbit_of, orbits, sizes, 16 - distance)
    inside = np.flatnonzero(np.isin(orbits, start).all(axis=1))
    outputs = most_outputs(space, distance)
    settings = kernel.Settings(
        outputs, float(limit), _EFFORT, rng.choice(_TEMPERATURES), rng.choice(_DROPS)
    )
    best, candidates = kernel.anneal(geometry, inside, settings, rng)
    return Outcome(best[gf2.independent_rows(space.rows[:, best].T)].tolist(), candidates)


def plain_crowded_flats(point: int, punctures: set[int], least: int) -> set[frozenset[int]]:
    """Return the 4-flats through a puncture that hold at least so many, and are spanned by them."""
    crowded = set()
    for others in combinations(punctures - {point}, 4):
        flat = {point}
        for other in others:
            flat |= {each ^ other ^ point for each in flat}
        if len(flat) == 16 and len(flat & punctures) >= least:
            crowded.add(frozenset(flat))
    return crowded

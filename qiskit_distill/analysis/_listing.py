"""Listing every fault of one weight that passes the checks, by meeting in the middle."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations
from math import comb, inf

import numpy as np
from numpy.typing import NDArray

from qiskit_distill.algebra import Bits, gf2
from qiskit_distill.common import Progress, no_progress, threaded_map

Faults = NDArray[np.int64]
"""One fault a row, as its increasing column indices."""

_Matcher = Callable[[Bits, int], tuple[int, Callable[[tuple[int, int]], tuple[Faults, bool]]]]

_MAX_TABLE = 2e8  # Subsets held in memory, at 12 bytes each.
_PLAIN_SUBSETS = 30_000
# By weight. Past 2047 columns, the numbers of two pairs leave too little of a word for a hash.
_HALVED_LENGTHS = {6: range(300, 2047), 7: range(640, 2047), 8: range(640, 2047)}


class OverBudget(Exception):
    """A count would take more time or memory than it may."""


def listing_seconds(n: int, checks: int, weight: int) -> float:
    """Estimate the time that `passing_faults` takes on two cores; inf if memory forbids it."""
    estimate = _halved_seconds if _is_halved(n, checks, weight) else bucketed_seconds
    return estimate(n, checks, weight)


def _is_halved(n: int, checks: int, weight: int) -> bool:
    """Return whether `halved_faults` is the faster: on a long code that few faults pass."""
    if n not in _HALVED_LENGTHS.get(weight, ()) or comb(n, weight) >> checks > 10**6:
        return False
    return weight != 7 or bucketed_seconds(n, checks, weight) > _halved_seconds(n, checks, weight)


def _halved_seconds(n: int, checks: int, weight: int) -> float:
    halves = comb(n, 3) if weight == 6 else comb(n, 4) / 8
    return 5e-9 * halves + 1e-7 * weight * (comb(n, weight) >> checks)


def bucketed_seconds(n: int, checks: int, weight: int) -> float:
    """Estimate `bucketed_faults`. It paces the puncture search, so recorded results rest on it."""
    inner, outer = (weight + 1) // 2, weight // 2
    held = 2 * comb((n + 1) // 2, max(inner - 1, 0)) + comb(n, max(outer - 1, 0))
    if held > _MAX_TABLE or (inner - 1) * n.bit_length() > 64:
        return inf
    few, many = sorted([2 * comb((n + 1) // 2, inner), comb(n, outer)])
    expected = min(comb(n, weight) >> checks, 10**30)
    crowding = max(1, few * n / 5e11)  # Memory limits the buckets, which then outgrow the cache.
    return 3e-8 * held + crowding * (5e-9 * few + 1.5e-9 * many) + 1e-7 * weight * expected


def passing_faults(
    checks: Bits, weight: int, *, deadline: float = inf, progress: Progress = no_progress
) -> Iterator[Faults]:
    """Yield, in batches, each set of `weight` columns that sums to zero, once.

    Raises OverBudget when `time.monotonic()` passes the deadline.
    """
    if weight == 1 or comb(checks.shape[1], (weight + 1) // 2) <= _PLAIN_SUBSETS:
        return plain_faults(checks, weight, deadline)
    return compiled_faults(checks, weight, deadline, progress)


def compiled_faults(
    checks: Bits, weight: int, deadline: float = inf, progress: Progress = no_progress
) -> Iterator[Faults]:
    """Do the same with the quicker of the two kernels. The weight is at least 2."""
    if weight in _HALVED_LENGTHS and _is_halved(checks.shape[1], gf2.rank(checks), weight):
        return halved_faults(checks, weight, deadline, progress)
    return bucketed_faults(checks, weight, deadline, progress)


def plain_faults(checks: Bits, weight: int, deadline: float = inf) -> Iterator[Faults]:
    """Match each fault's first half with its second half through a dictionary of syndromes."""
    columns = gf2.to_ints(checks.T)

    def syndrome(subset: tuple[int, ...]) -> int:
        total = 0
        for column in subset:
            total ^= columns[column]
        return total

    halves = defaultdict(list)
    for first in combinations(range(len(columns)), weight // 2):
        halves[syndrome(first)].append(first)
    found: list[tuple[int, ...]] = []
    for second in combinations(range(len(columns)), (weight + 1) // 2):
        matches = halves.get(syndrome(second), ())
        found += [first + second for first in matches if not first or first[-1] < second[0]]
        if len(found) > 100_000:
            if time.monotonic() > deadline:
                raise OverBudget
            yield np.array(found, np.int64)
            found = []
    yield np.array(found, np.int64).reshape(-1, weight)


def bucketed_faults(
    checks: Bits, weight: int, deadline: float = inf, progress: Progress = no_progress
) -> Iterator[Faults]:
    """Do the same in cache-sized buckets, on every core. The weight is at least 2."""
    from qiskit_distill.analysis import _listing_kernel as kernel  # numba is slow to import.

    seconds = bucketed_seconds(checks.shape[1], len(checks), weight)
    yield from _in_chunks(kernel.matcher, checks, weight, seconds, deadline, progress)


def halved_faults(
    checks: Bits, weight: int, deadline: float = inf, progress: Progress = no_progress
) -> Iterator[Faults]:
    """Do the same for a weight of 6, 7 or 8, with nothing larger than pairs in memory."""
    from qiskit_distill.analysis import _listing_halves_kernel as kernel

    seconds = _halved_seconds(checks.shape[1], len(checks), weight)
    yield from _in_chunks(kernel.matcher, checks, weight, seconds, deadline, progress)


def _in_chunks(
    matcher: _Matcher,
    checks: Bits,
    weight: int,
    seconds: float,
    deadline: float,
    progress: Progress,
) -> Iterator[Faults]:
    columns = gf2.to_words(checks.T)
    buckets, match = matcher(checks, weight)
    step = max(1, int(buckets * 0.1 / seconds))
    chunks = [(start, min(start + step, buckets)) for start in range(0, buckets, step)]

    def exact(chunk: tuple[int, int]) -> Faults:
        faults, complete = match(chunk)
        if not complete:
            raise OverBudget
        return faults[~effects(columns, faults).any(axis=1)]  # The kernel compares hashes.

    for done, faults in enumerate((map if len(chunks) < 3 else threaded_map)(exact, chunks), 1):
        progress(f"listing faults of weight {weight}", done, len(chunks))
        if time.monotonic() > deadline and done < len(chunks):
            raise OverBudget
        yield faults


def effects(columns: NDArray[np.uint64], faults: Faults) -> NDArray[np.uint64]:
    """Return each fault's sum of packed columns."""
    total = np.zeros((len(faults), columns.shape[1]), np.uint64)
    for position in faults.T:
        total ^= columns[position]
    return total

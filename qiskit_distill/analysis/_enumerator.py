"""Weight enumerators of row spaces, and the MacWilliams identity."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qiskit_distill.algebra import Bits, gf2
from qiskit_distill.common import Progress, no_progress, threaded_map

Enumerator = dict[int, int]
"""weight: how many combinations of the rows have it"""

_PLAIN_WORDS = 2**22


def enumerator_seconds(rows: int, columns: int = 1) -> float:
    """Estimate the time that `weight_enumerator` takes on two cores."""
    if (words := _words(rows, columns)) <= _PLAIN_WORDS:
        return words * 4e-9
    return 2.0 ** min(rows, 200) * 0.5e-9


def _words(rows: int, columns: int) -> int:
    return ((columns + 63) << rows) // 64


def weight_enumerator(rows: Bits, progress: Progress = no_progress) -> Enumerator:
    """Count all 2**len(rows) combinations of the rows by weight."""
    if _words(*rows.shape) <= _PLAIN_WORDS:
        return plain_enumerator(rows)
    from qiskit_distill.analysis import _enumerator_kernel as kernel  # numba is slow to import.

    low, signs, high, blocks = kernel.prepare(rows)
    step = max(1, blocks // 64)
    chunks = [(start, start + step) for start in range(0, blocks, step)]
    count = partial(kernel.count_weights, low, signs, high, kernel.low_bits(rows))
    total = np.zeros(rows.shape[1] + 1, np.int64)
    for done, counts in enumerate(threaded_map(count, chunks), 1):
        total += counts
        progress(f"enumerating 2^{len(rows)} words", done, len(chunks))
    return _sparse(total)


def plain_enumerator(rows: Bits) -> Enumerator:
    """Write out every combination, and weigh it."""
    packed = gf2.to_words(rows)
    words = np.zeros((1, packed.shape[1]), np.uint64)
    for row in packed:
        words = np.vstack([words, words ^ row])
    return _sparse(np.bincount(np.bitwise_count(words).sum(axis=1, dtype=np.int64)))


def _sparse(counts: np.ndarray) -> Enumerator:
    return {weight: count for weight, count in enumerate(counts.tolist()) if count}


def krawtchouk(n: int, weight: int) -> Iterator[int]:
    """Yield K_0, K_1, ...: the coefficients of (1 - z)**weight (1 + z)**(n - weight)."""
    before, current = 0, 1
    for j in range(n + 1):
        yield current
        before, current = current, ((n - 2 * weight) * current - (n - j + 1) * before) // (j + 1)


def dual_counts(enumerator: Enumerator, n: int) -> Iterator[int]:
    """Yield how many vectors of weight 0, 1, ... n are orthogonal to the enumerated rows."""
    size = sum(enumerator.values())
    for values in zip(*(krawtchouk(n, weight) for weight in enumerator), strict=True):
        yield sum(map(int.__mul__, values, enumerator.values())) // size

"""The two counts that the paper leaves open, by methods that share nothing with `analyze`."""

from itertools import combinations, product

import numba
import numpy as np
import pytest

import qiskit_distill as qd
from qiskit_distill.codes._paper import MONOMIAL


def test_a8_of_512_from_the_affine_flats():
    """The weight-8 words of RM(6, 9) are the 3-flats. A cubic monomial's sum over a flat is the
    minor of the flat's directions on its variables, the same for all 64 parallel flats."""
    _, triples, extra = MONOMIAL["512-to-10ccz"]
    bases = []
    for pivots in combinations(range(9), 3):
        free = [[bit for bit in range(pivot) if bit not in pivots] for pivot in pivots]
        rows = [
            [
                sum(b << f for b, f in zip(bits, places, strict=True)) | 1 << pivot
                for bits in product((0, 1), repeat=len(places))
            ]
            for pivot, places in zip(pivots, free, strict=True)
        ]
        bases.append(np.stack(np.meshgrid(*rows), axis=-1).reshape(-1, 3))
    bases = np.vstack(bases).astype(np.int16)
    assert 64 * len(bases) == 50434240

    def odd(word):
        (a, b, c), (d, e, f), (g, h, i) = ((bases >> int(v) - 1 & 1).T for v in word)
        return (a * (e * i + f * h) + b * (d * i + f * g) + c * (d * h + e * g)) % 2 == 1

    passing = ~np.any([odd(word) for word in extra.split()], axis=0)
    damaging = passing & np.any([odd(word) for word in triples.split()], axis=0)
    result = qd.analyze("512-to-10ccz", 1e-3)
    assert (64 * passing.sum(), 64 * damaging.sum()) == (result.passing[8], result.coefficient)


@numba.njit(nogil=True)
def _quadruples_that_hit(hashes, table):
    hits = []
    n = len(hashes)
    mask = np.uint64(0)
    for d in range(n):
        first = d
        while mask < min(100 * d**3, 8 * len(table) - 1):  # A small bitmap is a fast one.
            mask, first = mask * np.uint64(4) + np.uint64(3), 0
            table[: (mask >> np.uint64(3)) + np.uint64(1)] = 0
        # Each triple that ends before d is in the table, and each quadruple from d on is tried.
        for c in range(max(first - 1, 0), d):
            for b in range(c):
                for a in range(b):
                    key = (hashes[a] ^ hashes[b] ^ hashes[c]) & mask
                    table[key >> np.uint64(3)] |= np.uint8(1) << np.uint8(key & np.uint64(7))
        for e in range(d + 1, n):
            for f in range(e + 1, n):
                start = hashes[d] ^ hashes[e] ^ hashes[f]
                for g in range(f + 1, n):
                    key = (start ^ hashes[g]) & mask
                    if table[key >> np.uint64(3)] >> np.uint8(key & np.uint64(7)) & 1:
                        hits.append((d, e, f, g))
    return hits


@pytest.mark.slow
def test_a7_of_937_by_trying_every_quadruple():
    """All 3.2e10 choices of the last four columns, against a bitmap of the first three."""
    code = qd.get_protocol("937-to-87").code
    mixing = np.random.default_rng(7).integers(0, 2**63, 89, np.uint64)
    hashes = np.bitwise_xor.reduce(code.x_stabilizers * mixing[:, None], axis=0)
    hits = np.array(_quadruples_that_hit(hashes, np.zeros(2**31, np.uint8)), np.int16)
    wanted = np.bitwise_xor.reduce(hashes[hits], axis=1)
    order = np.argsort(wanted)
    hits, wanted = hits[order], wanted[order]
    faults = []
    for c in range(2, 937):
        a, b = np.triu_indices(c, 1)
        sums = hashes[a] ^ hashes[b] ^ hashes[c]
        at = np.minimum(np.searchsorted(wanted, sums), len(wanted) - 1)
        faults += [
            [a[i], b[i], c, *quadruple]
            for i in np.flatnonzero(wanted[at] == sums)
            # Two quadruples share a syndrome where they make a fault of weight 8.
            for quadruple in hits[at[i] : np.searchsorted(wanted, sums[i], "right")]
            if c < quadruple[0]
        ]
    effects = code.matrix[:, np.array(faults)].sum(axis=2) % 2
    assert not effects[87:].any()
    assert effects[:87].any(axis=0).sum() == qd.analyze("937-to-87", 1e-3).coefficient == 1598

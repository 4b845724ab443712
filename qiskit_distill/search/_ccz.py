"""Reed-Muller codes for CCZ (paper sections 4.2 and 4.3).

The checks hold RM(m/3 - 1, m). Each CCZ is a *triple*: three monomials of degree m/3 that share
out the m variables. A monomial is a bit mask here. Three monomials *clash* if they cover every
variable without being one triple.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from math import comb

import numpy as np

from qiskit_distill.algebra import set_bits
from qiskit_distill.codes import TriorthogonalCode, monomial_code, monomials_up_to
from qiskit_distill.common import DistillError, check_choice, check_integer, plural
from qiskit_distill.search._maximal import extend_checks
from qiskit_distill.search._moser_tardos import resample
from qiskit_distill.search._runner import Budget, Candidate, Job, Round, SearchResult, run_search

METHODS = ("anneal", "moser-tardos")
SIZES = (3, 6, 9, 12)
_TEMPERATURE = 0.25


def _code(m: int, masks: list[int]) -> TriorthogonalCode:
    outputs = [[bit + 1 for bit in set_bits(mask)] for mask in masks]
    return monomial_code(m, outputs, monomials_up_to(m // 3 - 1, m))


def analytic_ccz_code(m: int) -> TriorthogonalCode:
    """Return the code with 2**(m/3) - 2 CCZ outputs and distance 2**(m/3); one output at m = 3.

    Args:
        m: The code has 2**m qubits: 3, 6, 9 or 12.

    Returns:
        The code.

    Raises:
        DistillError: For any other m.

    >>> analytic_ccz_code(9).name
    '512-to-6ccz'
    """
    check_choice("m", m, SIZES)
    third = m // 3
    full = 2**third - 1
    masks = [
        u << i * third | (full ^ u) << (i + 1) % 3 * third for u in range(1, full) for i in range(3)
    ]
    return _code(m, masks or [1, 2, 4])


def local_lemma_triples(m: int) -> int:
    """Return how many triples the Lovasz local lemma guarantees on 2**m qubits.

    This is section 4.3 with its constants kept: the chances of the events that share a triple with
    any one clash must sum to at most 1/4.

    Args:
        m: A multiple of 3.

    Returns:
        The number of CCZ outputs.

    Raises:
        DistillError: If m is no multiple of 3.

    >>> local_lemma_triples(9), local_lemma_triples(30)
    (2, 5386)
    """
    if check_integer("m", m, 3, 3000) % 3:
        raise DistillError(f"m must be a multiple of 3, not {m}")
    two = Fraction(18, comb(m, m // 3))
    three = Fraction(27 * comb(2 * m // 3, m // 3), comb(m, m // 3) ** 2)

    def holds(count: int) -> bool:
        size = min(count, 3)
        near = sum(
            chance * (comb(count, s) - comb(count - size, s) - (s == size))
            for s, chance in ((2, two), (3, three))
        )
        return two < Fraction(1, 2) and near <= Fraction(1, 4)

    low, high = 1, 2**m
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


@dataclass(frozen=True)
class CCZSearch(Job):
    """The score is [the number of clashes]."""

    m: int
    triples: int
    method: str

    def walk(self, point: list[int] | None, rng: np.random.Generator, step: int) -> Round:
        options = self._partitions()
        masks = np.array(point).reshape(-1, 3) if point else rng.choice(options, self.triples)
        if self.method == "moser-tardos":
            rounds = resample(masks, options, 1_000_000, rng)
            return Round(masks.ravel().tolist(), self._score(masks), rounds + 1)
        best, moves = self._score(masks), 0
        while moves * (len(options) + masks.size**2 + 1000) < 2e7 and (
            clashes := self._clashes(masks)
        ):
            triple = rng.choice(clashes[rng.integers(len(clashes))]) // 3
            costs = self._costs(np.delete(masks, triple, axis=0).ravel(), options)
            masks[triple] = options[(costs - _TEMPERATURE * rng.gumbel(size=len(costs))).argmin()]
            best, moves = min(best, self._score(masks)), moves + 1
        return Round(masks.ravel().tolist(), best, 1 + moves * len(options))

    def _score(self, masks: np.ndarray) -> Candidate:
        return Candidate([len(self._clashes(masks))], masks.ravel().tolist())

    def _partitions(self) -> np.ndarray:
        full = 2**self.m - 1
        parts = [mask for mask in range(full) if mask.bit_count() == self.m // 3]
        return np.array(
            [
                (a, b, full ^ a ^ b)
                for a, b in combinations(parts, 2)
                if not a & b and b < full ^ a ^ b
            ]
        )

    def _clashes(self, masks: np.ndarray) -> list[tuple[int, int, int]]:
        """Return the clashing rows, in lexicographic order."""
        rows, full = masks.ravel(), 2**self.m - 1
        a, b = np.nonzero(np.triu(rows[:, None] & rows == 0))
        pair, c = np.nonzero((full ^ rows[a] ^ rows[b])[:, None] == rows)
        found = zip(a[pair].tolist(), b[pair].tolist(), c.tolist(), strict=True)
        return [(x, y, z) for x, y, z in found if y < z and x // 3 != z // 3]

    def _costs(self, others: np.ndarray, options: np.ndarray) -> np.ndarray:
        """Return how many clashes each partition would have with the other rows."""
        size = 2**self.m
        covers = (others[:, None] | others)[np.triu(others[:, None] & others == 0)]
        costs = np.bincount((size - 1) ^ covers, minlength=size) + np.bincount(
            others, minlength=size
        )
        return costs[options].sum(axis=1)

    def build(self, best: Candidate) -> TriorthogonalCode:
        code = _code(self.m, best.point)
        if code.outputs != ["CCZ"] * self.triples:
            raise DistillError(f"the monomials {best.point} clash, although recorded as a solution")
        return extend_checks(code)

    def describe(self, best: Candidate) -> str:
        parameters = f"[[{2**self.m},{3 * self.triples},{2 ** (self.m // 3)}]]"
        return (
            f"no {parameters} yet: {plural(best.score[0], 'clash')}"
            if best.score[0]
            else f"{parameters} with {plural(self.triples, 'CCZ output')}"
        )

    def is_point(self, point: list[int]) -> bool:
        options = set(map(tuple, self._partitions().tolist()))
        return len(point) == 3 * self.triples and all(
            tuple(point[i : i + 3]) in options for i in range(0, len(point), 3)
        )

    def is_final(self, best: Candidate) -> bool:
        return best.score == [0]


def search_ccz(m: int, triples: int, budget: Budget, *, method: str = "anneal") -> SearchResult:
    """Search for this many CCZ outputs on 2**m qubits, then add checks until no more fit.

    "moser-tardos" is the paper's method: redraw the triples of a clash. "anneal" moves one
    triple of a clash, preferring the places where it clashes least.

    Args:
        m: The code has 2**m qubits: 3, 6, 9 or 12.
        triples: The number of CCZ outputs.
        budget: Limits, seed and files.
        method: "anneal" or "moser-tardos".

    Returns:
        The best that was found. Its `code` is None while triples clash.

    Raises:
        DistillError: If an argument is out of range, or the checkpoint belongs to another search.

    >>> search_ccz(9, 8, Budget(steps=5, seed=1)).summary
    '[[512,24,8]] with 8 CCZ outputs'
    """
    check_choice("m", m, SIZES)
    check_choice("method", method, METHODS)
    return run_search(
        CCZSearch(int(m), check_integer("triples", triples, 1, comb(m, m // 3) // 3), method),
        budget,
    )

"""Reed-Muller codes and codes from monomials (paper sections 4.1 and 4.2).

Coordinate z of a length-2**m word is the point whose binary digits, highest first, are
x_1 ... x_m. A monomial is the tuple of its variables, counted from 1 as in the paper.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from math import comb

import numpy as np

from qiskit_distill.algebra import MAX_COLUMNS, Bits, check_size
from qiskit_distill.codes._triorthogonal import TriorthogonalCode
from qiskit_distill.common import check_integer

MAX_VARIABLES = MAX_COLUMNS.bit_length() - 1


def monomials_up_to(degree: int, m: int) -> list[tuple[int, ...]]:
    """Return the monomials in m variables of at most this degree, lowest degree first."""
    return [chosen for d in range(degree + 1) for chosen in combinations(range(1, m + 1), d)]


def monomial_rows(monomials: Iterable[Sequence[int]], m: int) -> Bits:
    """Return each monomial's values on all 2**m points, as a row."""
    points = np.arange(2 ** check_integer("m", m, 0, MAX_VARIABLES))
    masks = [
        sum({1 << m - check_integer("a variable", i, 1, m) for i in monomial})
        for monomial in monomials
    ]
    check_size(len(masks), len(points))
    column = np.array(masks, np.int64)[:, None]
    return (points & column == column).astype(np.uint8)


def reed_muller(r: int, m: int) -> Bits:
    """Return the generator matrix of RM(r, m): one row a monomial, lowest degree first.

    >>> reed_muller(1, 2).tolist()
    [[1, 1, 1, 1], [0, 0, 1, 1], [0, 1, 0, 1]]
    """
    check_integer("r", r, 0, check_integer("m", m, 0, MAX_VARIABLES))
    check_size(sum(comb(m, degree) for degree in range(r + 1)), 2**m)
    return monomial_rows(monomials_up_to(r, m), m)


def monomial_code(
    m: int,
    outputs: Iterable[Sequence[int]],
    checks: Iterable[Sequence[int]],
    *,
    name: str | None = None,
) -> TriorthogonalCode:
    """Return the code on 2**m qubits whose rows are monomials in x_1 ... x_m.

    Each monomial lists its variables, so (1, 3) is x_1 x_3 and () is the constant 1.

    >>> monomial_code(3, outputs=[(1,), (2,), (3,)], checks=[()]).name
    '8-to-ccz'
    """
    return TriorthogonalCode(monomial_rows(outputs, m), monomial_rows(checks, m), name=name)

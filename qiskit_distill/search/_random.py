"""The randomized construction of generalized triorthogonal codes (paper section 3)."""

import numpy as np

from qiskit_distill.algebra import STATES, gf2, tensor
from qiskit_distill.codes import TriorthogonalCode
from qiskit_distill.common import DistillError, check_integer, check_seed, plural

MAX_RANDOM_ROWS = 256


class _Constraints:
    """Linear conditions on the next row. Their left sides accumulate; the right sides vary."""

    def __init__(self) -> None:
        self._count = 0
        self._rows: dict[int, tuple[int, int]] = {}  # leading bit: (vector, the conditions in it)
        self._relations: list[int] = []

    @property
    def rank(self) -> int:
        return len(self._rows)

    def add(self, vector: int) -> int:
        """Add a left side, and return its bit in a right side."""
        bit = used = 1 << self._count
        self._count += 1
        while row := self._rows.get(vector.bit_length()):
            vector, used = vector ^ row[0], used ^ row[1]
        if vector:
            self._rows[vector.bit_length()] = vector, used
        else:
            self._relations.append(used)
        return bit

    def solve(self, right: int, guess: int) -> int | None:
        """Return the solution that agrees with `guess` on the free coordinates, if there is one."""
        if any((relation & right).bit_count() & 1 for relation in self._relations):
            return None
        for length, (vector, used) in sorted(self._rows.items()):
            guess ^= ((vector & guess).bit_count() + (used & right).bit_count() & 1) << length - 1
        return guess


def random_code(
    n: int, *, t: int = 0, cs: int = 0, ccz: int = 0, checks: int, seed: int | None = None
) -> TriorthogonalCode:
    """Draw a code row by row, each uniformly among the rows that fit the earlier ones.

    Args:
        n: The length. Success is likely when n is above half the square of the number of rows.
        t, cs, ccz: The numbers of output states.
        checks: The number of check rows. One that depends on earlier checks is drawn again.
        seed: By default a fresh one.

    Returns:
        The code.

    Raises:
        DistillError: If some row has no solution.

    >>> random_code(100, t=1, ccz=1, checks=6, seed=1).outputs
    ['T', 'CCZ']
    """
    counts = {"t": t, "cs": cs, "ccz": ccz}
    outputs = [
        name.upper()
        for name, c in counts.items()
        for _ in range(check_integer(name, c, 0, MAX_RANDOM_ROWS))
    ]
    gate = tensor([STATES[name] for name in outputs])
    k = check_integer("t + 2 cs + 3 ccz", gate.num_qubits, 1)
    total = check_integer(
        "the number of rows", k + check_integer("checks", checks, 0), 1, MAX_RANDOM_ROWS
    )
    check_integer("n", n, 1, gf2.MAX_COLUMNS)
    rng = np.random.default_rng(check_seed(seed))
    odd = {monomial[-1]: monomial[:-1] for monomial, _ in gate.terms}
    constraints, drawn_checks = _Constraints(), gf2.Span()
    rows: list[int] = []
    bit_of: dict[tuple[int, ...], int] = {(): constraints.add(2**n - 1)}
    while len(rows) < total:
        index = len(rows)
        (guess,) = gf2.to_ints(rng.integers(0, 2, (1, n), np.uint8))
        row = constraints.solve(bit_of[odd[index]] if index in odd else 0, guess)
        if row is None or (index >= k and n - constraints.rank == len(drawn_checks)):
            raise DistillError(
                f"row {index} of {total} has no solution: the earlier rows put {constraints.rank} "
                f"independent conditions on {plural(n, 'column')}; try a larger n, fewer rows or "
                "another seed"
            )
        if index >= k and not drawn_checks.add(row):
            continue
        bit_of.update({(a, index): constraints.add(row & other) for a, other in enumerate(rows)})
        bit_of[index,] = constraints.add(row)
        rows.append(row)
    matrix = gf2.from_ints(rows, n)
    return TriorthogonalCode(matrix[:k], matrix[k:], outputs=outputs)

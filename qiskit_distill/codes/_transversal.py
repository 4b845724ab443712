"""Choosing T or T-dagger on each qubit, so that the Clifford correction is small."""

import numpy as np
from numpy.typing import NDArray

from qiskit_distill.algebra import PhasePolynomial, gf2, phase
from qiskit_distill.codes._triorthogonal import TriorthogonalCode

_MAX_SYSTEM_BITS = 50_000_000


def t_powers(code: TriorthogonalCode) -> tuple[NDArray[np.int64], PhasePolynomial]:
    """Return a power of T for each qubit, 1 or -1, and the Clifford correction that then remains.

    The correction's variables are the rows of `code.matrix`. Where some choice of signs leaves
    only Z gates, it is found, unless the code has hundreds of rows.
    """
    ones = np.ones(code.n, np.int64)
    target = phase.tensor(code.states)
    # With T-dagger the layer is -f in place of f, and the correction was target - f.
    choices = [(ones, code.correction), (-ones, target + target - code.correction)]
    for signs, correction in choices:
        if not correction.terms:
            return signs, correction
    if len(code.matrix) ** 2 * code.n <= 2 * _MAX_SYSTEM_BITS:
        # Turning T into T-dagger adds S-dagger on that column, which toggles an S on each of its
        # rows and a CZ on each pair of them: a linear system.
        needed = np.zeros((len(code.matrix),) * 2, np.uint8)
        for rows, coefficient in code.correction.terms:
            needed[rows[0], rows[-1]] = coefficient >> len(rows) & 1
        a, b = np.triu_indices(len(needed))
        flips = gf2.solve(code.matrix[a] & code.matrix[b], needed[a, b][:, None])
        if flips is not None:
            signs = ones - 2 * flips[:, 0]
            return signs, target - phase.from_rotations(code.matrix, signs)
    return min(choices, key=lambda choice: len(choice[1].terms))

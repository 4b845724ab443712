"""Measuring i**Q(x) |+...+> in the X basis, for a quadratic form Q mod 4, on packed bits.

Q is a sum of terms c (f . x mod 2). Let B be the sum of the outer products f f^T. The outcome is
uniform on an affine space, whose directions are the rows of B. Its offset is the linear part that
remains once Q is stripped of rank-one terms, each an S gate, and of hyperbolic pairs, each a CZ.
`tests/test_quadratic_forms.py` holds this against a state vector.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_distill.algebra._intrinsics import lowest_bit
from qiskit_distill.common import inline_kernel, kernel

Words = NDArray[np.uint64]
Ints = NDArray[np.int64]
_ONE, _TWO = np.uint64(1), np.uint64(2)


class QuadraticForm(NamedTuple):
    """Room for one form. It is zero again after `outcome_space`."""

    pairs: Words  # B by [word, variable], so that one word of many rows is one vector.
    linear: Words  # Each variable's own coefficient, mod 4. Its parity is B's diagonal.
    active: Words  # The variables that occur.
    spare: Words  # Three rows to work in.
    slot: Ints  # For each variable, the direction that starts there, or -1.


@kernel
def empty_form(variables: int) -> QuadraticForm:
    """Return the form 0."""
    words = max(1, (variables + 63) // 64)
    return QuadraticForm(
        np.zeros((words, 64 * words), np.uint64),
        np.zeros(64 * words, np.uint64),
        np.zeros(words, np.uint64),
        np.zeros((3, words), np.uint64),
        np.full(variables, -1, np.int64),
    )


@inline_kernel
def has_bit(rows: Words, row: int, bit: int) -> bool:
    """Return one bit of a packed matrix."""
    return bool(rows[row, bit >> 6] >> np.uint64(bit & 63) & _ONE)


@kernel
def first_bit(rows: Words, row: int) -> int:
    """Return the lowest 1 of a row, or -1."""
    found = -1
    for index in range(rows.shape[1]):
        if rows[row, index]:
            found = 64 * index + int(lowest_bit(rows[row, index]))
            break
    return found


@inline_kernel
def add_row(into: Words, row: int, source: Words, other: int) -> None:
    """Add a row of one packed matrix to a row of another, which may be narrower."""
    for index in range(into.shape[1]):
        into[row, index] ^= source[other, index]


@inline_kernel
def _add_outer(
    pairs: Words, linear: Words, rows: Words, left: int, right: int, coefficient: np.uint64
) -> None:
    """For each variable of row `left`, add row `right` to B and a coefficient to its own.

    The loops over 64 variables have no branch, and compile to a few vector instructions.
    """
    for index in range(len(pairs)):
        word, first = rows[left, index], np.uint64(64 * index)
        if word:
            for bit in range(64):
                linear[first + np.uint64(bit)] += coefficient & -(word >> np.uint64(bit) & _ONE)
            for column in range(len(pairs)):
                added = rows[right, column]
                if added:
                    for bit in range(64):
                        mask = -(word >> np.uint64(bit) & _ONE)
                        pairs[column, first + np.uint64(bit)] ^= added & mask


@kernel
def add_terms(form: QuadraticForm, parities: Words, coefficients: Ints, chosen: Words) -> int:
    """Add each chosen parity, times its odd coefficient. Return how many were chosen."""
    pairs, linear, active = form.pairs, form.linear, form.active
    count = 0
    for index in range(len(chosen)):
        word = chosen[index]
        while word:
            term = 64 * index + int(lowest_bit(word))
            word &= word - _ONE
            _add_outer(pairs, linear, parities, term, term, np.uint64(coefficients[term] & 3))
            for column in range(len(active)):
                active[column] |= parities[term, column]
            count += 1
    return count


@kernel
def fix_variable(form: QuadraticForm, variable: int, value: bool) -> None:
    """Give a variable a value."""
    pairs, linear, bit = form.pairs, form.linear, _ONE << np.uint64(variable & 63)
    for other in range(len(linear)):
        if pairs[variable >> 6, other] & bit:
            pairs[variable >> 6, other] ^= bit
            if value:
                linear[other] += _TWO
    pairs[:, variable] = 0
    linear[variable] = 0


@kernel
def _partner(pairs: Words, variable: int) -> int:
    """Return the first variable that B couples to this one, or -1."""
    for index in range(len(pairs)):
        if pairs[index, variable]:
            return 64 * index + int(lowest_bit(pairs[index, variable]))
    return -1


@kernel
def _insert(
    space: Words, starts: Ints, rank: int, slot: Ints, spare: Words, row: int, seen: int
) -> int:
    """Add a direction to an echelon basis, unless it is spanned on the first `seen` variables."""
    for column in range(space.shape[1]):
        spare[2, column] = spare[row, column]
    for index in range(space.shape[1]):
        while spare[2, index]:
            start = 64 * index + lowest_bit(spare[2, index])
            if start >= seen:
                return rank
            if slot[start] < 0:
                for column in range(space.shape[1]):
                    space[rank + 1, column] = spare[2, column]
                slot[start], starts[rank] = rank + 1, start
                return rank + 1
            for column in range(index, space.shape[1]):
                spare[2, column] ^= space[slot[start], column]
    return rank


@kernel
def outcome_space(form: QuadraticForm, seen: int, space: Words, starts: Ints) -> int:
    """Find the outcomes of the first `seen` variables, and return the dimension of their space.

    Row 0 of `space` becomes the offset, and the next rows the directions, in echelon form:
    `starts` gets their lowest bits, in increasing order. Bits past `seen` mean nothing.
    """
    pairs, linear, active, spare, slot = form
    rank = 0
    for index in range(len(active)):
        word = active[index]
        while word:
            a = 64 * index + int(lowest_bit(word))
            word &= word - _ONE
            while _partner(pairs, a) >= 0:
                odd = a if linear[a] & _ONE else _partner(pairs, a)
                for column in range(len(pairs)):
                    spare[0, column], spare[1, column] = pairs[column, odd], pairs[column, a]
                rank = _insert(space, starts, rank, slot, spare, 0, seen)
                if linear[odd] & _ONE:
                    _add_outer(pairs, linear, spare, 0, 0, -linear[odd])
                    continue
                rank = _insert(space, starts, rank, slot, spare, 1, seen)
                _add_outer(pairs, linear, spare, 0, 1, np.uint64(0))
                _add_outer(pairs, linear, spare, 1, 0, np.uint64(0))
                for column in range(len(pairs)):
                    both = spare[0, column] & spare[1, column]
                    while both:
                        linear[64 * column + lowest_bit(both)] += _TWO
                        both &= both - _ONE
    space[0, :] = 0
    for index in range(len(active)):
        word, active[index] = active[index], 0
        while word:
            a = 64 * index + int(lowest_bit(word))
            if linear[a] & _TWO and a < seen:
                space[0, index] |= word & ~(word - _ONE)
            linear[a] = 0
            word &= word - _ONE
    _sort_directions(space, starts, rank, slot)
    return rank


@kernel
def _sort_directions(space: Words, starts: Ints, rank: int, slot: Ints) -> None:
    """A selection sort, which moves each row once. It clears `slot`."""
    for place in range(rank):
        least = place
        for other in range(place + 1, rank):
            if starts[other] < starts[least]:
                least = other
        starts[place], starts[least] = starts[least], starts[place]
        for column in range(space.shape[1]):
            held = space[place + 1, column]
            space[place + 1, column], space[least + 1, column] = space[least + 1, column], held
        slot[starts[place]] = -1

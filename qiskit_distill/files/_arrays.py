"""Matrices that are already in memory."""

from typing import Any

from qiskit_distill.algebra import Bits, gf2
from qiskit_distill.files._paulis import PAULI_STRING, from_pauli_strings


def as_matrix(source: Any) -> Bits:
    """Return the matrix of an array, or of a list of Pauli strings."""
    if is_list_of_rows(source):
        return from_pauli_strings(source)
    return gf2.as_bits(source)


def is_list_of_rows(source: object) -> bool:
    """Return whether this is a list of strings that spell a matrix."""
    return (
        isinstance(source, list | tuple)
        and len(source) > 0
        and all(isinstance(row, str) and PAULI_STRING.fullmatch(row) for row in source)
    )

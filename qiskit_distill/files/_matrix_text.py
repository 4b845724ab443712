"""Turning the text of a matrix file into bits. Errors give the line, counted from 1."""

import re

import numpy as np

from qiskit_distill.algebra import Bits
from qiskit_distill.common import DistillError
from qiskit_distill.files._entries import VALUES, from_entries
from qiskit_distill.files._notations import rows_of
from qiskit_distill.files._paulis import parse_pauli_rows
from qiskit_distill.files._sparse_text import is_alist, parse_alist, parse_matrix_market
from qiskit_distill.files._table import table_rows


def parse_matrix(text: str) -> Bits:
    """Read a matrix from text in any of the supported forms."""
    if "\0" in text:
        raise DistillError("this is not a text file, or a .npy, .npz, .mat or .xlsx file")
    if re.match(r"(?i)\s*%%matrixmarket", text):
        return parse_matrix_market(text)
    if is_alist(text):
        return parse_alist(text)
    chunks = list(rows_of(text))
    if (paulis := parse_pauli_rows(chunks)) is not None:
        return paulis
    rows = table_rows(chunks)
    values = np.zeros(128, np.int8)
    values[list(map(ord, VALUES))] = list(VALUES.values())
    characters = np.frombuffer("".join(rows).encode(), np.uint8)
    return from_entries(values[characters].reshape(len(rows), -1))

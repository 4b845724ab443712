"""Matrices that are written as Pauli strings."""

import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from qiskit_distill.algebra import Bits, gf2
from qiskit_distill.common import DistillError
from qiskit_distill.files._notations import Chunk

PAULI_STRING = re.compile(r"[+-]?[ij]?[IXYZ_]+")
_WRAPPER = re.compile(r"^\s*(?:\w+\s*=\s*)?(?:[\w.]+\()?\[")
_LABEL = re.compile(r"^\s*(?:\d+\s*[,;:.)\s]|\w+\s*[:=])")
_SPACING = str.maketrans(dict.fromkeys(",;|&\"'[](){}`\u2297\u201c\u201d\u2018\u2019", " "))


def parse_pauli_rows(chunks: Sequence[Chunk]) -> Bits | None:
    """Return the matrix of a text that ends in Pauli strings, and None for any other text."""
    lines = ((line, _strings(chunk)) for line, chunk in reversed(chunks))
    filled = ((line, strings) for line, strings in lines if strings)
    last = list(islice(filled, 2))
    if not any(_are_paulis(strings) for _, strings in last):
        return None
    if any(re.search("[01]{4}$", "".join(strings)) for _, strings in last):
        return None  # Pauli strings name the columns of a row of bits.
    found: list[str] = []
    for line, strings in reversed([*last, *filled]):
        letters = "".join(strings)
        if not found and (
            len(letters) < 2 or 2 * len(re.findall("[IXYZ_]", letters)) <= len(letters)
        ):
            continue  # A title.
        for string in strings:
            if not PAULI_STRING.fullmatch(string):
                raise DistillError(f"line {line}: {string[:24]!r} is not a Pauli string")
            if found and (size := len(string.lstrip("+-"))) != len(found[0].lstrip("+-")):
                raise DistillError(f"line {line} has {size} letters, unlike the first Pauli string")
            found.append(string)
    return from_pauli_strings(found)


def _strings(chunk: str) -> list[str]:
    """Return the words of a line, joining letters that are written apart. Signs are dropped."""
    bare = _LABEL.sub("", _WRAPPER.sub("", chunk)).translate(_SPACING)
    words = [word for word in bare.split() if word.strip("+-")]
    apart = words and all(len(word.lstrip("+-")) == 1 for word in words)
    return ["".join(word[-1] for word in words)] if apart else words


def _are_paulis(strings: list[str]) -> bool:
    return all(len(string) > 1 and PAULI_STRING.fullmatch(string) for string in strings)


def from_pauli_strings(strings: Sequence[str], *, qubit_order: bool = False) -> Bits:
    """Return the matrix whose rows, or whose columns, are the supports of Pauli strings.

    A code has fewer rows than T gates. So more strings than qubits are rotations, one for each T
    gate, with qubit 0 on the right as in Qiskit. Fewer are rows, read from the left unless
    `qubit_order`. Signs change only the Clifford correction, which we derive anyway.
    """
    labels = [string.lstrip("+-").replace("_", "I") for string in strings]
    for index, label in enumerate(labels):
        if label.strip("IXYZ"):
            raise DistillError(f"Pauli string {index} has a factor i, so it is not Hermitian")
        if len(label) != len(labels[0]):
            raise DistillError(
                f"Pauli string {index} has {len(label)} letters, but the first has {len(labels[0])}"
            )
    gf2.check_size(*sorted([len(labels), len(labels[0])]))
    letters = np.frombuffer("".join(labels).encode(), np.uint8).reshape(len(labels), -1)
    support = gf2.frozen(letters != ord("I"))
    # Where each qubit has one letter, a Clifford on that qubit turns it into Z.
    clashes = (support == 1) & (letters != letters.max(axis=0))
    if clashes.any():
        support = _self_dual_rows(letters, int(clashes.any(axis=0).argmax()))
    elif len(labels) > len(labels[0]):
        return gf2.frozen(support.T[::-1])
    return gf2.frozen(support[:, ::-1]) if qubit_order else support


def _self_dual_rows(letters: Bits, clash: int) -> Bits:
    """Return the X stabilizers of a list that has the same Z stabilizers."""
    x, z = (
        gf2.frozen(letters[np.isin(letters, list(pair)).all(axis=1)] != ord("I"))
        for pair in (b"IX", b"IZ")
    )
    if len(x) + len(z) < len(letters) or len(gf2.extend(x, z)) or len(gf2.extend(z, x)):
        raise DistillError(
            f"the Pauli strings mix X, Y or Z at letter {clash + 1}; give one Z string for each T "
            "gate, or only the X strings of a CSS code: its logical operators and stabilizers"
        )
    return x

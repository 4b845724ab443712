"""Text formats that list where a matrix has its ones: Matrix Market and alist."""

import re

import numpy as np

from qiskit_distill.algebra import Bits, gf2
from qiskit_distill.common import DistillError, plural
from qiskit_distill.files._entries import VALUES, entries_of, from_entries

_ALIST_HEAD = re.compile(r"\s*(\d{1,9})[ \t]+(\d{1,9})\s*\n\s*\d+[ \t]+\d+\s*\n(.+)\n\s*(.+)\n")


def parse_matrix_market(text: str) -> Bits:
    """Read the coordinate and array forms, general or symmetric.

    scipy.io.mmread sums repeated entries and allocates whatever size the header states, and its
    errors do not all give a line.
    """
    lines = [(i, line.split()) for i, line in enumerate(text.split("\n"), 1) if line.strip()]
    banner = [word.lower() for word in lines[0][1]]
    if len(banner) != 5 or banner[2] not in ("coordinate", "array"):
        raise DistillError(f"line {lines[0][0]} is not a Matrix Market header")
    if banner[4] not in ("general", "symmetric") or banner[3] == "complex":
        raise DistillError(f"a {banner[3]} {banner[4]} matrix is not a matrix of 0s and 1s")
    sparse, symmetric = banner[2] == "coordinate", banner[4] == "symmetric"
    body = [(i, words) for i, words in lines if not words[0].startswith(("%", "#"))]
    if not body:
        raise DistillError("the line with the matrix's size is missing")
    height, width, *count = _integers(*body[0], 3 if sparse else 2)
    gf2.check_size(height, width)
    if symmetric and height != width:
        raise DistillError(f"line {body[0][0]}: a symmetric matrix must be square")
    expected = count[0] if sparse else height * (height + 1) // 2 if symmetric else height * width
    if len(body) - 1 != expected:
        raise DistillError(
            f"line {body[0][0]} promises {plural(expected, 'entry')}; {len(body) - 1} follow"
        )

    matrix = np.zeros((height, width), np.int8)
    seen = np.zeros((height, width), bool)
    cells = ((r, c) for c in range(width) for r in range(c if symmetric else 0, height))
    for line, words in body[1:]:
        if sparse:
            row, column = (index - 1 for index in _integers(line, words[:2], 2))
            words = words[2:] + (["1"] if banner[3] == "pattern" else [])
        else:
            row, column = next(cells)
        if not (0 <= row < height and 0 <= column < width) or seen[row, column]:
            raise DistillError(f"line {line}: the entry is repeated, or outside the matrix")
        if len(words) != 1 or (entry := entries_of(words[0])) not in VALUES:
            raise DistillError(f"line {line}: expected one value, 0 or 1")
        matrix[row, column], seen[row, column] = VALUES[entry], True
    return from_entries(matrix | matrix.T if symmetric else matrix)


def _integers(line: int, words: list[str], count: int) -> list[int]:
    if len(words) != count or not all(word.isdecimal() and len(word) < 19 for word in words):
        raise DistillError(f"line {line}: expected {count} whole numbers")
    return [int(word) for word in words]


def is_alist(text: str) -> bool:
    """Return whether a text begins with the sizes, the largest weights and two lists of weights."""
    head = _ALIST_HEAD.match(text)
    return head is not None and int(head[1]) > 2 and len(head[3].split()) == int(head[1])


def parse_alist(text: str) -> Bits:
    """Read MacKay's format, with or without its padding of zeros.

    Some programs put the rows before the columns. A code has more columns, which tells which.
    """
    lines = [(i, line.split()) for i, line in enumerate(text.split("\n"), 1) if line.strip()]
    sizes = _integers(*lines[0], 2)
    gf2.check_size(*sorted(sizes))
    weights = [_integers(*line, size) for line, size in zip(lines[2:4], sizes, strict=True)]
    listed = ((i, [x for x in _integers(i, words, len(words)) if x]) for i, words in lines[4:])
    lists = [(i, places) for i, places in listed if places]
    first, second = (sum(map(bool, each)) for each in weights)
    if len(lists) not in (first, first + second):
        raise DistillError(f"the alist promises {first + second} lists; {len(lists)} follow")
    matrix = _from_lists(lists[:first], weights[0], sizes[1])
    if matrix.sum(axis=0).tolist() != weights[1] or (
        lists[first:] and (_from_lists(lists[first:], weights[1], sizes[0]) != matrix.T).any()
    ):
        raise DistillError("the alist's rows and columns describe different matrices")
    return gf2.frozen(matrix.T if sizes[0] >= sizes[1] else matrix)


def _from_lists(lists: list[tuple[int, list[int]]], weights: list[int], length: int) -> Bits:
    matrix = np.zeros((len(weights), length), np.uint8)
    for row, (line, places) in zip(np.flatnonzero(weights), lists, strict=True):
        if max(places) > length or not len(set(places)) == len(places) == weights[row]:
            raise DistillError(
                f"line {line}: expected {weights[row]} different places from 1 to {length}"
            )
        matrix[row, np.array(places) - 1] = 1
    return matrix

"""Turning the content of a matrix file into bits. Errors give the line, counted from 1."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from qiskit_distill.algebra import Bits, gf2
from qiskit_distill.common import DistillError

_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|//|%")  # #REF! and its kin are spoilt cells.
_WRAPPING = re.compile(r"\bdtype\s*=\s*[\w.'\"]+|\border\s*=\s*2\b|\bshape\s*=\s*\([\d, ]*\)")
_INNERMOST = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_NESTED = re.compile(r"[\[({]\s*(?:[\w.]+\(\s*)?[\[({]")
_SPACING = str.maketrans(dict.fromkeys(",;|&\"'[](){}\\\u200b\u201c\u201d\u2018\u2019", " "))
_RULE = re.compile(r"[-=_+*:~`\s]*|\s*hline\s*")
_DECIMAL_COMMA = re.compile(r"(?<![^;\t])([01]),0+(?![^;\t])")
_WORDS = {"true": "1", "false": "0"}


def parse_npy(data: bytes) -> Bits:
    """Read a .npy file, checking its size first and never unpickling."""
    file = io.BytesIO(data)
    try:
        old = np.lib.format.read_magic(file) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = header(file)
    except Exception as error:  # numpy lets its tokenizer's and parser's errors through.
        raise DistillError(f"the .npy header is damaged: {error}") from None
    if len(shape) != 2 or dtype.kind not in "biuf":
        raise DistillError(f"the array must be 2-D and numeric, not {shape} of type {dtype}")
    gf2.check_size(*shape)
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except ValueError as error:
        raise DistillError(f"the .npy data is damaged: {error}") from None
    return gf2.as_bits(array)


def parse_matrix(text: str) -> Bits:
    """Read a matrix from text in any of the supported forms."""
    if "\0" in text:
        raise DistillError("this is not a text file or a .npy file")
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return _parse_matrix_market(text)
    rows: list[tuple[int, str]] = []
    for line, tokens in _without_headings(_records(text)):
        rows.append((line, "".join(_digits(token, line) for token in tokens)))
        gf2.check_size(len(rows), len(rows[-1][1]))
    if not rows:
        raise DistillError("found no rows of 0s and 1s")
    width = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    for line, row in rows:
        if len(row) != width:
            raise DistillError(f"line {line} has {len(row)} entries, but other rows have {width}")
    digits = np.frombuffer("".join(row for _, row in rows).encode(), np.uint8)
    return gf2.frozen(digits.reshape(len(rows), width) - ord("0"))


def _records(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's line and tokens. In nested brackets a row may wrap, or share a line."""
    if _COMMENT.search(text):
        text = "\n".join(_COMMENT.split(line, maxsplit=1)[0] for line in text.split("\n"))
    nested = _NESTED.search(text)
    if nested and re.search(r"[\])}][\s,]*[\])}]", text):
        chunks = _bracketed(_WRAPPING.sub("", text), nested.start())
    else:
        chunks = _lines(text)
    for line, chunk in chunks:
        if ";" in chunk or "\t" in chunk:
            chunk = _DECIMAL_COMMA.sub(r"\1", chunk)
        spaced = chunk.translate(_SPACING)
        if not _RULE.fullmatch(spaced):
            yield line, spaced.split() + ([""] if _has_empty_cell(chunk) else [])


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the lines, cutting a list of strings, or MATLAB's [1 0; 0 1], into its rows."""
    listed = "[" in text
    for line, chunk in enumerate(text.split("\n"), 1):
        if listed and re.search(r"""["'][01]{2,}["']""", chunk):
            yield from ((line, row) for row in chunk.split(","))
        elif listed and re.search(r"[01][ ,]+[01]\s*;", chunk):
            yield from ((line, row.rpartition("[")[2]) for row in chunk.split(";"))
        else:
            yield line, chunk


def _has_empty_cell(chunk: str) -> bool:
    return bool(re.search(r"[,;]\s*[,;]", chunk.strip(",; \t")))


def _bracketed(text: str, start: int) -> Iterator[tuple[int, str]]:
    """Yield the innermost brackets. Any row outside them is yielded too, so none is lost."""
    yield from enumerate(text[:start].split("\n")[:-1], 1)
    line, position = text.count("\n", 0, start) + 1, start
    for match in [*_INNERMOST.finditer(text, start), None]:
        between = text[position : match.start() if match else None]
        if stray := re.search(r"\d", between):
            line += between.count("\n", 0, stray.start())
            raise DistillError(f"line {line} has entries outside a row's brackets")
        if match:
            line += between.count("\n")
            yield line, match[1]
            line, position = line + match[1].count("\n"), match.end()


def _without_headings(records: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Drop titles and column numbers above the first row, but never a row with a typing error."""
    numbered = -1
    for line, tokens in records:
        numbering = len(tokens) > 3 and any(
            tokens == [str(first + i) for i in range(len(tokens))] for first in (0, 1)
        )
        characters = "".join(tokens)
        entries = sum(len(token) for token in tokens if _value(token) is not None)
        typed = sum(len(run) for run in re.findall("[01]{4,}", " ".join(tokens)))
        wordy = any(c.isalpha() for c in characters) and 2 * max(entries, typed) < len(characters)
        if numbering:
            numbered = len(tokens)
        elif not wordy:
            # Under column numbers, one more cell is a row number, as pandas writes them.
            skip = len(tokens) == numbered + 1
            yield from ((at, row[skip:]) for at, row in chain([(line, tokens)], records))


def _value(token: str) -> str | None:
    """Return the bits that a token stands for: a run like 0110, or one number like 1.0e+00."""
    if token and not token.strip("01"):
        return token
    try:
        return {0.0: "0", 1.0: "1"}.get(float(token))
    except ValueError:
        return _WORDS.get(token.lower())


def _digits(token: str, line: int) -> str:
    bits = _value(token)
    if bits is not None:
        return bits
    if not token:
        raise DistillError(f"line {line} has an empty cell")
    if token in ("...", "\u2026"):
        raise DistillError(f"line {line} was shortened with '...'; save it with numpy.savetxt")
    stray = token.strip("01") if token.isalnum() and len(token.strip("01")) == 1 else token
    raise DistillError(f"line {line}: {stray[:24]!r} is not 0 or 1")


def _parse_matrix_market(text: str) -> Bits:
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
        raise DistillError(f"line {body[0][0]} promises {expected} entries; {len(body) - 1} follow")

    matrix = np.zeros((height, width), np.uint8)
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
        if len(words) != 1 or len(bit := _digits(words[0], line)) != 1:
            raise DistillError(f"line {line}: expected one value, 0 or 1")
        matrix[row, column], seen[row, column] = int(bit), True
    return gf2.frozen(matrix | matrix.T if symmetric else matrix)


def _integers(line: int, words: list[str], count: int) -> list[int]:
    if len(words) != count or not all(word.isdecimal() and len(word) < 19 for word in words):
        raise DistillError(f"line {line}: expected {count} whole numbers")
    return [int(word) for word in words]

"""Cutting a text into rows, in the notations of Python, MATLAB, GAP, Magma, Sage and LaTeX."""

import re
from collections.abc import Iterator

from qiskit_distill.common import DistillError, plural

Chunk = tuple[int, str]
"""A row's line, counted from 1, and its text."""

_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|//|%")  # #REF! and its kin are spoilt cells.
_WRAPPING = re.compile(r"\bdtype\s*=\s*[\w.'\"]+|\border\s*=\s*2\b|\bshape\s*=\s*\([\d, ]*\)")
_INNERMOST = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_NESTED = re.compile(r"[\[({]\s*(?:[\w.]+\(\s*)?[\[({]")
_ASSIGNMENT = re.compile(r"^\s*\w+\s*:?=\s*(?:[\w.]+\(\s*)?(?=\[)")

_GAP_ONE = r"(?:Z\(2\)(?:\^[01])?|One\(GF\(2\)\))"
_GAP_FACTOR = re.compile(rf"(?<=\])\s*\*\s*{_GAP_ONE}|{_GAP_ONE}\s*\*\s*(?=\[)")
_GAP_ENTRY = re.compile(rf"(?:([01])\s*\*\s*)?{_GAP_ONE}")
_FLAT_LIST = re.compile(
    r"[Mm]atrix\(\s*GF\(2\)\s*,\s*(\d{1,9})\s*,\s*(\d{1,9})\s*,\s*\\?\[([^\[\]]*)\]"
)

_LATEX_MATRIX = re.compile(
    r"\\begin\{(?:\w*matrix\*?|(array|tabular))\}(?:\[\w*\])?"
    r"(?(1)\s*\{(?:[^{}]|\{[^{}]*\})*\})((?:(?!\\begin\{|\\end\{).)*)\\end\{",
    re.DOTALL,
)
_LATEX_MARKUP = re.compile(
    r"\\(?:cline|[hv]?phantom|(?:text|cell|row)?color)\{[^{}]*\}|^\[[^\]]*\]|[${}~]|\\[,;:! ]"
    r"|\\(?:h(?:dash)?line|[a-z]+rule|math[a-z]+|text[a-z]*|bm|bf|tt|boldsymbol|small)(?![a-z])"
)


def rows_of(text: str) -> Iterator[Chunk]:
    """Yield each row's line and text. In nested brackets a row may wrap, or share a line."""
    if any(mark in text for mark in "#/%"):
        text = "\n".join(_COMMENT.split(line, maxsplit=1)[0] for line in text.split("\n"))
    if "\\begin{" in text:
        return _latex_rows(text)
    if "Z(2)" in text or "One(GF(2))" in text:
        text = _GAP_FACTOR.sub("", text.replace("\\\n", ""))
        text = _GAP_ENTRY.sub(lambda entry: entry[1] or "1", text)
    if "GF(2)" in text and (flat := _FLAT_LIST.search(text)):
        return _cut_into_rows(flat, text.count("\n", 0, flat.start()) + 1)
    nested = any(bracket in text for bracket in "[({") and _NESTED.search(text)
    if nested and re.search(r"[\])}][\s,]*[\])}]", text):
        return _bracketed(_WRAPPING.sub("", text), nested.start())
    return _lines(text)


def _lines(text: str) -> Iterator[Chunk]:
    """Yield the lines, cutting a list of strings, or MATLAB's [1 0; 0 1], into its rows."""
    listed = "[" in text
    dotted = "." in text and not re.search(r"(?m)^[^A-Za-z\n]*0|1\.\s+1\.", text)
    for line, chunk in enumerate(text.split("\n"), 1):
        if listed:
            chunk = _ASSIGNMENT.sub("", chunk)
        if dotted and not chunk.strip("1. \t"):  # GAP displays a zero as a dot.
            yield line, chunk.replace(".", "0")
        elif listed and re.search(r"""["'][01]{2,}["']""", chunk):
            yield from ((line, row) for row in chunk.split(","))
        elif listed and re.search(r"[01][ ,]+-?[01]\s*;", chunk):
            yield from ((line, row.rpartition("[")[2]) for row in chunk.split(";"))
        else:
            yield line, chunk


def _bracketed(text: str, start: int) -> Iterator[Chunk]:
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


def _cut_into_rows(flat: re.Match[str], line: int) -> Iterator[Chunk]:
    """Yield the rows of Magma's and Sage's Matrix(GF(2), rows, columns, [entries])."""
    height, width, entries = int(flat[1]), int(flat[2]), flat[3].replace(",", " ").split()
    if not entries or len(entries) != height * width:
        raise DistillError(
            f"line {line} promises {plural(height * width, 'entry')}; {len(entries)} follow"
        )
    for start in range(0, len(entries), width):
        yield line, " ".join(entries[start : start + width])


def _latex_rows(text: str) -> Iterator[Chunk]:
    """Yield the rows of the one matrix or array. An empty cell or a dot is a zero, as in print."""
    matches = [match for match in _LATEX_MATRIX.finditer(text) if "1" in match[2]]
    lines = [text.count("\n", 0, match.start(2)) + 1 for match in matches[:2]]
    if not matches:
        raise DistillError("found no complete LaTeX matrix or array of 0s and 1s")
    if len(matches) > 1:
        raise DistillError(f"lines {lines[0]} and {lines[1]} each begin a matrix; keep one")
    line = lines[0]
    for row in matches[0][2].split("\\\\"):
        bare = _LATEX_MARKUP.sub(" ", row)
        cells = [" ".join(cell.split()) for cell in bare.split("&")]
        if any(cells):
            start = line + bare.count("\n", 0, len(bare) - len(bare.lstrip()))
            yield start, " & ".join("0" if x in ("", ".", "\\cdot") else x for x in cells)
        line += row.count("\n")

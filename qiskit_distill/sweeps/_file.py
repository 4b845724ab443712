"""The CSV file of a sweep: one finished task a row."""

import csv
import io
import os
from dataclasses import Field, astuple, dataclass, fields
from typing import Any

from qiskit_distill.common import (
    EXACT,
    DistillError,
    Estimate,
    check_choice,
    check_integer,
    check_probability,
    point_estimate,
)
from qiskit_distill.files import FilePath, decode_text, one_line, read_bytes, write_atomically

VERSION = 1
_MAX_BYTES = 2**28
_METHODS = ("counting", "density_matrix", "statevector", "stabilizer")
_KINDS = ("exact", "leading-order", "bound", "sampled")
_FORMULA = ("=", "+", "-", "@", "'")


@dataclass(frozen=True)
class SweepRow:
    """One protocol at one input error.

    Attributes:
        name, p, correct: What was computed.
        method: "counting", or Aer's method.
        shots: The number of shots; None if not sampled.
        acceptance, error: With their kinds and limits, as in `Analysis` and `Simulation`.
        worst_output_error: That of the worst single output state, with its own kind.
        notes: What belongs beside these figures.
        task: A digest of the protocol and the options, by which a sweep resumes.

    >>> import qiskit_distill as qd
    >>> qd.sweep(["15-to-1"], [0.01])[0].kind
    'exact'
    """

    name: str
    p: float
    correct: int
    method: str
    shots: int | None
    acceptance: float
    acceptance_low: float
    acceptance_high: float
    acceptance_kind: str
    error: float | None
    error_low: float
    error_high: float
    kind: str
    worst_output_error: float | None
    worst_output_kind: str
    notes: str
    task: str

    @property
    def acceptance_estimate(self) -> Estimate:
        """The acceptance, with its interval and kind."""
        interval = self.acceptance_low, self.acceptance_high
        return Estimate(self.acceptance, interval, self.acceptance_kind)

    @property
    def error_estimate(self) -> Estimate:
        """The block error, with its interval and kind."""
        return Estimate(self.error, (self.error_low, self.error_high), self.kind)

    @property
    def worst_output_estimate(self) -> Estimate:
        """The worst output's error. Unless it is exact, only the block's error limits it."""
        if self.worst_output_kind == EXACT and self.worst_output_error is not None:
            return point_estimate(self.worst_output_error, EXACT)
        return Estimate(self.worst_output_error, (0.0, self.error_high), self.worst_output_kind)


_COLUMNS = [*(f.name for f in fields(SweepRow)), "version"]


def _line(cells: list[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


def format_row(row: SweepRow) -> str:
    """Return a row's line. Text that a spreadsheet would run as a formula gets an apostrophe."""
    return _line([*(_text(x) if isinstance(x, str) else x for x in astuple(row)), VERSION])


def _text(text: str) -> str:
    text = one_line(text)
    return ("'" if text.lstrip().startswith(_FORMULA) else "") + text


def load_sweep(path: FilePath) -> list[SweepRow]:
    """Read a sweep's CSV file. A last line that a kill cut short is ignored.

    >>> import qiskit_distill as qd, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rows = qd.sweep(["15-to-1"], [0.01], path=f"{folder}/sweep.csv")
    ...     rows == load_sweep(f"{folder}/sweep.csv")
    True
    """
    return _parse(path, decode_text(read_bytes(path, limit=_MAX_BYTES)))


def _parse(path: FilePath, text: str, *, writing: bool = False) -> list[SweepRow]:
    lines = text.split("\n")
    for start in range(len(lines)):
        delimiter = max(",;\t", key=lines[start].count)
        header = [cell.strip(' "').lower() for cell in lines[start].split(delimiter)]
        if set(_COLUMNS) <= set(header):
            break
    else:
        raise DistillError(
            f"{path} is not a sweep file: no line has the columns {', '.join(_COLUMNS)}"
        )
    if writing and (unknown := sorted(set(header) - {*_COLUMNS, ""})):
        raise DistillError(
            f"{path} has columns of your own, {unknown}; continue in a copy without them"
        )
    rows = []
    for number, line in enumerate(lines[start + 1 :], start + 2):
        if not line.strip(',;\t "') or line.startswith("#"):
            continue
        try:
            cells = dict(
                zip(
                    header,
                    next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)),
                    strict=False,
                )
            )
            if number == len(lines) and not cells.get("version"):
                break
            rows.append(_row(cells, delimiter != ","))
        except (ValueError, csv.Error) as error:
            raise DistillError(f"{path}: line {number}: {error}") from None
    return rows


def _row(cells: dict[str, str], decimal_comma: bool) -> SweepRow:
    if "\ufffd" in cells.get("name", "") + cells.get("notes", ""):
        raise ValueError("its text is not in UTF-8; save the file as CSV UTF-8")
    if missing := [column for column in _COLUMNS if column not in cells]:
        raise ValueError(f"the column {missing[0]} is missing")
    if cells["version"].strip().removesuffix(".0") != str(VERSION):
        raise ValueError(
            f"format version {cells['version']!r}; this qiskit-distill reads version {VERSION}"
        )
    values: dict[str, Any] = {}
    for column in fields(SweepRow):
        cell = cells[column.name].strip()
        try:
            values[column.name] = _value(cell, column, decimal_comma)
        except ValueError:
            raise ValueError(f"{column.name} cannot be {cell!r}") from None
    return SweepRow(**values)


def _value(cell: str, column: Field[Any], decimal_comma: bool) -> object:
    if column.name in ("name", "notes", "task"):
        return cell.removeprefix("'")
    if column.type is str:
        check_choice(column.name, cell.lower(), _METHODS if column.name == "method" else _KINDS)
        return cell.lower()
    if not cell and column.type not in (int, float):
        return None
    number = float(cell.replace(",", ".") if decimal_comma else cell)
    if column.type in (int, int | None):
        return check_integer(column.name, int(number) if number.is_integer() else number, 0)
    return check_probability(column.name, number)


def open_sweep(path: FilePath) -> list[SweepRow]:
    """Return a file's rows, and leave it ready for `append_row`.

    A file that is cut short, or that a spreadsheet saved in its own dialect, is rewritten in ours.
    """
    data = read_bytes(path, limit=_MAX_BYTES) if os.path.exists(path) else b""
    rows = _parse(path, decode_text(data), writing=True) if data else []
    header = _line(list(_COLUMNS))
    if not (data.startswith(header.encode()) and data.endswith(b"\n")):
        write_atomically(path, header + "".join(map(format_row, rows)))
    return rows


def append_row(path: FilePath, row: SweepRow) -> None:
    """Add a row with one write, and wait for the disk."""
    try:
        with open(path, "ab", buffering=0) as file:
            file.write(format_row(row).encode())
            os.fsync(file.fileno())
    except OSError as error:
        raise DistillError(f"cannot write {path}: {error.strerror}") from None

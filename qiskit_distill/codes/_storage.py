"""Code files: our versioned JSON, and plain matrices in the forms that people keep them."""

import json
from pathlib import Path
from typing import Any

from qiskit_distill.algebra import STATES, Bits, gf2
from qiskit_distill.codes._triorthogonal import TriorthogonalCode
from qiskit_distill.common import DistillError, check_type
from qiskit_distill.files import (
    FilePath,
    decode_text,
    parse_matrix,
    parse_npy,
    read_bytes,
    write_atomically,
)

FORMAT = "qiskit-distill-code"
VERSION = 1
MAX_BYTES = 2**30  # Room for the largest matrix at numpy.savetxt's 25 bytes an entry.


def save_code(
    code: TriorthogonalCode, path: FilePath, *, metadata: dict[str, Any] | None = None
) -> None:
    """Write a code as versioned JSON, atomically. `metadata` is kept for people to read.

    >>> import tempfile
    >>> from qiskit_distill.codes import bravyi_haah_code
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_code(bravyi_haah_code(2), f"{folder}/code.json")
    ...     load_code(f"{folder}/code.json").name
    '14-to-2'
    """
    check_type("code", code, TriorthogonalCode)
    record = {
        "format": FORMAT,
        "version": VERSION,
        "name": code.name,
        "outputs": code.outputs,
        "logical_x": [(row + ord("0")).tobytes().decode() for row in code.logical_x],
        "x_stabilizers": [(row + ord("0")).tobytes().decode() for row in code.x_stabilizers],
        "punctures": code.punctures,
        "metadata": metadata or {},
    }
    try:
        text = json.dumps(record, indent=1)
    except (TypeError, ValueError) as error:
        raise DistillError(f"metadata must be JSON data: {error}") from None
    write_atomically(path, text + "\n")


def load_code(path: FilePath) -> TriorthogonalCode:
    """Read a code file of ours, or any matrix file, whose outputs are then inferred.

    The formats are 0/1 text, CSV, a printed Python list or array, numpy.savetxt output, Matrix
    Market, .npy and our JSON. The content decides which, not the file's name. See `save_code`
    for an example.
    """
    content = _read(path)
    if isinstance(content, TriorthogonalCode):
        return content
    try:
        return TriorthogonalCode.from_matrix(content, name=Path(path).stem)
    except DistillError as error:
        raise type(error)(f"{path}: {error}") from None


def load_matrix(path: FilePath) -> Bits:
    """Read the rows of any file that `load_code` reads, without giving them a meaning."""
    content = _read(path)
    return content.matrix if isinstance(content, TriorthogonalCode) else content


def _read(path: FilePath) -> Bits | TriorthogonalCode:
    data = read_bytes(path, limit=MAX_BYTES)
    try:
        if data.startswith(b"\x93NUMPY"):
            return parse_npy(data)
        if data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
            raise DistillError("this is an archive or a workbook; save the matrix as CSV or .npy")
        text = decode_text(data)
        if f'"{FORMAT}"' in text or (text.lstrip().startswith("{") and '"' in text):
            return _from_json(text)
        return parse_matrix(text)
    except DistillError as error:
        raise DistillError(f"{path}: {error}") from None


def _from_json(text: str) -> TriorthogonalCode:
    try:
        record = json.loads(text)
    except json.JSONDecodeError as error:
        raise DistillError(f"line {error.lineno}: invalid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise DistillError("invalid JSON: nested too deeply, or a number is too long") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise DistillError(f'the JSON must be an object with "format": "{FORMAT}"')
    if record.get("version") != VERSION:
        raise DistillError(
            f"the file has format version {record.get('version')!r}, and this qiskit-distill "
            f"reads version {VERSION}; a newer release may read it"
        )
    for key, kind in (("name", str), ("outputs", list), ("punctures", list)):
        if not isinstance(record.get(key), kind | None):
            raise DistillError(f'"{key}" must be a {kind.__name__}, not {record[key]!r}')
    outputs = record.get("outputs")
    named = outputs and all(state in list(STATES) for state in outputs)
    code = TriorthogonalCode(
        _rows(record, "logical_x"),
        _rows(record, "x_stabilizers"),
        outputs=outputs if named else None,
        name=record.get("name"),
        punctures=record.get("punctures"),
    )
    if outputs is not None and outputs != code.outputs:
        raise DistillError(f'"outputs" is {outputs}, but the rows give {code.outputs}')
    return code


def _rows(record: dict[str, Any], key: str) -> list[list[int]]:
    rows = record.get(key)
    if not isinstance(rows, list):
        raise DistillError(f'"{key}" must be a list of strings of 0s and 1s')
    for index, row in enumerate(rows):
        if not isinstance(row, str) or row.strip("01"):
            raise DistillError(f'"{key}": row {index} must be a string of 0s and 1s')
        gf2.check_size(len(rows), len(row))
    return [list(map(int, row)) for row in rows]

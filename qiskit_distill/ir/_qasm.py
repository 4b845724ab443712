"""Reading a user's OpenQASM file, and writing a circuit back in the same version."""

import contextlib
import io
import re
from collections.abc import Iterable
from typing import NamedTuple

from qiskit import qasm2, qasm3
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from qiskit_distill.common import DistillError
from qiskit_distill.files import FilePath, one_line, read_text
from qiskit_distill.ir._reader import check_expansion

MAX_BYTES = 2**26
MAX_BITS = 100_000
_COMMENTS = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_SIZES = re.compile(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d+)\s*\]")


class QasmFile(NamedTuple):
    """A file's circuit, OpenQASM version and text."""

    circuit: QuantumCircuit
    version: int
    text: str


def load_qasm(path: FilePath) -> QasmFile:
    """Read OpenQASM 2 or 3. Only the standard gate libraries may be included."""
    text = read_text(path, limit=MAX_BYTES)
    code = _COMMENTS.sub(lambda comment: "\n" * comment[0].count("\n") or " ", text).replace(
        "\xa0", " "
    )
    if not code.strip():
        raise DistillError(f"{path} holds no OpenQASM statement")
    if sum(int(size[:20]) for size in _SIZES.findall(code)) > MAX_BITS:
        raise DistillError(f"{path} declares more than the limit of {MAX_BITS} qubits and bits")
    version = 3 if re.search(r"OPENQASM\s+3|stdgates\.inc", code) else 2
    complaints = io.StringIO()  # The OpenQASM 3 parser prints its reasons, and raises without them.
    try:
        with contextlib.redirect_stderr(complaints):
            circuit = qasm3.loads(code) if version == 3 else _loads2(code)
    except Exception as error:
        reason = " ".join((complaints.getvalue() or _reason(error)).split())[:300]
        raise DistillError(f"{path} is not valid OpenQASM {version}: {reason}") from None
    check_expansion(circuit)
    return QasmFile(circuit, version, text)


def _reason(error: BaseException) -> str:
    """Return a parser's complaint, with its line."""
    cause: BaseException | None = error
    while cause is not None:
        if token := getattr(next(iter(cause.args), None), "offendingToken", None):
            return f"line {token.line}: unexpected {token.text!r}"
        cause = cause.__cause__
    message = getattr(error, "message", "") or str(error) or "syntax error"
    return re.sub(r"^(?:<input>:|L)?(\d+)[,:]C?\d+:", r"line \1:", message)


def _loads2(code: str) -> QuantumCircuit:
    """Accept Qiskit's additions to qelib1.inc, unless the file defines such a name itself."""
    own = set(re.findall(r"\b(?:gate|opaque|[qc]reg)\s+(\w+)", code))
    extras = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in own]
    return qasm2.loads(code, include_path=(), custom_instructions=extras)


def dump_qasm(circuit: QuantumCircuit, version: int, comments: Iterable[str]) -> str:
    """Return a circuit as OpenQASM, with comments after the first line."""
    try:
        first, rest = (qasm3 if version == 3 else qasm2).dumps(circuit).split("\n", 1)
    except QiskitError as error:
        raise DistillError(
            f"cannot write the result as OpenQASM {version}: {error.message}"
        ) from None
    return (
        "\n".join([first, *(f"// {one_line(comment)}" for comment in comments), rest.rstrip()])
        + "\n"
    )

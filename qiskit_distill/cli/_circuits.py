"""The commands `export` and `compress`."""

from typing import Annotated, Any

from typer import Argument, Option

from qiskit_distill._errors import DistillError, check_choice
from qiskit_distill.cli._options import Barriers, Name, Optimize, Output, Qubits
from qiskit_distill.cli._output import emit, warn


def export(
    name: Name,
    form: Annotated[
        str, Option("--format", metavar="qasm2|qasm3|stim", help="Stim gets the Clifford stand-in.")
    ],
    layout: Annotated[str, Option(help="compact, encoded, punctured or recycled.")] = "compact",
    qubits: Qubits = None,
    optimize: Optimize = None,
    barriers: Barriers = False,
    braket: Annotated[
        bool, Option("--braket", help="For qasm3: use Amazon Braket's gate names.")
    ] = False,
    p: Annotated[
        float | None, Option("-p", help="For stim: the Z error on each T gate. By default 0.001.")
    ] = None,
    output: Output = None,
) -> None:
    """Write a protocol's circuit as OpenQASM or Stim text."""
    from qiskit_distill.export._export import to_qasm2, to_qasm3, to_stim

    writers: dict[str, Any] = {"qasm2": to_qasm2, "qasm3": to_qasm3, "stim": to_stim}
    check_choice("--format", form, writers)
    extras: dict[str, object] = {}
    for flag, value, forms in (
        ("--barriers", barriers or None, "qasm2 qasm3"),
        ("--braket", braket or None, "qasm3"),
        ("-p", p, "stim"),
    ):
        if value is not None:
            if form not in forms:
                raise DistillError(f"{flag} does not apply to --format {form}")
            extras[flag.lstrip("-")] = value
    emit(writers[form](name, layout, qubits=qubits, optimize=optimize, **extras), output)


def compress(
    path: Annotated[str, Argument(metavar="IN.qasm", help="An OpenQASM 2 or 3 file.")],
    qubits: Qubits = None,
    optimize: Optimize = None,
    barriers: Barriers = False,
    output: Output = None,
) -> None:
    """Apply the space-time tradeoff to the distillation blocks of a QASM file."""
    from qiskit_distill.export._qasm_files import dump_qasm, load_qasm
    from transpiler_passes._tradeoff import REPORT, SpaceTimeTradeoff

    tradeoff = SpaceTimeTradeoff(qubits=qubits, optimize=optimize)
    source = load_qasm(path)
    tradeoff._guard = barriers
    narrow = tradeoff(source.circuit)
    report = narrow.metadata[REPORT]
    if not report["blocks"]:
        emit(source.text, output)
    else:
        moves = [
            f"{_label(source.circuit, old)} is now {_label(narrow, new)}"
            for old, new in enumerate(report["qubit_map"])
            if new is not None and _label(source.circuit, old) != _label(narrow, new)
        ]
        emit(
            dump_qasm(
                narrow,
                source.version,
                ["Narrowed by qiskit-distill. Merging any T gates breaks the protocol.", *moves],
            ),
            output,
        )
        warn(
            f"{source.circuit.num_qubits} qubits to {narrow.num_qubits}; blocks rewritten: "
            f"{report['blocks']}"
        )
    for reason in report["reasons"]:
        warn(f"unchanged: {reason}")


def _label(circuit: Any, index: int) -> str:
    places = circuit.find_bit(circuit.qubits[index]).registers
    return f"{places[0][0].name}[{places[0][1]}]" if places else f"qubit {index}"

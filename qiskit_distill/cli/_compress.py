"""The command `compress`."""

from collections.abc import Iterator
from typing import Annotated, Any

from typer import Argument

from qiskit_distill.cli._options import Barriers, Optimize, Output, Qubits
from qiskit_distill.cli._output import emit, warn
from qiskit_distill.files import refuse_overwriting


def compress(
    path: Annotated[str, Argument(metavar="IN.qasm", help="An OpenQASM 2 or 3 file.")],
    qubits: Qubits = None,
    optimize: Optimize = None,
    barriers: Barriers = False,
    output: Output = None,
) -> None:
    """Apply the space-time tradeoff to the distillation blocks of a QASM file."""
    from qiskit_distill.ir import DROPPED_VARIABLES, dump_qasm, load_qasm
    from transpiler_passes.tradeoff import REPORT, SpaceTimeTradeoff, TradeoffWithoutBarriers

    refuse_overwriting(output, [path])
    chosen = SpaceTimeTradeoff if barriers else TradeoffWithoutBarriers
    tradeoff = chosen(qubits=qubits, optimize=optimize)
    source = load_qasm(path)
    narrow = tradeoff(source.circuit)
    report = narrow.metadata[REPORT]
    if not report["blocks"]:
        emit(source.text, output)
    else:
        notes = [
            f"`{name}` is left out: nothing is measured into it"
            for name in source.circuit.metadata.get(DROPPED_VARIABLES, ())
        ]
        comments = [
            "Narrowed by qiskit-distill. Merging any T gates breaks the protocol.",
            *notes,
            *_moves(source, narrow, report["qubit_map"]),
        ]
        emit(dump_qasm(narrow, source.version, comments), output)
        warn(
            f"{source.circuit.num_qubits} qubits to {narrow.num_qubits}; blocks rewritten: "
            f"{report['blocks']}"
        )
        for note in notes:
            warn(note)
    for reason in report["reasons"]:
        warn(f"unchanged: {reason}")


def _moves(source: Any, narrow: Any, qubit_map: list[int | None]) -> Iterator[str]:
    """Say which qubits and registers have new names."""
    from qiskit_distill.ir import qasm_labels

    labels = qasm_labels(narrow, source.version)
    for old, new in enumerate(qubit_map):
        places = source.circuit.find_bit(source.circuit.qubits[old]).registers
        was = f"{places[0][0].name}[{places[0][1]}]" if places else f"${old}"
        if new is not None and was != labels[narrow.qubits[new]]:
            yield f"{was} is now {labels[narrow.qubits[new]]}"
    for register in narrow.cregs:
        if labels.get(register, register.name) != register.name:
            yield f"{register.name} is now {labels[register]}"

"""The command `compress`."""

from typing import Annotated, Any

from typer import Argument

from qiskit_distill.cli._options import Barriers, Optimize, Output, Qubits
from qiskit_distill.cli._output import emit, warn


def compress(
    path: Annotated[str, Argument(metavar="IN.qasm", help="An OpenQASM 2 or 3 file.")],
    qubits: Qubits = None,
    optimize: Optimize = None,
    barriers: Barriers = False,
    output: Output = None,
) -> None:
    """Apply the space-time tradeoff to the distillation blocks of a QASM file."""
    from qiskit_distill.ir import dump_qasm, load_qasm
    from transpiler_passes.tradeoff import REPORT, SpaceTimeTradeoff, TradeoffWithoutBarriers

    chosen = SpaceTimeTradeoff if barriers else TradeoffWithoutBarriers
    tradeoff = chosen(qubits=qubits, optimize=optimize)
    source = load_qasm(path)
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

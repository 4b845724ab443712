"""The command `export`."""

from typing import Annotated, Any

from typer import Option

from qiskit_distill.cli._options import Barriers, Name, Optimize, Output, Qubits
from qiskit_distill.cli._output import emit
from qiskit_distill.common import DistillError, check_choice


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
    from qiskit_distill.export import to_qasm2, to_qasm3, to_stim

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

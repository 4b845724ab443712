"""The command `plan`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from qiskit_distill.cli._options import (
    Json,
    P,
)
from qiskit_distill.cli._output import labelled, print_json, print_table, say
from qiskit_distill.common import DistillError

if TYPE_CHECKING:
    from qiskit_distill.planning import Plan


def plan(
    p: P,
    target: Annotated[
        float, Option(help="The most error for each output, or for the whole --circuit.")
    ],
    state: Annotated[str | None, Option(metavar="T|CS|CCZ", help="The state to make.")] = None,
    circuit: Annotated[
        str | None, Option(metavar="IN.qasm", help="Plan for this circuit in place of one state.")
    ] = None,
    max_qubits: Annotated[int | None, Option(help="A limit on the factories' qubits.")] = None,
    protocols: Annotated[
        list[str] | None,
        Option("--protocol", metavar="FILE", help="A code of your own. Repeatable."),
    ] = None,
    correct: Annotated[
        bool, Option(help="Whether levels may correct faults. A --circuit's never do.")
    ] = True,
    as_json: Json = False,
) -> None:
    """Find the cheapest chain of protocols for a target error."""
    from qiskit_distill.ir import load_qasm
    from qiskit_distill.planning import plan, plan_circuit

    if (state is None) == (circuit is None):
        raise DistillError("give either --state or --circuit")
    if circuit is not None:
        program = plan_circuit(
            load_qasm(circuit).circuit, p, target, max_qubits=max_qubits, protocols=protocols or ()
        )
        if as_json:
            print_json(program.as_dict())
            return
        say(
            f"{program.inputs:.6g} T gates on average ({program.kind}), "
            f"{program.qubits} qubits, error "
            f"{labelled(program.error, program.kind)}"
        )
        for each in program.plans:
            say(f"{program.states[each.state]} states:")
            _print_levels(each)
        return
    best = plan(
        state or "", p, target, max_qubits=max_qubits, protocols=protocols or (), correct=correct
    )
    if as_json:
        print_json(best.as_dict())
        return
    say("Pareto front. Qubits and T-depth are for one batch; each kind holds for its whole row:")
    rows = [
        [
            f"{x.inputs_per_output:.4g}",
            x.qubits,
            x.t_depth,
            x.outputs,
            labelled(x.output_error, x.kind, 3),
            _chain(x),
        ]
        for x in best.front
    ]
    print_table(
        [["inputs per output", "qubits", "T-depth", "outputs", "output error", "levels"], *rows]
    )
    say()
    _print_levels(best)


def _chain(each: "Plan") -> str:
    names = (
        x.name
        + (f" correcting {x.correct}" if x.correct else "")
        + (" recycled" if x.layout == "recycled" else "")
        for x in each.levels
    )
    return ", ".join(names) or "none: raw states suffice"


def _print_levels(best: "Plan") -> None:
    error = labelled(best.output_error, best.kind)
    say(
        f"{best.state}: {best.inputs_per_output:.4g} inputs per output ({best.kind}), "
        f"output error {error}, {best.qubits} qubits"
    )
    rows = [
        [
            i,
            x.name,
            x.correct,
            x.layout,
            x.blocks,
            f"{x.input_error:.3g}",
            f"{x.acceptance:.4g}",
            f"{x.output_error:.3g}",
            x.kind,
        ]
        for i, x in enumerate(best.levels, 1)
    ]
    if rows:
        print_table(
            [
                [
                    "level",
                    "protocol",
                    "corrects",
                    "layout",
                    "blocks",
                    "input error",
                    "acceptance",
                    "output error",
                    "kind",
                ],
                *rows,
            ]
        )

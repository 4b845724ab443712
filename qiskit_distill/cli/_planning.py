"""The commands `plan` and `sweep`."""

import io
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from qiskit_distill._errors import DistillError, check_choice
from qiskit_distill._files import write_atomically
from qiskit_distill.cli._options import (
    All,
    Correct,
    Json,
    Names,
    P,
    Scheduler,
    Shots,
    Workers,
    chosen_names,
)
from qiskit_distill.cli._output import labelled, print_json, print_table, progress_on_stderr, say

if TYPE_CHECKING:
    from qiskit_distill.planning._plan import Plan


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
    from qiskit_distill.export._qasm_files import load_qasm
    from qiskit_distill.planning._planner import plan
    from qiskit_distill.planning._program import plan_circuit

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
        + f" correcting {x.correct}" * bool(x.correct)
        + " recycled" * (x.layout == "recycled")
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


def sweep(
    p_values: Annotated[list[float], Option("-p", help="An input error. Repeatable.")],
    names: Names = None,
    everything: All = False,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="A CSV file to append to and resume from."),
    ] = None,
    mode: Annotated[str, Option(metavar="analyze|simulate")] = "analyze",
    correct: Correct = 0,
    shots: Shots = None,
    seed: int = 0,
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Plot the errors as .png, .svg or .pdf.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Analyse or simulate protocols at several input errors."""
    from qiskit_distill.cli._workers import executor
    from qiskit_distill.planning._plot import plot_sweep
    from qiskit_distill.planning._sweep import sweep

    if plot is not None:
        check_choice("the ending of --plot", Path(plot).suffix, (".png", ".svg", ".pdf"))
    with (
        executor(1 if workers is None else workers, scheduler) as pool,
        progress_on_stderr() as progress,
    ):
        rows = sweep(
            chosen_names(names, everything),
            p_values,
            path=output,
            mode=mode,
            correct=correct,
            shots=shots,
            seed=seed,
            executor=pool,
            progress=progress,
        )
    if as_json:
        for row in rows:
            print_json(asdict(row))
    else:
        cells = [
            [
                r.name,
                r.p,
                r.method,
                labelled(r.acceptance, r.acceptance_kind),
                labelled(r.error, r.kind),
                f"{r.error_low:.3g} to {r.error_high:.3g}",
            ]
            for r in rows
        ]
        print_table([["name", "p", "method", "acceptance", "error", "error interval"], *cells])
        for name, notes in dict.fromkeys((r.name, r.notes) for r in rows if r.notes):
            say(f"{name}: {notes}")
    if plot is not None:
        plot_sweep(rows).figure.savefig(image := io.BytesIO(), format=Path(plot).suffix[1:])
        write_atomically(plot, image.getvalue())

"""The commands `simulate` and `analyze`."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from qiskit_distill.cli._options import All, Correct, Json, Layout, Names, P, Seed, Shots, for_each
from qiskit_distill.cli._output import (
    labelled,
    print_json,
    print_notes,
    print_table,
    progress_on_stderr,
    say,
)
from qiskit_distill.common import DistillError

if TYPE_CHECKING:
    from qiskit_distill.analysis import Analysis
    from qiskit_distill.simulation import Simulation


def simulate(
    names: Names = None,
    everything: All = False,
    p: Annotated[float | None, Option("-p", help="The chance of a Z error on each T gate.")] = None,
    over_rotation: Annotated[
        float, Option(help="Radians by which each T gate turns too far.")
    ] = 0.0,
    clifford_error: Annotated[
        float, Option(help="The chance of a Pauli error after each Clifford gate.")
    ] = 0.0,
    readout_error: Annotated[float, Option(help="The chance that a measured bit is wrong.")] = 0.0,
    layout: Layout = None,
    method: Annotated[
        Any, Option(parser=str, metavar="METHOD", help="density_matrix, statevector or stabilizer.")
    ] = None,
    correct: Correct = 0,
    shots: Shots = None,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Run protocols on Aer, and report acceptance and output fidelity."""
    from qiskit_distill.simulation import simulate

    if p is None and not (over_rotation or clifford_error or readout_error):
        raise DistillError("give an error rate, such as -p 0.01")
    run = partial(
        simulate,
        p=p or 0.0,
        over_rotation=over_rotation,
        clifford_error=clifford_error,
        readout_error=readout_error,
        layout=layout,
        method=method,
        correct=correct,
        shots=shots,
        seed=seed,
    )
    _report(names, everything, run, None if as_json else _print_simulations)


def analyze(
    p: P,
    names: Names = None,
    everything: All = False,
    correct: Correct = 0,
    max_weight: Annotated[
        int, Option(help="Count faults up to this weight, even past the distance.")
    ] = 0,
    budget: Annotated[float, Option(help="Seconds that listing faults may take.")] = 120.0,
    as_json: Json = False,
) -> None:
    """Count faults to get acceptance and error, however small."""
    from qiskit_distill.protocols import analyze

    run = partial(analyze, p=p, correct=correct, max_weight=max_weight, budget=budget)
    _report(names, everything, run, None if as_json else _print_analyses)


def _report(
    names: list[str] | None,
    everything: bool,
    run: Callable[..., Any],
    show: Callable[[list[Any]], None] | None,
) -> None:
    """Print JSON as results come, or else a table of all that were reached."""
    results = []
    try:
        with progress_on_stderr() as progress:
            for result in for_each(names, everything, partial(run, progress=progress)):
                results.append(result)
                if show is None:
                    print_json(result.as_dict())
    finally:
        if show and results:
            show(results)
            print_notes(results)


def _print_simulations(results: list["Simulation"]) -> None:
    for result in results:
        runs = (
            "exact"
            if result.shots is None
            else f"{result.shots} shots, seed {result.seed}, 95% intervals"
        )
        say(
            f"{result.name}: {result.layout} layout, {result.qubits} qubits, {result.method}, "
            f"{runs}"
        )
        worst = max(
            range(len(result.output_errors)), key=lambda i: result.output_error_intervals[i][1]
        )
        rows = [
            ["", "Aer", "counted"],
            [
                "acceptance",
                _estimate(result.acceptance, result.acceptance_interval, result.acceptance_kind, 6),
                "",
            ],
            ["fidelity", _fidelity(result.error, result.error_interval, result.kind), ""],
            ["error", _estimate(result.error, result.error_interval, result.kind), ""],
            [
                "worst output's error",
                _estimate(
                    result.output_errors[worst],
                    result.output_error_intervals[worst],
                    result.output_kinds[worst],
                ),
                "",
            ],
        ]
        if counted := result.counted:
            rows[1][2] = labelled(counted.acceptance, counted.acceptance_kind, 6)
            rows[2][2] = _fidelity(counted.error, counted.error_interval, counted.kind)
            rows[3][2] = labelled(counted.error, counted.kind)
            rows[4][2] = labelled(max(counted.output_errors), counted.output_kind)
        print_table(
            ["", *row[: 2 + bool(counted)]] for row in rows[: 4 + (len(result.output_errors) > 1)]
        )
        say()


def _estimate(
    value: float | None, interval: tuple[float, float], kind: str, digits: int = 4
) -> str:
    if value is None or kind == "bound":
        return labelled(value, kind, 2)
    if kind == "sampled":
        return f"{value:.4g} [{interval[0]:.4g}, {interval[1]:.4g}] ({kind})"
    if rounding := interval[1] - interval[0]:
        digits = min(digits, max(1, int(math.log10(value / rounding)) + 1))
    return labelled(value, kind, digits)


def _fidelity(error: float | None, interval: tuple[float, float], kind: str) -> str:
    """Show enough digits that a fidelity never reads as 1."""
    if error is None:
        return "none"
    if error < 1e-9:
        return f"{'>= ' if kind == 'bound' else ''}1 - {error:.2g} ({kind})"
    places = 2 - math.floor(math.log10(error))
    limits = (
        f" [{1 - interval[1]:.{places}f}, {1 - interval[0]:.{places}f}]"
        if kind == "sampled"
        else ""
    )
    return f"{'>= ' if kind == 'bound' else ''}{1 - error:.{places}f}{limits} ({kind})"


def _print_analyses(results: list["Analysis"]) -> None:
    tables = [dict(_analysis_rows(result)) for result in results]
    if len(tables) == 1:
        print_table(tables[0].items())
        return
    columns = [
        "name",
        "leading term",
        "acceptance",
        "error",
        "worst output's error",
        "inputs per output",
    ]
    print_table([columns, *([table[column] for column in columns] for table in tables)])


def _analysis_rows(result: "Analysis") -> Iterable[tuple[str, object]]:
    from qiskit_distill.algebra import summarize

    yield "name", result.name
    yield (
        "protocol",
        f"{result.inputs} T to {summarize(result.outputs)}, p = {result.p:g}"
        + (f", correcting {result.correct}" if result.correct else ""),
    )
    yield "distance", result.distance or f"at least {result.distance_at_least}"
    if result.witness:
        yield "witness", f"faults on T gates {', '.join(map(str, result.witness))}"
    yield (
        "leading term",
        f"{result.coefficient} p^{result.order}" if result.order else "not reached",
    )
    for weight, (passing, damaging) in enumerate(zip(result.passing, result.damaging, strict=True)):
        if weight and passing:
            yield f"weight {weight}", f"{passing} faults pass, {damaging} do damage (exact)"
    yield "acceptance", labelled(result.acceptance, result.acceptance_kind, 6)
    yield "error", labelled(result.error, result.kind)
    if result.kind != "exact" and result.error_interval != (0, 1):
        yield (
            "proved range of error",
            f"{result.error_interval[0]:.4g} to {result.error_interval[1]:.4g}",
        )
    yield "worst output's error", labelled(max(result.output_errors), result.output_kind)
    yield (
        "mean output's error",
        labelled(sum(result.output_errors) / len(result.outputs), result.output_kind),
    )
    yield "error / outputs", labelled(result.block_error_per_output, result.kind)
    yield "inputs per output", labelled(result.inputs_per_output, result.acceptance_kind)
    yield (
        "break-even p",
        f"{'>= ' if result.break_even_kind == 'bound' else ''}{result.break_even:.4g} "
        f"({result.break_even_kind})",
    )
    if result.gamma is not None:
        yield "gamma", labelled(result.gamma, "exact")

"""The command `sweep`."""

import io
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from qiskit_distill.cli._options import (
    All,
    Correct,
    Json,
    Names,
    Scheduler,
    Shots,
    Workers,
    chosen_names,
)
from qiskit_distill.cli._output import labelled, print_json, print_table, progress_on_stderr, say
from qiskit_distill.common import check_choice
from qiskit_distill.files import write_atomically

if TYPE_CHECKING:
    pass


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
    from qiskit_distill.sweeps import plot_sweep, sweep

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

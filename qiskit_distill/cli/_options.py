"""Arguments that several commands share."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, TypeVar

from typer import Argument, Option

from qiskit_distill.cli._output import warn
from qiskit_distill.common import DistillError

Result = TypeVar("Result")

Name = Annotated[str, Argument(metavar="PROTOCOL", help="A catalogue name or a matrix file.")]
Names = Annotated[
    list[str] | None, Argument(metavar="PROTOCOL...", help="Catalogue names or matrix files.")
]
All = Annotated[bool, Option("--all", help="Every protocol of the catalogue.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object a line.")]
P = Annotated[float, Option("-p", help="The chance of a Z error on each T gate.")]
Correct = Annotated[int, Option(help="Correct this many faults in place of discarding the run.")]
Shots = Annotated[
    int | None, Option(help="Shots for sampled methods. By default, a few seconds' worth.")
]
Seed = Annotated[int | None, Option(help="By default a fresh one, which is reported.")]
Qubits = Annotated[int | None, Option(help="A width to spend on T-depth.")]
Optimize = Annotated[Any, Option(parser=str, metavar="t-depth|cnots", help="What to minimize.")]
Layout = Annotated[
    Any, Option(parser=str, metavar="NAME", help="compact, encoded, punctured or recycled.")
]
Output = Annotated[
    str | None, Option("-o", "--output", metavar="FILE", help="By default, standard output.")
]
Barriers = Annotated[
    bool, Option("--barriers", help="Fence each T gate against optimizers. Cirq rejects barriers.")
]
Workers = Annotated[int | None, Option(help="Processes to use.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]


def chosen_names(names: list[str] | None, everything: bool) -> list[str]:
    """Return the protocols that a command was given."""
    from qiskit_distill.protocols import list_protocols

    if bool(names) == everything:
        raise DistillError("give either protocols or --all")
    return names or list_protocols()


def for_each(
    names: list[str] | None, everything: bool, compute: Callable[[Any], Result]
) -> Iterator[Result]:
    """Compute for each protocol. Under --all, skip those that the options do not suit."""
    from qiskit_distill.protocols import get_protocol

    chosen = chosen_names(names, everything)
    if not everything:
        yield from map(compute, [get_protocol(name) for name in chosen])
        return
    refusals = {}
    for name in chosen:
        try:
            yield compute(name)
        except DistillError as error:
            refusals[name] = error
    if len(refusals) == len(chosen):
        raise refusals[chosen[0]]
    for name, refusal in refusals.items():
        warn(f"skipped {name}: {refusal}")

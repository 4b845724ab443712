"""Running a command over several protocols, and printing what it finds."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qiskit_distill.cli._options import for_each
from qiskit_distill.cli._output import print_json, print_notes, progress_on_stderr


def report(
    names: list[str] | None,
    everything: bool,
    stated: tuple[str | None, ...],
    run: Callable[..., Any],
    show: Callable[[list[Any]], None] | None,
) -> None:
    """Print JSON as results come, or else a table of all that were reached."""

    def compute(protocol: Any) -> Any:
        result = run(protocol, progress=progress)
        if show is None:
            print_json(result.as_dict())
        # The protocol's own notes were printed as it was loaded.
        return replace(result, notes=tuple(x for x in result.notes if x not in protocol.notes))

    results: list[Any] = []
    try:
        with progress_on_stderr() as progress:
            results.extend(for_each(names, everything, compute, *stated))
    finally:
        if show and results:
            show(results)
            print_notes(results)

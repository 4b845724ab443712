"""Sweeps over protocols and input errors."""

import hashlib
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, as_completed
from typing import NamedTuple

from qiskit_distill.analysis import Analysis
from qiskit_distill.common import Progress, check_choice, check_integer, no_progress
from qiskit_distill.files import FilePath
from qiskit_distill.protocols import (
    Protocol,
    ProtocolLike,
    analyze,
    check_input_error,
    get_protocol,
)
from qiskit_distill.simulation import Simulation, simulate
from qiskit_distill.sweeps._file import SweepRow, append_row, open_sweep


class _Task(NamedTuple):
    protocol: Protocol
    p: float
    mode: str
    correct: int
    shots: int | None
    digest: str


def sweep(
    protocols: Iterable[ProtocolLike],
    p_values: Iterable[float] | float,
    *,
    path: FilePath | None = None,
    mode: str = "analyze",
    correct: int = 0,
    shots: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress = no_progress,
) -> list[SweepRow]:
    """Analyse or simulate each protocol at each input error, and return a row for each pair.

    Args:
        protocols, p_values: The pairs come in this order, each once. Different protocols of one
            name get suffixes.
        path: A CSV file to which each row is added as it finishes. Rows that are there already are
            not computed again, so a killed sweep resumes. One sweep at a time may use a file.
        mode: "analyze" or "simulate".
        correct, shots: As for those functions.
        seed: Each row's own seed follows from this and the row, so workers make no difference.
        executor: Any `concurrent.futures.Executor`, such as a Dask client's `get_executor()`.
        progress: Called as `progress(what, done, total)`.

    >>> [f"{row.error:.1e}" for row in sweep(["15-to-1"], [1e-3, 1e-2])]
    ['3.5e-08', '3.6e-05']
    """
    check_choice("mode", mode, ("analyze", "simulate"))
    correct, seed = check_integer("correct", correct, 0), check_integer("seed", seed, 0)
    shots = None if shots is None else check_integer("shots", shots, 1)
    errors = [
        check_input_error(p) for p in (p_values if isinstance(p_values, Iterable) else [p_values])
    ]
    tasks = {}
    given = list(map(get_protocol, [protocols] if isinstance(protocols, str) else protocols))
    for protocol in given:
        if any(other.name == protocol.name and other != protocol for other in given):
            protocol = protocol.set_apart()
        identity = protocol.digest
        for p in errors:
            options = (
                protocol.name,
                identity,
                p,
                mode,
                correct,
                *((shots, seed) if mode == "simulate" else ()),
            )
            digest = "t" + hashlib.sha256(repr(options).encode()).hexdigest()[:16]
            tasks[digest] = _Task(protocol, p, mode, correct, shots, digest)
    rows = {} if path is None else {row.task: row for row in open_sweep(path)}
    waiting = [task for digest, task in tasks.items() if digest not in rows]
    for done, row in enumerate(_results(waiting, executor), len(tasks) - len(waiting) + 1):
        rows[row.task] = row
        if path is not None:
            append_row(path, row)
        progress("sweep", done, len(tasks))
    return [rows[digest] for digest in tasks]


def _results(tasks: list[_Task], executor: Executor | None) -> Iterator[SweepRow]:
    """Yield rows as they finish. If a task fails, the others' rows come before its error."""
    if executor is None:
        yield from map(_compute, tasks)
        return
    futures = [executor.submit(_compute, task) for task in tasks]
    try:
        yield from (future.result() for future in as_completed(futures) if not future.exception())
        for future in futures:
            future.result()
    finally:
        for future in futures:
            future.cancel()


def _compute(task: _Task) -> SweepRow:
    result: Analysis | Simulation
    if task.mode == "analyze":
        result = analyze(task.protocol, task.p, correct=task.correct)
        method, shots = "counting", None
    else:
        result = simulate(
            task.protocol,
            task.p,
            correct=task.correct,
            shots=task.shots,
            seed=int(task.digest[1:], 16),
        )
        method, shots = result.method, result.shots
    worst = result.worst_output_estimate
    return SweepRow(
        result.name,
        task.p,
        task.correct,
        method,
        shots,
        result.acceptance,
        *result.acceptance_interval,
        result.acceptance_kind,
        result.error,
        *result.error_interval,
        result.kind,
        worst.value,
        worst.kind,
        "; ".join(
            [*result.notes, *(["intervals and bounds have 95% confidence"] if shots else [])]
        ),
        task.digest,
    )

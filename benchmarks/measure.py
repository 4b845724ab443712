"""Timing one call in a process of its own, so that its memory is its own and it can be stopped."""

import multiprocessing
import os
import resource
import tempfile
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

Setup = Callable[..., Callable[[], Any]]


class Measured(NamedTuple):
    value: Any
    seconds: float
    megabytes: int


def measure(setup: Setup, *arguments: Any, timeout: float = 300) -> Measured | None:
    """Time the function that `setup(*arguments)` returns. None if it runs out of time or memory."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    with tempfile.TemporaryDirectory() as folder:
        process = context.Process(target=_child, args=(theirs, folder, setup, arguments))
        process.start()
        theirs.close()
        try:
            ours.recv()
            return ours.recv() if ours.poll(timeout) else None
        except EOFError:
            return None
        finally:
            process.kill()
            process.join()


def _child(pipe: Connection, folder: str, setup: Setup, arguments: tuple[Any, ...]) -> None:
    os.environ["QISKIT_DISTILL_CACHE"] = folder
    os.chdir(folder)
    resource.setrlimit(resource.RLIMIT_AS, (16 << 30, 16 << 30))
    call = setup(*arguments)
    pipe.send("ready")
    start = time.perf_counter()
    value = call()
    seconds = time.perf_counter() - start
    pipe.send(Measured(value, seconds, _peak_megabytes()))


def _peak_megabytes() -> int:
    """Read Linux's figure for this process. `getrusage` would start from its parent's peak."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) // 1024


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    """Begin a Markdown table."""
    print()
    row(*cells)
    row(*["---"] * len(cells))

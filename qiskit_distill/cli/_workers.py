"""The executors behind --workers and --scheduler."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from qiskit_distill.common import DistillError, check_integer


@contextmanager
def executor(workers: int, scheduler: str | None) -> Iterator[Executor | None]:
    """Provide a Dask executor, a pool of processes, or None for one worker."""
    if scheduler is not None:
        try:
            from dask.distributed import Client

            client = Client(scheduler)
        except ImportError:
            raise DistillError(
                "--scheduler needs Dask: install the extra qiskit-distill[dask]"
            ) from None
        except (OSError, ValueError) as error:
            raise DistillError(f"cannot reach the scheduler {scheduler}: {error}") from None
        with client:
            yield client.get_executor()
    elif check_integer("workers", workers, 1, 1024) == 1:
        yield None
    else:
        with ProcessPoolExecutor(
            workers, multiprocessing.get_context("spawn"), _follow_parent
        ) as pool:
            yield pool


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent process, and end with it even if it is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()

"""How long computations report progress. Printing it is the caller's business."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called as `progress(what, done, total)`, in any unit."""


def no_progress(what: str, done: float, total: float) -> None:
    """Report nothing."""

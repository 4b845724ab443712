"""The public function `analyze`."""

from qiskit_distill.analysis import DEFAULT_BUDGET, Analysis
from qiskit_distill.common import (
    DistillError,
    Progress,
    check_integer,
    check_probability,
    check_seconds,
    no_progress,
)
from qiskit_distill.protocols._api import ProtocolLike, get_protocol
from qiskit_distill.protocols._protocol import Counting


def check_input_error(p: float) -> float:
    """Return an input error rate that counting can use."""
    if check_probability("p", p) > 0.5:
        raise DistillError(f"p must be at most 0.5, not {p}")
    return float(p)


def analyze(
    protocol: ProtocolLike,
    p: float,
    *,
    correct: int = 0,
    max_weight: int = 0,
    budget: float = DEFAULT_BUDGET,
    progress: Progress = no_progress,
) -> Analysis:
    """Count what independent Z errors on the T gates do to a protocol.

    Args:
        protocol: Anything that `get_protocol` takes.
        p: The chance of a Z error on each T gate.
        correct: How many faults to correct in place of discarding the run; under half the distance.
        max_weight: Count faults up to this weight, even past the distance.
        budget: Seconds that listing faults may take. Past it, the result holds what is proved so
            far, and its notes say what more would cost.
        progress: Called as `progress(what, done, total)`.

    >>> result = analyze("64-to-2ccz", p=1e-3)
    >>> result.passing[4], result.damaging[4]
    (3248, 2944)
    """
    options = Counting(
        check_integer("correct", correct, 0),
        check_integer("max_weight", max_weight, 0),
        check_seconds("budget", budget),
        progress,
    )
    p = check_input_error(p)
    return get_protocol(protocol)._analyze(p, options)

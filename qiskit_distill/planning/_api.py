"""The public function `plan`."""

from collections.abc import Iterable

from qiskit_distill.planning._options import all_options
from qiskit_distill.planning._plan import Plan
from qiskit_distill.planning._planner import find_plan
from qiskit_distill.protocols import ProtocolLike


def plan(
    state: str,
    p: float,
    target: float,
    *,
    max_qubits: int | None = None,
    protocols: Iterable[ProtocolLike] = (),
    correct: bool = True,
) -> Plan:
    """Return the chain with the fewest raw T gates for each output; its `front` has the others.

    Each level's input error is the error of the worst output of the level below. A protocol that
    is known at leading order only is counted one weight past its distance, and used where a run has
    at most one fault on average.

    Args:
        state: "T", "CS" or "CCZ".
        p: The chance of a Z error on each raw T gate.
        target: The most error that any output state may have.
        max_qubits: A limit on `Plan.qubits`.
        protocols: Your own, to consider beside the catalogue.
        correct: Whether levels may correct one or two faults.

    >>> plan("CCZ", p=1e-3, target=1e-16).inputs_per_output < 85.5
    True
    """
    options = [option for option in all_options(protocols) if correct or not option.correct]
    return find_plan(state, p, target, options, max_qubits)

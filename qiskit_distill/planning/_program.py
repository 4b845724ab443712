"""Planning the factories of one circuit."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import product
from typing import Any

from qiskit.circuit import QuantumCircuit

from qiskit_distill.common import (
    BOUND,
    EXACT,
    LEADING_ORDER,
    DistillError,
    Estimate,
    FrozenDict,
    check_integer,
    check_probability,
    check_type,
    point_estimate,
)
from qiskit_distill.ir import Reader, check_expansion
from qiskit_distill.planning._options import Option, all_options
from qiskit_distill.planning._plan import Plan
from qiskit_distill.planning._planner import find_plan
from qiskit_distill.planning._usage import count_runs, gates_used, read_usage
from qiskit_distill.protocols import ProtocolLike, check_input_error

_T_COST = {"CS": 3, "CCZ": 4}


@dataclass(frozen=True)
class ProgramPlan:
    """Factories for one circuit, in the form that `InjectMagicStates` takes and builds.

    Attributes:
        plans: One for each kind of state that is distilled.
        states: How many states of each kind a run consumes at most.
        inputs: The mean number of raw T gates, with each level repeated until it passes, and
            each factory's costliest branches taken.
        error: The sum of the consumed states' errors.
        kind: "bound" if those errors are exact, since the sum then bounds the chance that a run
            goes wrong; otherwise "leading-order".
        qubits: The most qubits that the pass adds.

    >>> import qiskit_distill as qd
    >>> toffoli = QuantumCircuit(3)
    >>> _ = toffoli.ccx(0, 1, 2)
    >>> qd.plan_circuit(toffoli, p=1e-3, target=1e-4).states
    {'CCZ': 1}
    """

    plans: tuple[Plan, ...]
    states: dict[str, int] = field(hash=False)
    inputs: float
    error: float
    kind: str
    qubits: int

    @property
    def error_estimate(self) -> Estimate:
        """`error`, with its interval and kind."""
        return point_estimate(self.error, self.kind)

    def as_dict(self) -> dict[str, Any]:
        """Return the plan as JSON data."""
        return {**vars(self), "plans": [each.as_dict() for each in self.plans]}


def plan_circuit(
    circuit: QuantumCircuit,
    p: float,
    target: float,
    *,
    max_qubits: int | None = None,
    protocols: Iterable[ProtocolLike] = (),
) -> ProgramPlan:
    """Return the factories with the fewest raw T gates that keep a circuit within an error budget.

    The budget is shared equally among the consumed states. CS and CCZ gates get factories of their
    own or are made from T states, whichever is cheaper. See `ProgramPlan` for an example.

    Args:
        circuit: A circuit that `InjectMagicStates` takes.
        p: The chance of a Z error on each raw T gate.
        target: The error budget: the allowed chance that any consumed state is faulty.
        max_qubits: A limit on the qubits that the factories add.
        protocols: Your own, to consider beside the catalogue.
    """
    check_type("circuit", circuit, QuantumCircuit)
    p, target = check_input_error(p), check_probability("target", target)
    if max_qubits is not None:
        check_integer("max_qubits", max_qubits, 1)
    check_expansion(circuit)
    usage = read_usage(circuit, Reader())
    gates = gates_used(usage)
    options = [option for option in all_options(protocols) if not option.correct]
    found: list[ProgramPlan] = []
    refusals = []
    composite = [state for state in gates if state in _T_COST]
    for choice in product((False, True), repeat=len(composite)):
        from_t = [state for state, chosen in zip(composite, choice, strict=True) if chosen]
        supplies = {state: {state: 1} for state in gates if state not in from_t}
        for state in from_t:
            supplies.setdefault("T", {})[state] = _T_COST[state]
        states = {state: count_runs(usage, takes, 1) for state, takes in supplies.items()}
        share = target / max(sum(states.values()), 1)
        try:
            fronts = [
                _front(
                    state, cache(partial(count_runs, usage, takes)), p, share, options, max_qubits
                )
                for state, takes in supplies.items()
            ]
        except DistillError as error:
            refusals.append(error)
            continue
        found += [_combine(priced, states, "CCZ" in from_t) for priced in product(*fronts)]
    fitting = [each for each in found if max_qubits is None or each.qubits <= max_qubits]
    if not fitting:
        raise (
            refusals[0]
            if not found
            else DistillError(
                f"the factories need {min(each.qubits for each in found)} qubits, more than "
                f"max_qubits={max_qubits}"
            )
        )
    return min(fitting, key=lambda each: (each.inputs, each.qubits))


def _front(
    state: str,
    runs: Callable[[int], int],
    p: float,
    target: float,
    options: list[Option],
    max_qubits: int | None,
) -> list[tuple[Plan, float]]:
    """Return the plans worth trying with their raw T gates, given the runs for so many outputs."""

    def waste(outputs: int) -> float:
        return runs(outputs) * outputs / runs(1)

    front = find_plan(state, p, target, options, max_qubits, waste=waste).front
    return [(x, runs(x.outputs) * x.outputs * x.inputs_per_output) for x in front]


def _combine(
    priced: tuple[tuple[Plan, float], ...], states: dict[str, int], gadget: bool
) -> ProgramPlan:
    plans, inputs = tuple(x for x, _ in priced), sum(cost for _, cost in priced)
    error = sum(states[x.state] * x.output_error for x in plans)
    kind = BOUND if all(x.kind == EXACT for x in plans) else LEADING_ORDER
    return ProgramPlan(
        plans, FrozenDict(states), inputs, error, kind, sum(x.qubits for x in plans) + gadget
    )

"""Planning the factories of one circuit."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from math import ceil

from qiskit.circuit import QuantumCircuit

from qiskit_distill._errors import DistillError, check_integer, check_probability
from qiskit_distill.analysis._rates import BOUND, EXACT, LEADING_ORDER
from qiskit_distill.circuits._demand import count_states
from qiskit_distill.planning._options import Option, catalogue_options, own_options
from qiskit_distill.planning._plan import Plan
from qiskit_distill.planning._planner import find_plan
from qiskit_distill.protocols._api import ProtocolLike, check_input_error

_T_COST = {"CS": 3, "CCZ": 4}


@dataclass(frozen=True)
class ProgramPlan:
    """Factories for one circuit, in the form that `InjectMagicStates` takes and builds.

    Attributes:
        plans: One for each kind of state that is distilled.
        states: How many states of each kind a run consumes at most.
        inputs: The mean number of raw T gates, with each level repeated until it passes.
        error: The sum of the consumed states' errors.
        kind: "bound" if those errors are exact, since the sum then bounds the chance that a run
            goes wrong; otherwise "leading-order".
        qubits: The most qubits that the pass adds.

    >>> import qiskit_distill as qd
    >>> toffoli = QuantumCircuit(3)
    >>> _ = toffoli.ccx(0, 1, 2)
    >>> qd.plan_circuit(toffoli, p=1e-3, budget=1e-4).states
    {'CCZ': 1}
    """

    plans: tuple[Plan, ...]
    states: dict[str, int] = field(hash=False)
    inputs: float
    error: float
    kind: str
    qubits: int


def plan_circuit(
    circuit: QuantumCircuit,
    p: float,
    budget: float,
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
        budget: The allowed chance that any consumed state is faulty.
        max_qubits: A limit on the qubits that the factories add.
        protocols: Your own, to consider beside the catalogue.
    """
    p, budget = check_input_error(p), check_probability("budget", budget)
    if max_qubits is not None:
        check_integer("max_qubits", max_qubits, 1)
    gates = count_states(circuit)
    options = [
        o
        for o in (
            *catalogue_options(),
            *own_options([protocols] if isinstance(protocols, str) else protocols),
        )
        if not o.correct
    ]
    found: list[ProgramPlan] = []
    refusals = []
    composite = [state for state in gates if state in _T_COST]
    for choice in product((False, True), repeat=len(composite)):
        from_t = [state for state, chosen in zip(composite, choice, strict=True) if chosen]
        states = Counter({state: count for state, count in gates.items() if state not in from_t})
        states += Counter({"T": sum(_T_COST[state] * gates[state] for state in from_t)})
        try:
            fronts = [
                _front(state, count, p, budget / states.total(), options, max_qubits)
                for state, count in states.items()
            ]
        except DistillError as error:
            refusals.append(error)
            continue
        found += [_combine(plans, states, "CCZ" in from_t) for plans in product(*fronts)]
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
    state: str, count: int, p: float, target: float, options: list[Option], max_qubits: int | None
) -> tuple[Plan, ...]:
    """Return the plans worth trying, judging a last level by the outputs that are really used."""
    plans: list[Plan] = []
    with suppress(DistillError):
        few = [o for o in options if o.state != state or o.outputs <= count]
        plans += find_plan(state, p, target, few, max_qubits, share=False).front
    return (*plans, *find_plan(state, p, target, options, max_qubits, share=False).front)


def _combine(plans: tuple[Plan, ...], states: Counter[str], gadget: bool) -> ProgramPlan:
    inputs = sum(ceil(states[x.state] / x.outputs) * x.outputs * x.inputs_per_output for x in plans)
    error = sum(states[x.state] * x.output_error for x in plans)
    kind = BOUND if all(x.kind == EXACT for x in plans) else LEADING_ORDER
    return ProgramPlan(
        plans, dict(states), inputs, error, kind, sum(x.qubits for x in plans) + gadget
    )

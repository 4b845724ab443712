"""Finding the cheapest chain of protocols for a target error."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import inf

from qiskit_distill.algebra import STATES
from qiskit_distill.common import (
    EXACT,
    LEADING_ORDER,
    DistillError,
    check_choice,
    check_integer,
    check_probability,
)
from qiskit_distill.planning._options import Option
from qiskit_distill.planning._plan import Level, Plan
from qiskit_distill.protocols import check_input_error

_MAX_LEVELS = 8
_BEAM = 60  # Unfinished chains kept at each depth, of those that no other beats.
_LEAST_TARGET = 1e-100

Costs = tuple[float, int, int]  # Inputs for each output, qubits and T-depth.


def find_plan(
    state: str,
    p: float,
    target: float,
    options: Sequence[Option],
    max_qubits: int | None,
    *,
    waste: Callable[[int], float] | None = None,
) -> Plan:
    """Search level by level.

    With `waste` there is one block a level, so a lower level's spare outputs are lost. Given the
    last level's outputs, it returns how many states are made for each that is used.
    """
    check_choice("state", state := str(state).upper(), STATES)
    p = check_input_error(p)
    if check_probability("target", target) < _LEAST_TARGET:
        raise DistillError(f"target must be at least {_LEAST_TARGET:g}, not {target}")
    limit = inf if max_qubits is None else check_integer("max_qubits", max_qubits, 1)
    raw = Plan("T", (), 1.0, p, EXACT, 0, 1, 1)
    if state == "T" and p <= target:
        return replace(raw, qubits=1, front=(replace(raw, qubits=1),))
    options = sorted(
        (o for o in options if o.state in ("T", state)), key=lambda o: o.inputs / o.outputs
    )
    done: dict[Costs, Plan] = {}  # The costs include the waste.
    beam, least = [raw], inf
    for _ in range(_MAX_LEVELS):
        grown = []
        for below in beam:
            for option in options:
                longer = _extend(below, option, limit, done, share=waste is None)
                if longer is None:
                    continue
                if longer.state == state:
                    least = min(least, longer.output_error)
                if longer.state == state and longer.output_error <= target:
                    costs = _costs(longer, waste(longer.outputs) if waste else 1)
                    if not any(_beats(other, costs) for other in done):
                        done = {c: x for c, x in done.items() if not _beats(costs, c)}
                        done[costs] = longer
                elif longer.state == "T" and longer.output_error < below.output_error:
                    grown.append(longer)
        beam = _thin(
            [each for each in grown if not any(_beats(other, _costs(each)) for other in done)]
        )
    if not done:
        raise DistillError(_why_not(state, p, target, options, max_qubits, least))
    front = tuple(done[costs] for costs in sorted(done))
    return replace(front[0], front=front)


def _costs(each: Plan, waste: float = 1) -> Costs:
    return each.inputs_per_output * waste, each.qubits, each.t_depth


def _beats(costs: Costs, other: Costs) -> bool:
    return costs[0] <= other[0] and costs[1] <= other[1] and costs[2] <= other[2]


def _extend(
    below: Plan, option: Option, limit: float, done: Iterable[Costs], share: bool
) -> Plan | None:
    """Put one more level on a chain, unless a finished plan is sure to beat the result."""
    blocks = below.outputs if share else 1
    cost = below.inputs_per_output * below.outputs / blocks * option.inputs / option.outputs
    qubits = below.qubits + blocks * option.qubits
    depth = below.t_depth * option.inputs if below.levels else option.t_depth
    if qubits > limit or any(_beats(other, (cost, qubits, depth)) for other in done):
        return None
    rates = option.curve(below.output_error)
    if rates.output_kind != EXACT and option.inputs * below.output_error > 1:
        return None
    error = max(rates.output_errors)
    kind = EXACT if below.kind == rates.output_kind == EXACT else LEADING_ORDER
    level = Level(
        option.name,
        option.correct,
        option.layout,
        blocks,
        below.output_error,
        error,
        kind,
        rates.acceptance,
        option.source,
    )
    levels = (*below.levels, level)
    return Plan(
        option.state,
        levels,
        cost / rates.acceptance,
        error,
        kind,
        qubits,
        depth,
        blocks * option.outputs,
    )


def _thin(chains: list[Plan]) -> list[Plan]:
    """Keep the chains that no other beats in every respect; if many, the best in each."""
    kept: list[Plan] = []
    for each in sorted(chains, key=lambda each: (each.output_error, *_costs(each), each.outputs)):
        costs = _costs(each)
        if not any(
            _beats(_costs(other), costs) and other.outputs <= each.outputs for other in kept
        ):
            kept.append(each)
    if len(kept) <= _BEAM:
        return kept
    # `kept` rises in error, so each record low of a cost lies on the front of that cost and error.
    chosen: dict[int, Plan] = {}
    for index in range(3):
        lowest = inf
        for each in kept:
            if _costs(each)[index] < lowest:
                lowest, chosen[id(each)] = _costs(each)[index], each
    return list(chosen.values())


def _why_not(
    state: str,
    p: float,
    target: float,
    options: Sequence[Option],
    max_qubits: int | None,
    least: float,
) -> str:
    def improves(option: Option) -> bool:
        rates = option.curve(p)
        return option.state == "T" and rates.output_kind == EXACT and max(rates.output_errors) < p

    if not any(map(improves, options)):
        return f"p = {p:g} is above every threshold: no protocol improves such T states"
    room = f"{_MAX_LEVELS} levels" if max_qubits is None else f"{max_qubits} qubits"
    best = f"; the least error is {least:.2g}" if least < inf else ""
    return f"no chain within {room} makes {state} states of error {target:g} from p = {p:g}{best}"

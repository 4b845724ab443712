"""The factories that a whole program needs for a run time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import floor
from typing import Any, NamedTuple

from qiskit_distill.common import (
    BOUND,
    EXACT,
    LEADING_ORDER,
    DistillError,
    Estimate,
    FrozenDict,
    check_probability,
    html_table,
    point_estimate,
    shown,
)
from qiskit_distill.costs import Cost, FactorySearch, check_positive

_T_STATES = {"CS": 3, "CCZ": 4}
_CYCLE_TIME = 1e-6
_NOTE = (
    "only the factories are counted: not the data, their errors, or how fast the program can "
    "use states"
)


@dataclass(frozen=True)
class PhysicalProgramPlan:
    """The factories of a program, in a model of a surface-code machine.

    Attributes:
        factories: The `Cost` of one factory for each kind of state that is made.
        copies: How many of each work side by side.
        states: How many states of each kind they make.
        physical_qubits: Those of all copies.
        cycles: The mean time until all states are made.
        seconds: The same, at the cycle time.
        qubit_cycles: Qubits times cycles, for the whole program.
        error: The sum of the states' errors, and of `precision`.
        kind: "bound" within the model, if those errors are exact; otherwise "leading-order".
        precision: The error that the approximated rotations were allowed together.
        model: Which model the figures come from.
        left_out: What that model leaves out.
        notes: What else a reader of the figures should know.

    >>> import qiskit_distill as qd
    >>> program = qd.plan(t_count=10**6, physical_error=1e-4, target=1e-3, runtime=5)
    >>> program.copies, program.physical_qubits
    ({'T': 4}, 4584)
    """

    factories: dict[str, Cost] = field(hash=False, repr=False)
    copies: dict[str, int] = field(hash=False)
    states: dict[str, int] = field(hash=False)
    physical_qubits: int
    cycles: float
    seconds: float
    qubit_cycles: float
    error: float
    kind: str
    precision: float | None
    model: str = field(repr=False)
    left_out: str = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)

    @property
    def output_error(self) -> float:
        """The error of the worst state."""
        return max(factory.output_error for factory in self.factories.values())

    @property
    def block_error_per_output(self) -> float:
        """The largest of the factories' figures of that name."""
        return max(factory.block_error_per_output for factory in self.factories.values())

    @property
    def error_estimate(self) -> Estimate:
        """`error`, with its interval and kind."""
        return point_estimate(self.error, self.kind)

    def _repr_html_(self) -> str:
        rows = [
            ("physical qubits", str(self.physical_qubits)),
            ("time", f"{self.cycles:.4g} cycles, {self.seconds:.4g} s"),
            ("error", f"{shown(self.error_estimate)}, within the model"),
        ]
        for state, factory in self.factories.items():
            made = f"{self.states[state]}, from {self.copies[state]} x {factory.name}"
            rows.append((f"{state} states", made))
        notes = [self.model, f"left out: {self.left_out}", *self.notes]
        return html_table("Factories for a program", rows, notes)

    def as_dict(self) -> dict[str, Any]:
        """Return the plan as JSON data."""
        return {
            **vars(self),
            "factories": {state: x.as_dict() for state, x in self.factories.items()},
            "output_error": self.output_error,
            "block_error_per_output": self.block_error_per_output,
            "notes": list(self.notes),
        }


class _Farm(NamedTuple):
    """Copies of one factory, and the states that they owe."""

    factory: Cost
    states: int
    copies: int

    @property
    def cycles(self) -> float:
        return -(-self.states // (self.copies * self.factory.outputs)) * self.factory.cycles


def plan_program(
    search: FactorySearch,
    gates: Mapping[str, int],
    target: float,
    *,
    precision: float | None = None,
    max_qubits: int | None = None,
    runtime: float | None = None,
    cycle_time: float | None = None,
) -> PhysicalProgramPlan:
    """Return the fewest qubits that supply the gates within a run time.

    Without one, return one factory of each kind, with the fewest qubitcycles together.
    """
    budget = check_probability("target", target) - (precision or 0)
    cycle_time = _CYCLE_TIME if cycle_time is None else check_positive("cycle_time", cycle_time)
    deadline = None if runtime is None else check_positive("runtime", runtime) / cycle_time
    if not any(gates.values()):
        raise DistillError("the program has no T, CS or CCZ gate, so it needs no factory")
    found: list[Sequence[_Farm]] = []
    refusals = []
    for states in _ways(gates):
        share = budget / sum(states.values())
        try:
            farms = [_farms(search.front(x, share), n, deadline) for x, n in states.items()]
        except DistillError as error:
            refusals.append(error)
            continue
        found += product(*farms)
    if not found:
        raise refusals[0]
    fitting = [farms for farms in found if max_qubits is None or _qubits(farms) <= max_qubits]
    if not fitting:
        raise DistillError(
            f"the factories need {min(map(_qubits, found))} physical qubits, more than "
            f"max_qubits={max_qubits}"
        )
    if deadline is None:
        best = min(fitting, key=lambda farms: _qubits(farms) * _cycles(farms))
    else:
        best = min(fitting, key=lambda farms: (_qubits(farms), _cycles(farms)))
    return _describe(best, gates, precision, cycle_time)


def _ways(gates: Mapping[str, int]) -> Iterator[dict[str, int]]:
    """Yield the states that are needed if each kind of gate has its own, or is made of T."""
    composite = [gate for gate in _T_STATES if gates.get(gate)]
    for choice in product((False, True), repeat=len(composite)):
        states = {"T": gates.get("T", 0)}
        for gate, from_t in zip(composite, choice, strict=True):
            if from_t:
                states["T"] += _T_STATES[gate] * gates[gate]
            else:
                states[gate] = gates[gate]
        yield {state: count for state, count in states.items() if count}


def _farms(front: list[Cost], states: int, deadline: float | None) -> list[_Farm]:
    if deadline is None:
        return [_Farm(factory, states, 1) for factory in front]
    farms = [
        _Farm(x, states, -(-states // (x.outputs * floor(min(deadline / x.cycles, states)))))
        for x in front
        if x.cycles <= deadline
    ]
    if not farms:
        raise DistillError(
            f"the runtime is {deadline:.4g} cycles, but one run of a factory takes "
            f"{min(x.cycles for x in front):.4g}"
        )
    return farms


def _qubits(farms: Sequence[_Farm]) -> int:
    return sum(farm.copies * farm.factory.physical_qubits for farm in farms)


def _cycles(farms: Sequence[_Farm]) -> float:
    return max(farm.cycles for farm in farms)


def _describe(
    farms: Sequence[_Farm], gates: Mapping[str, int], precision: float | None, cycle_time: float
) -> PhysicalProgramPlan:
    factories = {farm.factory.state: farm.factory for farm in farms}
    notes = [
        f"each {gate} gate is made of {count} T states"
        for gate, count in _T_STATES.items()
        if gates.get(gate) and gate not in factories
    ]
    notes += [note for factory in factories.values() for note in factory.notes]
    return PhysicalProgramPlan(
        factories=FrozenDict(factories),
        copies=FrozenDict({farm.factory.state: farm.copies for farm in farms}),
        states=FrozenDict({farm.factory.state: farm.states for farm in farms}),
        physical_qubits=_qubits(farms),
        cycles=_cycles(farms),
        seconds=_cycles(farms) * cycle_time,
        qubit_cycles=_qubits(farms) * _cycles(farms),
        error=sum(farm.states * farm.factory.output_error for farm in farms) + (precision or 0),
        kind=BOUND if all(x.kind == EXACT for x in factories.values()) else LEADING_ORDER,
        precision=precision,
        model=farms[0].factory.model,
        left_out=farms[0].factory.left_out,
        notes=tuple(dict.fromkeys([_NOTE, *notes])),
    )

"""Choosing a layout, an Aer method and a number of shots.

Times are estimates from gate counts, never from a clock, so that a seed always gives one result.
"""

from dataclasses import dataclass, replace
from math import ceil

from qiskit_distill.common import DistillError, Layout, Method, check_choice
from qiskit_distill.ir import T_GATES, PlainCircuit
from qiskit_distill.protocols import Protocol
from qiskit_distill.simulation._noise import Noise

METHODS = ("density_matrix", "statevector", "stabilizer")
_SECONDS = 5.0
_MAX_SHOTS = 100_000
_ENOUGH_SHOTS = 2000  # A method that affords fewer gives way to a faster valid one.
_FEWEST_SHOTS = 20
_MAX_DENSITY_QUBITS, _DEFAULT_DENSITY_QUBITS = 13, 11
_MAX_STATEVECTOR_QUBITS = 26


@dataclass(frozen=True)
class RunPlan:
    """One way to run a protocol. `seconds` is for each shot, or for the whole exact run."""

    name: str
    layout: Layout
    seconds: float
    shots: int = 0
    folded: bool = False
    branch: bool = False

    @property
    def affordable_shots(self) -> int:
        """The default number of shots, to two significant digits."""
        return int(float(f"{min(_SECONDS / self.seconds, _MAX_SHOTS):.2g}"))

    @property
    def batches(self) -> list[int]:
        """The shots, cut into runs of a few seconds."""
        count = min(ceil(self.shots * self.seconds / 2), self.shots)
        return [(self.shots + i) // count for i in range(count)]


def choose_method(
    protocol: Protocol,
    noise: Noise,
    *,
    layout: Layout | None,
    method: Method | None,
    shots: int | None,
    correct: int,
) -> RunPlan:
    """Return the best valid method, or say at once what would work."""
    check_choice("method", method, (None, *METHODS))
    given = narrow = layout or "compact"
    plain = protocol.plain_circuit(given)
    if (
        layout is None
        and "recycled" in protocol.layouts
        and plain.outputs <= _MAX_STATEVECTOR_QUBITS
        and plain.qubits > 8
        and noise.is_diagonal_on_t
    ):
        narrow = min(given, "recycled", key=lambda name: protocol.plain_circuit(name).qubits)
    small = protocol.plain_circuit(narrow)

    exact = None if correct else _density(small, narrow)
    vector = _statevector(small, narrow, noise)
    stand_ins = _stabilizer(plain, given, noise)
    if exact and (
        method == exact.name
        or (not method and exact.seconds < 2 * _SECONDS and small.qubits <= _DEFAULT_DENSITY_QUBITS)
    ):
        return exact
    valid = [m for m in (vector, *stand_ins) if m and method in (None, m.name)]
    if not valid:
        raise DistillError(_advice(protocol, small, narrow, method))
    enough = shots or _ENOUGH_SHOTS
    fastest = min(valid, key=lambda m: m.seconds)
    best = next((m for m in valid if enough * m.seconds <= _SECONDS), fastest)
    if shots is None and best.affordable_shots < _FEWEST_SHOTS:
        raise DistillError(
            f"{protocol.name} needs the {best.name} method on {small.qubits} qubits with this "
            "noise, at "
            f"about {best.seconds:.2g} s a shot; give a number of shots to run it anyway"
        )
    return replace(best, shots=shots or best.affordable_shots)


def _density(plain: PlainCircuit, layout: Layout) -> RunPlan | None:
    if plain.qubits > _MAX_DENSITY_QUBITS or any(op.condition is not None for op in plain.ops):
        return None
    return RunPlan("density_matrix", layout, len(plain.ops) * 4**plain.qubits * 8e-9)


def _statevector(plain: PlainCircuit, layout: Layout, noise: Noise) -> RunPlan | None:
    if plain.qubits > _MAX_STATEVECTOR_QUBITS:
        return None
    work = sum(
        (3 if op.name in ("measure", "reset") else 1) + bool(noise.gate_error(op))
        for op in plain.ops
    )
    seconds = (work + 4 * plain.outputs) * (2**plain.qubits * 2e-9 + 2e-6)
    rates = noise.pauli_rates
    if rates and 12 <= plain.qubits <= 20 and all(op.condition is None for op in plain.ops):
        # Shots share their state until their errors differ.
        faults = rates[0] * sum(op.name in T_GATES for op in plain.ops) + rates[1] * plain.checks
        if faults < 0.5:
            return RunPlan("statevector", layout, seconds * (faults + 0.01), branch=True)
    return RunPlan("statevector", layout, seconds)


def _stabilizer(plain: PlainCircuit, layout: Layout, noise: Noise) -> list[RunPlan]:
    rates = noise.pauli_rates
    steered = any(op.condition is not None and op.name != "z" for op in plain.ops)
    if rates is None or (rates[1] and steered):
        return []
    gates = sum(op.name in T_GATES for op in plain.ops)
    readings = sum(op.name in ("measure", "reset") for op in plain.ops) + plain.outputs
    rows = len(plain.parities) + plain.outputs
    literal = len(plain.ops) * 1.5e-6 + readings * (1e-6 + plain.qubits**2 * 2e-9)
    folded = 1e-5 + (gates + (readings if rates[1] else 0)) * 1e-6 + rows * (1e-6 + rows * 9e-8)
    return [
        RunPlan("stabilizer", layout, literal),
        RunPlan("stabilizer", layout, folded, folded=True),
    ]


def _advice(protocol: Protocol, plain: PlainCircuit, layout: Layout, method: Method | None) -> str:
    limits = {
        "density_matrix": f"density_matrix takes up to {_MAX_DENSITY_QUBITS} qubits, without "
        "feed-forward or correction",
        "statevector": f"statevector takes up to {_MAX_STATEVECTOR_QUBITS} qubits",
        "stabilizer": "stabilizer takes any size, but only Z errors on T gates, and symmetric "
        "readout error where no measurement steers a gate",
    }
    reasons = [limits[method]] if method else [limits["statevector"], limits["stabilizer"]]
    widths = {
        name: protocol.plain_circuit(name).qubits
        for name in protocol.layouts
        if name in ("compact", "recycled") and plain.outputs <= _MAX_STATEVECTOR_QUBITS
    }
    fitting = [
        name
        for name, width in widths.items()
        if width <= _MAX_STATEVECTOR_QUBITS and name != layout
    ]
    remedy = (
        f"the {fitting[0]} layout ({widths[fitting[0]]} qubits)"
        if fitting
        else "a smaller protocol"
    )
    return (
        f"cannot simulate {protocol.name} on {plain.qubits} qubits with this noise: "
        f"{'; '.join(reasons)}. Try "
        f"{'leaving the method open' if method else 'Z errors on T gates alone'}, or {remedy}"
    )

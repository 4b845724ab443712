"""Noise: building Aer noise models, and looking up what one does to each gate."""

import math
from collections.abc import Iterator
from numbers import Real

import numpy as np
from qiskit.circuit import Gate, Instruction
from qiskit.circuit.library import IGate, Reset, UnitaryGate, XGate
from qiskit.quantum_info import Kraus, Operator
from qiskit_aer.noise import NoiseModel, QuantumError, ReadoutError, depolarizing_error, pauli_error

from qiskit_distill.common import DistillError, check_probability
from qiskit_distill.ir import T_GATES, Op


def noise_model(
    p: float = 0.0,
    *,
    over_rotation: float = 0.0,
    clifford_error: float = 0.0,
    readout_error: float = 0.0,
) -> NoiseModel:
    """Return an Aer noise model, for your own runs of our circuits.

    Its errors are Kraus channels, which Aer draws afresh each time a gate runs. Aer draws a
    `pauli_error` once for a whole shot, so under one a repeat-until-success loop can fail forever.

    Args:
        p: The chance of a Z error after each `t` and `tdg`: the paper's model.
        over_rotation: Radians by which each turns too far, so T becomes P(pi/4 + over_rotation).
        clifford_error: The chance of a uniformly random non-identity Pauli error after each `h`,
            `x`, `z`, `s`, `sdg`, `cx` and `cz`.
        readout_error: The chance that a measured bit is wrong.

    >>> sorted(noise_model(0.01).noise_instructions)
    ['t', 'tdg']
    """
    return build_model(p, over_rotation, clifford_error, readout_error, kraus=True)


class _Kept(QuantumError):
    """An error that a NoiseModel keeps however weak it is. It drops others below about 1e-8."""

    def ideal(self) -> bool:
        return False


def build_model(
    p: float, over_rotation: float, clifford_error: float, readout_error: float, *, kraus: bool
) -> NoiseModel:
    """Return `noise_model`. Without `kraus` it runs faster, and on the stabilizer method."""
    model = NoiseModel()

    def add(error: QuantumError, gates: list[str]) -> None:
        model.add_all_qubit_quantum_error(_Kept(as_kraus(error) if kraus else error), gates)

    for name, value in (
        ("p", p),
        ("clifford_error", clifford_error),
        ("readout_error", readout_error),
    ):
        check_probability(name, value)
    if not isinstance(over_rotation, Real) or not math.isfinite(over_rotation):
        raise DistillError(f"over_rotation must be an angle in radians, not {over_rotation!r}")
    for gate, sign in zip(T_GATES, (1, -1), strict=True):
        error = pauli_error([("Z", p), ("I", 1 - p)])
        if over_rotation:
            turn = UnitaryGate(np.diag([1, np.exp(1j * sign * over_rotation)]))
            error = error.compose(QuantumError(turn))
        if p or over_rotation:
            add(error, [gate])
    for size, gates in ((1, ["h", "x", "z", "s", "sdg"]), (2, ["cx", "cz"])):
        if clifford_error:
            strength = clifford_error * 4**size / (4**size - 1)
            add(depolarizing_error(strength, size), gates)
    if readout_error:
        model.add_all_qubit_readout_error(np.abs(np.eye(2) - readout_error))
    return model


class Noise:
    """The errors that a NoiseModel attaches to gates.

    We place them in the circuit ourselves, so that the ideal gates which read the outputs stay
    ideal. NoiseModel has no public look-up; a test holds this one against Aer's own.
    """

    def __init__(self, model: NoiseModel) -> None:
        if not isinstance(model, NoiseModel):
            raise DistillError(f"noise_model must be an Aer NoiseModel, not {type(model).__name__}")
        self._everywhere = dict(model._default_quantum_errors)
        self._local = {name: dict(at) for name, at in model._local_quantum_errors.items()}
        self._readout = model._default_readout_error
        self._local_readout = dict(model._local_readout_errors)
        if any(len(qubits) > 1 for qubits in self._local_readout):
            raise DistillError("correlated readout errors are not supported")
        self._flips = {
            id(e): _as_flips(e) for e in [self._readout, *self._local_readout.values()] if e
        }

    def gate_error(self, op: Op) -> QuantumError | None:
        """Return the error that follows a gate, or that precedes a measurement."""
        error = self._local.get(op.name, {}).get(op.qubits) or self._everywhere.get(op.name)
        return (
            error if error is None or isinstance(error, QuantumError) else error.to_quantum_error()
        )

    def readout_error(self, op: Op) -> QuantumError | None:
        """Return a measurement's readout error as flips of the qubit, which is then discarded."""
        return self._flips.get(id(self._local_readout.get(op.qubits, self._readout)))

    @property
    def gates(self) -> set[str]:
        """The names of the gates that carry an error."""
        return {*self._everywhere, *self._local, *(["measure"] if self._flips else [])}

    @property
    def is_diagonal_on_t(self) -> bool:
        """Whether only T gates fail, diagonally and alike on every qubit: then layouts agree."""
        if self._local or not self.gates <= set(T_GATES):
            return False
        errors = (self.gate_error(Op(name, ())) for name in self._everywhere)
        return not any(k[0, 1] or k[1, 0] for error in errors for _, k in _kraus_operators(error))

    @property
    def pauli_rates(self) -> tuple[float, float] | None:
        """The chances of a Z error on a T gate and of a wrong bit, if that is all the noise."""
        if self._local or self._local_readout or not set(self._everywhere) <= set(T_GATES):
            return None
        t, tdg = (_z_chance(self.gate_error(Op(name, ()))) for name in T_GATES)
        up, down = self._readout.probabilities[[0, 1], [1, 0]] if self._readout else (0.0, 0.0)
        return None if t is None or t != tdg or up != down else (t, float(up))


def _z_chance(error: QuantumError | None) -> float | None:
    """Return the chance of Z, if the error is nothing but I or Z."""
    chance = 0.0
    for weight, operator in _kraus_operators(error) if error else ():
        (a, b), (c, d) = operator
        if b or c or d not in (a, -a):
            return None
        if d == -a:
            chance += float(weight * abs(a) ** 2)
    return chance


def as_kraus(error: QuantumError) -> Instruction:
    """Return an error as one instruction. Aer's own conversion loses terms below about 1e-10."""
    operators = [math.sqrt(weight) * operator for weight, operator in _kraus_operators(error)]
    return Instruction("kraus", error.num_qubits, 0, operators)


def _kraus_operators(error: QuantumError) -> Iterator[tuple[float, np.ndarray]]:
    """Yield weighted products of the given operators. A conversion would round small ones away."""
    for weight, circuit in zip(error.probabilities, error.circuits, strict=True):
        products = [Operator(np.eye(2**error.num_qubits))]
        for part in circuit.data:
            if isinstance(part.operation, Gate):
                factors = [part.operation]
            else:
                factors = part.params if part.name == "kraus" else Kraus(part.operation).data
            at = [circuit.find_bit(qubit).index for qubit in part.qubits]
            products = [x.compose(Operator(factor), at) for x in products for factor in factors]
        yield from ((weight, product.data) for product in products)


def _as_flips(error: ReadoutError) -> QuantumError:
    up, down = error.probabilities[[0, 1], [1, 0]]
    both = min(up, down)
    return QuantumError(
        [
            ([(IGate(), [0])], 1 - max(up, down)),
            ([(XGate(), [0])], both),
            ([(Reset(), [0])], down - both),
            ([(Reset(), [0]), (XGate(), [0])], up - both),
        ]
    )

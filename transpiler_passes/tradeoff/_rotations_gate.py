"""A block of commuting pi/8 rotations as one gate, for high-level synthesis."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike
from qiskit.circuit import Gate, QuantumCircuit

from qiskit_distill.algebra import PhasePolynomial, as_bits
from qiskit_distill.common import DistillError, Optimize, check_choice, check_integer, plural
from qiskit_distill.ir import append_ops
from qiskit_distill.synthesis import Rotations, check_options, unitary, width


class CommutingRotations(Gate):
    """T**powers[j] on the parity of the qubits in column j of a 0/1 matrix, for every j.

    Row i is qubit i. Each column takes one T gate, even where two columns are equal. Choose the
    synthesis with `HLSConfig(commuting_rotations=[("default", {"optimize": "t-depth"})])`; the
    option "ancillas" lets it spend that many clean qubits on T-depth.

    Args:
        parities: The matrix. No column may be zero.
        powers: 1 or -1 for each column. By default all 1.

    >>> CommutingRotations([[1, 0, 1], [0, 1, 1]], [1, 1, -1]).definition.count_ops()["cx"]
    2
    """

    def __init__(self, parities: ArrayLike, powers: Sequence[int] | None = None) -> None:
        self.parities = as_bits(parities, "parities")
        if not self.parities.size or not self.parities.any(axis=0).all():
            raise DistillError("parities must have a column, and no column may be zero")
        count = self.parities.shape[1]
        self.powers = (1,) * count if powers is None else tuple(powers)
        if len(self.powers) != count:
            raise DistillError(
                f"there are {plural(count, 'column')}, but {plural(len(self.powers), 'power')}"
            )
        for power in self.powers:
            check_choice("a power", power, (1, -1))
        super().__init__("commuting_rotations", len(self.parities), [])

    def inverse(self, annotated: bool = False) -> CommutingRotations:
        """Return the rotations the other way."""
        return CommutingRotations(self.parities, [-power for power in self.powers])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, CommutingRotations)
            and self.powers == other.powers
            and self.parities.tolist() == other.parities.tolist()
        )

    def _define(self) -> None:
        self.definition = synthesize(self, guard=False)


def synthesize(
    gate: CommutingRotations,
    optimize: Optimize | None = None,
    ancillas: int = 0,
    *,
    guard: bool = True,
) -> QuantumCircuit:
    """Return a circuit for the gate. Any ancillas follow its qubits, and return to |0>."""
    check_options(None, optimize)
    gates = tuple("t" if power == 1 else "tdg" for power in gate.powers)
    block = Rotations(gate.parities, gates, PhasePolynomial(gate.num_qubits))
    ops = unitary(block, optimize=optimize, spare=check_integer("ancillas", ancillas, 0))
    return append_ops(QuantumCircuit(max(width(ops), gate.num_qubits)), ops, guard=guard)

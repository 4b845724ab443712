"""A block of commuting rotations, as the searches take it."""

from dataclasses import dataclass

from qiskit_distill.algebra import Bits, PhasePolynomial


@dataclass(frozen=True, eq=False)
class Rotations:
    """Diagonal one-qubit gates, each on a parity of the wires, and a diagonal Clifford.

    Attributes:
        parities: One row for each wire and one column for each rotation.
        gates: The name of each rotation's gate. It is passed through, so any name will do.
        correction: The Clifford.
        checks: Wires that end in |+>, are measured in X, and matter only for being all zero.
            Their basis is free.
    """

    parities: Bits
    gates: tuple[str, ...]
    correction: PhasePolynomial
    checks: tuple[int, ...] = ()

    @property
    def _key(self) -> tuple[object, ...]:
        return self.parities.tobytes(), self.gates, self.correction, self.checks

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rotations) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

"""The report on a circuit that was read as a factory."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Inferred:
    """What was inferred of a circuit. Qubits and bits have their indices in that circuit.

    Attributes:
        output_qubits: Where the states of `Protocol.outputs` are, in order, once `clifford` and
            then `corrections` are applied.
        holders: The qubits that the outputs occupy before that. They are more if those end encoded.
        checks: The bits of each parity that is fixed without noise.
        check_values: The value of each parity in an accepted run.
        clifford: The gates by which the outputs differ from the standard states, as (name, qubits).
        corrections: The Pauli gates that the circuit leaves to its user, as (name, qubit, bits).
            Each is due when its bits have an odd sum.
        ignored_bits: The bits of final measurements of the outputs, which were left out.
        unused_bits: Other measured bits that no check, condition or correction uses.

    >>> import qiskit_distill as qd
    >>> inferred = qd.get_protocol(qd.get_protocol("8-to-ccz").circuit()).inferred
    >>> inferred.output_qubits, inferred.checks, inferred.corrections
    ((0, 1, 2), ((0,),), ())
    """

    output_qubits: tuple[int, ...]
    holders: tuple[int, ...]
    checks: tuple[tuple[int, ...], ...]
    check_values: tuple[int, ...]
    clifford: tuple[tuple[str, tuple[int, ...]], ...]
    corrections: tuple[tuple[str, int, tuple[int, ...]], ...]
    ignored_bits: tuple[int, ...]
    unused_bits: tuple[int, ...]

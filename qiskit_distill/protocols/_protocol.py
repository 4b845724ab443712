"""What every protocol offers."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit

from qiskit_distill.algebra import (
    Bits,
    Parities,
    PhasePolynomial,
    qubit_ranges,
    state_name,
    summarize,
    tensor,
)
from qiskit_distill.analysis import (
    DEFAULT_BUDGET,
    Analysis,
    Decoder,
    FaultModel,
    Leading,
    LeadingErrors,
    Rates,
    assemble,
    check_radius,
    count_faults,
    describe,
    leading_errors,
    read_bits,
)
from qiskit_distill.codes import SelfDualCode, TriorthogonalCode
from qiskit_distill.common import (
    DistillError,
    Layout,
    Optimize,
    Progress,
    check_choice,
    check_integer,
    no_progress,
)
from qiskit_distill.ir import CircuitBuilder, PlainCircuit, read_plain_circuit
from qiskit_distill.synthesis import check_options
from qiskit_distill.verification import fault_matrix, verify

MAX_CIRCUIT_INPUTS = 100_000


@dataclass(frozen=True)
class Counting:
    """The options of `analyze`."""

    correct: int = 0
    max_weight: int = 0
    budget: float = DEFAULT_BUDGET
    progress: Progress = no_progress


class Protocol(ABC):
    """A circuit, an acceptance rule, a target state and a fault model. See `get_protocol`.

    Protocols are immutable. Subclassing and direct construction are not supported.

    Attributes:
        name: For example "15-to-1".
        inputs: The number of noisy T gates in one run.
        states: For each output state U|+...+>, the gate U.
        layouts: The layouts that `circuit` accepts.
        notes: What a user should know about how this protocol was read.
        code: The triorthogonal code. Only the protocol of such a code has this attribute.
        inner_code: The self-dual code. Only a check-based protocol has this attribute.

    >>> import qiskit_distill as qd
    >>> protocol = qd.get_protocol("8-to-ccz")
    >>> protocol, protocol.circuit().num_qubits, protocol.accepts("0")
    (<Protocol '8-to-ccz': 8 T to 1 CCZ>, 4, True)
    """

    name: str
    inputs: int
    states: tuple[PhasePolynomial, ...]
    layouts: tuple[Layout, ...]
    code: TriorthogonalCode
    inner_code: SelfDualCode
    notes: tuple[str, ...] = ()
    _assumption = ""

    def __init__(self, **attributes: Any) -> None:
        self.__dict__.update(attributes, _circuits={})

    @property
    def outputs(self) -> list[str]:
        """Each output state as "T", "CS" or "CCZ", or else as its phase polynomial."""
        return [state_name(state) for state in self.states]

    @property
    def t_per_output(self) -> float:
        """T gates for each output state if no run fails, and no supplier's output goes to waste."""
        return self.inputs / len(self.states)

    def circuit(
        self,
        layout: Layout = "compact",
        *,
        qubits: int | None = None,
        optimize: Optimize | None = None,
    ) -> QuantumCircuit:
        """Return a new circuit whose register `out` ends in the output states.

        Args:
            layout: One of `layouts`.
            qubits: For the compact layout of a code, a width to spend on T-depth.
            optimize: For the same, "t-depth" or "cnots".
        """
        return self.plain_circuit(layout, qubits, optimize).to_qiskit(self.name)

    def acceptance_rule(self, layout: Layout = "compact") -> Parities:
        """Return the sets of bits of the register `check` whose parities must all be even."""
        return self.plain_circuit(layout).parities

    def accepts(self, bits: str | Sequence[int], layout: Layout = "compact") -> bool:
        """Judge the register `check`: a Qiskit string, or a sequence with bit 0 first."""
        plain = self.plain_circuit(layout)
        return not plain.rule.syndrome(read_bits(bits, plain.checks))

    def verify(self, layout: Layout = "compact", *, circuit: QuantumCircuit | None = None) -> None:
        """Prove that the noiseless circuit always passes and leaves exactly the output states.

        Pass `circuit` to verify your own version, which needs the registers `out` and `check`.

        Raises:
            VerificationError: Saying what fails.
        """
        if isinstance(layout, QuantumCircuit):
            raise DistillError("pass a circuit by name: verify(circuit=...)")
        plain = self.plain_circuit(layout)
        if circuit is not None:
            plain = read_plain_circuit(circuit, plain.parities if layout == "punctured" else None)
        verify(plain, tensor(self.states))

    @cached_property
    def fault_model(self) -> FaultModel:
        """Which checks and outputs each faulty T gate flips."""
        return self.faults_in(self.plain_circuit("compact"))

    def decoder(
        self,
        correct: int = 1,
        layout: Layout = "compact",
        *,
        qubits: int | None = None,
        optimize: Optimize | None = None,
    ) -> Decoder:
        """Return a decoder of up to `correct` faults, for the circuit with the same options."""
        check_radius(count_faults(self.fault_model), check_integer("correct", correct, 0))
        plain = self.plain_circuit(layout, qubits, optimize)
        return Decoder(self.faults_in(plain), correct, plain.rule, plain.checks)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Protocol is immutable")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Protocol) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_circuits": {}}

    def __repr__(self) -> str:
        return f"<Protocol {self.name!r}: {self.inputs} T to {summarize(self.outputs)}>"

    def with_notes(self, *notes: str) -> Protocol:
        """Return a copy with further notes."""
        twin = copy(self)
        twin.__dict__["notes"] = (*self.notes, *notes)
        return twin

    def set_apart(self) -> Protocol:
        """Return a copy whose name ends in some of its digest, to tell it from a namesake."""
        twin = copy(self)
        twin.__dict__["name"] = f"{self.name}-{self.digest[:4]}"
        return twin

    @abstractmethod
    def _parts(self) -> Parts:
        """Return the matrices and protocols that identify this one."""

    @cached_property
    def digest(self) -> str:
        """The protocol's identity, the same in every process. Sweep files depend on it."""
        digest = hashlib.sha256()
        for part in self._parts():
            if isinstance(part, np.ndarray):
                digest.update(repr(part.shape).encode() + part.tobytes())
            else:
                digest.update(b"-" if part is None else part.digest.encode())
        return digest.hexdigest()

    @abstractmethod
    def _build(self, layout: Layout, qubits: int | None, optimize: Optimize | None) -> PlainCircuit:
        """Make the circuit."""

    def plain_circuit(
        self, layout: Layout, qubits: int | None = None, optimize: Optimize | None = None
    ) -> PlainCircuit:
        """Return `circuit` in the plain form that the other packages read. It is built once."""
        check_choice("layout", layout, self.layouts)
        check_options(qubits, optimize)
        if (qubits or optimize) and not (layout == "compact" and hasattr(self, "code")):
            raise DistillError(
                "qubits and optimize apply to the compact layout of a triorthogonal code"
            )
        if self.inputs > MAX_CIRCUIT_INPUTS:
            raise DistillError(
                f"{self.name} has {self.inputs} T gates; circuits are limited to "
                f"{MAX_CIRCUIT_INPUTS}"
            )
        built: dict[Hashable, PlainCircuit] = self.__dict__["_circuits"]
        if (key := (layout, qubits, optimize)) not in built:
            built[key] = self._build(*key)
        return built[key]

    def nearest_layout(self, layout: Layout) -> Layout:
        """Return a layout if this protocol has it, or else the one that all have."""
        return layout if layout in self.layouts else "compact"

    def faults_in(self, plain: PlainCircuit) -> FaultModel:
        """Return the fault model of one of this protocol's circuits."""
        sizes = tuple(state.num_qubits for state in self.states)
        return FaultModel(*fault_matrix(plain), sizes, self._assumption)

    def _analyze(self, p: float, options: Counting) -> Analysis:
        counts = count_faults(
            self.fault_model,
            max_weight=options.max_weight,
            budget=options.budget,
            progress=options.progress,
        )
        return describe(self.name, self.outputs, self.fault_model, counts, p, options.correct)

    @cached_property
    def _worst_output(self) -> int:
        """The output state with the largest leading error, which a supplier hands on.

        Figures for that one hold, at leading order, for a consumer of any other.
        """
        if len(self.states) == 1:
            return 0
        coefficients = self._analyze(0.0, Counting()).output_coefficients or (0,)
        return coefficients.index(max(coefficients))

    @property
    def _worst_qubits(self) -> range:
        return list(qubit_ranges(state.num_qubits for state in self.states))[self._worst_output]

    @cached_property
    def _leading_errors(self) -> LeadingErrors:
        """The leading errors of the worst output state."""
        distance = count_faults(self.fault_model).distance
        if distance is None:
            raise DistillError(
                f"the distance of {self.name} is out of reach, so it cannot supply another"
            )
        return leading_errors(self.fault_model, distance, self._worst_qubits)

    def _supply(self, builder: CircuitBuilder, layout: Layout) -> list[int]:
        """Add a run of its own to a builder, and return the qubits of one output state."""
        outputs = builder.run(self.plain_circuit(layout))
        state = [outputs[i] for i in self._worst_qubits]
        builder.release(set(outputs) - set(state))
        return state


Parts = tuple[Protocol | Bits | None, ...]


def composed_analysis(
    protocol: Protocol,
    p: float,
    curve: Callable[[float], Rates],
    leading: Leading | None,
    cost: float,
) -> Analysis:
    """Return the analysis of a protocol that is fed by others, and has no counts of its own."""
    shared = (
        "acceptance is for the whole circuit in one go; inputs_per_output assumes that each "
        "supplier is repeated on its own, and that its other outputs go to other blocks"
    )
    return assemble(
        protocol.name,
        protocol.inputs,
        protocol.outputs,
        p,
        curve,
        leading,
        inputs_per_output=cost,
        correct=0,
        distance=leading and leading.order,
        distance_at_least=leading.order if leading else 1,
        witness=None,
        passing=(),
        damaging=(),
        notes=(*filter(None, [protocol._assumption]), shared),
    )

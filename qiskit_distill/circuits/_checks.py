"""Measuring the stabilizers of magic states inside a self-dual code (paper sections 5 and 6)."""

from collections.abc import Callable, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit

from qiskit_distill.algebra import CCZ, PhasePolynomial, as_state, gf2
from qiskit_distill.circuits._encoders import linear_encoder
from qiskit_distill.circuits._gadgets import controlled_s_ops, twirled_ccz
from qiskit_distill.codes import SelfDualCode
from qiskit_distill.common import DistillError, Layout, check_integer, check_type
from qiskit_distill.ir import CircuitBuilder, Op, cx, diagonal, each, inverse, on_qubits, to_circuit
from qiskit_distill.synthesis import Network

ApplyGate = Callable[[CircuitBuilder, PhasePolynomial, Sequence[int]], None]


class _Block:
    """Logical qubits inside a code block, whose physical qubits are visited one after another.

    `steps[j]` holds the CNOTs that follow step j - 1, and the wire that then holds physical qubit
    j. In the encoded layout the first step is the encoder and the rest are empty. In the compact
    layout there are no Z ancillas, and each physical qubit is a parity of the wires.
    """

    def __init__(
        self, builder: CircuitBuilder, code: SelfDualCode, logical: Sequence[int], layout: Layout
    ) -> None:
        rows = np.vstack([code.logical_x, code.stabilizers])
        self._draft = builder
        self._checks = builder.pluses(len(code.stabilizers))
        wires = [*logical, *self._checks]
        self.steps: list[tuple[list[Op], int]] = []
        if layout == "encoded":
            encoder, sites = linear_encoder(rows)
            self._spare = builder.zeros(code.n - len(rows))
            at = dict(
                zip(
                    [*sites, *sorted({*range(code.n)} - {*sites})], wires + self._spare, strict=True
                )
            )
            self.steps = [(on_qubits(encoder, at) if j == 0 else [], at[j]) for j in range(code.n)]
        else:
            self._spare = []
            network = Network(rows)
            network.rotate_in_order(range(code.n), ["visit"] * code.n, 0.85)
            cnots: list[Op] = []
            for op in on_qubits(network.ops, wires):
                if op.name == "visit":
                    self.steps.append((cnots, op.qubits[0]))
                    cnots = []
                else:
                    cnots.append(op)
        # The wires that X on every physical qubit flips, once all steps are taken.
        ones = gf2.Span(gf2.to_ints(rows)).coordinates(2**code.n - 1) or 0
        self.flipped = {wires[i] for i in gf2.set_bits(ones)}
        for control, target in (op.qubits for cnots, _ in self.steps for op in cnots):
            self.flipped ^= {target} if control in self.flipped else set()

    def close(self) -> None:
        """Measure the X stabilizers, once every step is undone."""
        self._draft.check(self._checks)
        self._draft.release(self._spare)


def controlled_pairs(
    builder: CircuitBuilder,
    code: SelfDualCode,
    control: int,
    logical: Sequence[int],
    layout: Layout,
) -> None:
    """Apply a controlled CZ to each pair of `logical`, with 2n T gates, and check the code."""
    block = _Block(builder, code, logical, layout)
    for (cnots, qubit), exponent in zip(block.steps, code.s_exponents, strict=True):
        builder.ops += cnots + controlled_s_ops(control, qubit, exponent)
    if sum(code.s_exponents) % 8 == 4:
        builder.ops += each("z", [control])
    builder.ops += inverse([op for cnots, _ in block.steps for op in cnots])
    block.close()


def hyperbolic_round(
    builder: CircuitBuilder,
    code: SelfDualCode,
    states: Sequence[Sequence[int]],
    which: int,
    layout: Layout,
) -> None:
    """Measure the product over CCZ states of X on qubit `which` times CZ on the other two."""
    (control,) = builder.pluses(1)
    builder.ops += [cx(control, state[which]) for state in states]
    pairs = [qubit for state in states for i, qubit in enumerate(state) if i != which]
    controlled_pairs(builder, code, control, pairs, layout)
    builder.check([control])


def from_t_gates(builder: CircuitBuilder, gate: PhasePolynomial, qubits: Sequence[int]) -> None:
    """Apply a gate with raw T gates: CCZ by the twirled gadget, any other by its rotations."""
    if gate == CCZ:
        twirled_ccz(builder, qubits)
    else:
        builder.ops += diagonal(gate, qubits)


def normal_round(
    builder: CircuitBuilder,
    code: SelfDualCode,
    gate: PhasePolynomial,
    states: Sequence[Sequence[int]],
    layout: Layout,
    apply: ApplyGate = from_t_gates,
) -> None:
    """Measure all stabilizers U X_i U^-1 of states U|+...+> at once, a code block for each i.

    U^-1 and U go transversally across the blocks, around controlled X gates. Where the code's S
    exponent is -1 they trade places, so that any S gates in a stabilizer act logically.
    """
    blocks = [_Block(builder, code, logical, layout) for logical in zip(*states, strict=True)]
    sites = list(zip(*(block.steps for block in blocks), strict=True))
    gates = [gate if exponent == 1 else -gate for exponent in code.s_exponents]
    for site, forward in zip(sites, gates, strict=True):
        builder.ops += [op for cnots, _ in site for op in cnots]
        apply(builder, -forward, [qubit for _, qubit in site])
    controls = builder.pluses(len(blocks))
    for control, block in zip(controls, blocks, strict=True):
        builder.ops += [cx(control, wire) for wire in sorted(block.flipped)]
    # The controls pick up U once for each unit of exponent, and should do so k times.
    excess = code.k - sum(code.s_exponents)
    builder.ops += diagonal(
        PhasePolynomial(len(blocks), ((m, excess * c) for m, c in gate.terms)), controls
    )
    for site, forward in zip(sites[::-1], gates[::-1], strict=True):
        apply(builder, forward, [qubit for _, qubit in site])
        builder.ops += inverse([op for cnots, _ in site for op in cnots])
    builder.check(controls)
    for block in blocks:
        block.close()


def transversal_s(code: SelfDualCode) -> QuantumCircuit:
    """Return S**t_i on each qubit: CZ on each pair of a hyperbolic code, S in a normal one.

    Args:
        code: A self-dual code, whose `s_exponents` are the t_i.

    Returns:
        A circuit in which qubit j is column j.

    Raises:
        DistillError: If `code` is no SelfDualCode.

    >>> from qiskit_distill.codes import parity_code
    >>> sorted(transversal_s(parity_code(2)).count_ops().items())
    [('s', 2), ('sdg', 2)]
    """
    check_type("code", code, SelfDualCode)
    ops = [Op("s" if t == 1 else "sdg", (qubit,)) for qubit, t in enumerate(code.s_exponents)]
    return to_circuit(ops, "transversal_s", code.n)


def hyperbolic_check(code: SelfDualCode, which: int = 0) -> QuantumCircuit:
    """Return the check of one stabilizer of k/2 CCZ states, with 2n T gates.

    The stabilizer is X on qubit `which` of each state, and CZ on the other two. The states lie
    side by side on the register `out`. They pass if the register `check` is all zero.

    Args:
        code: A hyperbolic code with k logical qubits.
        which: 0, 1 or 2.

    Returns:
        The circuit.

    Raises:
        DistillError: If the code is normal.

    >>> from qiskit_distill.codes import quantum_reed_muller_code
    >>> hyperbolic_check(quantum_reed_muller_code(4)).num_qubits
    20
    """
    require_kind(code, "hyperbolic")
    check_integer("which", which, 0, 2)
    builder = CircuitBuilder()
    states = [builder.zeros(3) for _ in range(code.k // 2)]
    hyperbolic_round(builder, code, states, which, "encoded")
    return builder.finish([qubit for state in states for qubit in state]).to_qiskit(
        "hyperbolic_check"
    )


def normal_check(code: SelfDualCode, state: str | PhasePolynomial = "CCZ") -> QuantumCircuit:
    """Return the check of all stabilizers of k states U|+...+>, with U and its inverse n times.

    The states lie side by side on the register `out`. They pass if `check` is all zero.

    Args:
        code: A normal code with k logical qubits.
        state: U, as "T", "CS", "CCZ" or a phase polynomial.

    Returns:
        The circuit.

    Raises:
        DistillError: If the code is hyperbolic.

    >>> from qiskit_distill.codes import steane_code
    >>> counts = normal_check(steane_code(), "T").count_ops()
    >>> counts["t"] + counts["tdg"]
    14
    """
    require_kind(code, "normal")
    gate = as_state(state)
    builder = CircuitBuilder()
    states = [builder.zeros(gate.num_qubits) for _ in range(code.k)]
    normal_round(builder, code, gate, states, "encoded")
    return builder.finish([qubit for state in states for qubit in state]).to_qiskit("normal_check")


def require_kind(code: SelfDualCode, kind: str) -> None:
    """Refuse a code of the other kind."""
    check_type("code", code, SelfDualCode)
    if code.kind != kind:
        raise DistillError(f"the inner code must be {kind}, but {code!r} is not")

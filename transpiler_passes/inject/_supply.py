"""Deciding when each factory runs, and which of its outputs each gate consumes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from qiskit.circuit import (
    CircuitInstruction,
    ControlFlowOp,
    ForLoopOp,
    QuantumCircuit,
    Qubit,
    WhileLoopOp,
)

from qiskit_distill.algebra import CS, STATES, qubit_ranges
from qiskit_distill.circuits import ccz_ops, teleport_ops
from qiskit_distill.common import DistillError, Layout
from qiskit_distill.ir import T_GATES, Op, PlainCircuit, Reader, cx, diagonal, each
from qiskit_distill.planning import Magic, split_instruction
from qiskit_distill.protocols import Protocol

Wire: TypeAlias = Qubit | int
"""A user's qubit, or the index of one of ours."""

_GADGET_BIT = 0  # The four-T gadget measures only after its T gates are done with this bit.


@dataclass(eq=False)
class Factory:
    """A protocol on our qubits from `first` on. `outputs` has each kind of state's qubits."""

    protocol: Protocol
    plain: PlainCircuit
    first: int
    outputs: dict[str, list[range]] = field(default_factory=dict)


class Run(NamedTuple):
    """One run of a factory, into the check bits from `first_check` on."""

    factory: Factory
    first_check: int
    in_loop: bool


class Gates(NamedTuple):
    """Clifford gates on numbered wires and on the scratch bits."""

    ops: tuple[Op, ...]
    wires: tuple[Wire, ...]


class Flow(NamedTuple):
    """A control-flow instruction, with what its blocks become and the check bits that they use."""

    instruction: CircuitInstruction
    blocks: list[list["Item"]]
    checks: range


Item: TypeAlias = CircuitInstruction | Run | Gates | Flow


class Supply:
    """Turns a circuit into items. A factory gets its qubits when it is first needed."""

    def __init__(self, protocols: Sequence[Protocol], layout: Layout, repeat: bool) -> None:
        self._layout, self._repeat, self._reader = layout, repeat, Reader()
        self._factories: dict[Protocol, Factory] = {}
        self._makers: dict[str, Protocol] = {}
        for protocol in protocols:
            self._makers = dict.fromkeys(protocol.outputs, protocol) | self._makers
        self._stock: Counter[tuple[Factory, str]] = Counter()  # Unused outputs; always the last.
        self._ancilla: int | None = None
        self._repeated_checks: dict[Factory, int] = {}
        self._teleports = {
            name: tuple(teleport_ops(gate, range(n := gate.num_qubits), range(n, 2 * n), range(n)))
            for name, gate in STATES.items()
        }
        self.qubits = self.checks = self.scratch = 0
        self.runs: Counter[str] = Counter()

    def items(self, circuit: QuantumCircuit, in_loop: bool = False) -> list[Item]:
        """Return what a circuit, or a block of one, becomes."""
        items: list[Item] = []
        for instruction in circuit.data:
            for piece in split_instruction(instruction, self._reader):
                if isinstance(piece, Magic):
                    wires = tuple(piece.qubits)
                    items += [Gates(tuple(piece.before), wires)] if piece.before else []
                    items += self._gate(piece.state, wires, in_loop)
                    items += [Gates(tuple(piece.after), wires)] if piece.after else []
                elif isinstance(piece.operation, ControlFlowOp):
                    items.append(self._flow(piece, in_loop))
                else:
                    items.append(piece)
        return items

    def _flow(self, instruction: CircuitInstruction, in_loop: bool) -> Flow:
        """Any branch may run, or none, so only the outputs that all of them leave are counted on.

        A loop's body must not count on outputs from outside, which its first round would use up.
        """
        loop = isinstance(instruction.operation, ForLoopOp | WhileLoopOp)
        first, entering, blocks = self.checks, self._stock, []
        leaving = entering.copy()
        for block in instruction.operation.blocks:
            self._stock = Counter() if loop else entering.copy()
            blocks.append(self.items(block, in_loop or loop))
            if loop:
                ran = {factory for factory, _ in self._stock}
                leaving = Counter(
                    {
                        key: 0 if key[0] in ran else n
                        for key, n in (*self._stock.items(), *leaving.items())
                    }
                )
            else:
                leaving = Counter(
                    {key: min(leaving[key], self._stock[key]) for key in (*leaving, *self._stock)}
                )
        self._stock = leaving
        return Flow(instruction, blocks, range(0 if self._repeat else first, self.checks))

    def _gate(self, state: str, wires: tuple[Wire, ...], in_loop: bool) -> list[Item]:
        if state in self._makers:
            items, magic = self._take(state, in_loop)
            self.scratch = max(self.scratch, len(wires))
            return [*items, Gates(self._teleports[state], (*wires, *magic))]
        if state == "CS" and "T" in self._makers:
            return self._from_t(diagonal(CS, range(2)), wires, in_loop)
        if state == "CCZ" and "T" in self._makers:
            if self._ancilla is None:
                self._ancilla, self.qubits = self.qubits, self.qubits + 1
            ops = [Op("reset", (3,)), *ccz_ops(0, 1, 2, 3, _GADGET_BIT)]
            return self._from_t(ops, (*wires, self._ancilla), in_loop)
        if state == "CCZ" and "CS" in self._makers:  # 2yz + 2xz - 2(x + y mod 2)z = 4xyz
            x, y, z = wires
            items = self._gate("CS", (y, z), in_loop) + self._gate("CS", (x, z), in_loop)
            items += [Gates((cx(0, 1),), wires), *self._gate("CS", (y, z), in_loop)]
            return [*items, Gates((Op("cz", (1, 2)), cx(0, 1)), wires)]
        made = ", ".join(self._makers) or "nothing"
        raise DistillError(
            f"the circuit needs {state} states, and the factories make {made}; add one for T, "
            "such as '15-to-1'"
        )

    def _from_t(self, ops: list[Op], wires: tuple[Wire, ...], in_loop: bool) -> list[Item]:
        items: list[Item] = []
        for op in ops:
            if op.name in T_GATES:
                items += self._gate("T", (wires[op.qubits[0]],), in_loop)
                items += [Gates(tuple(each("sdg", op.qubits)), wires)] if op.name == "tdg" else []
            else:
                items.append(Gates((op,), wires))
        return items

    def _take(self, state: str, in_loop: bool) -> tuple[list[Item], range]:
        factory = self._factory(self._makers[state])
        items: list[Item] = []
        if not self._stock[factory, state]:
            first = self._repeated_checks.get(factory, self.checks)
            self.checks = max(self.checks, first + factory.plain.checks)
            if self._repeat:  # Its checks end as zeros, so every run can use the same bits.
                self._repeated_checks[factory] = first
            items.append(Run(factory, first, in_loop and not self._repeat))
            self.scratch = max(self.scratch, factory.plain.bits - factory.plain.checks + 1)
            self.runs[factory.protocol.name] += 1
            for name, outputs in factory.outputs.items():
                self._stock[factory, name] = len(outputs)
        magic = factory.outputs[state][-self._stock[factory, state]]
        self._stock[factory, state] -= 1
        return items, magic

    def _factory(self, protocol: Protocol) -> Factory:
        if protocol not in self._factories:
            plain = protocol.plain_circuit(protocol.nearest_layout(self._layout))
            factory = self._factories[protocol] = Factory(protocol, plain, self.qubits)
            places = qubit_ranges(state.num_qubits for state in protocol.states)
            for name, at in zip(protocol.outputs, places, strict=True):
                factory.outputs.setdefault(name, []).append(
                    range(self.qubits + at.start, self.qubits + at.stop)
                )
            self.qubits += plain.qubits
        return self._factories[protocol]

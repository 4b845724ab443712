"""Replacing a program's non-Clifford gates with factories and gate teleportation."""

from collections.abc import Iterable, Sequence
from functools import cache

from qiskit.circuit import (
    BreakLoopOp,
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    ContinueLoopOp,
    QuantumCircuit,
    QuantumRegister,
)
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from qiskit_distill.common import Layout, check_choice
from qiskit_distill.ir import unused_name
from qiskit_distill.planning import Plan, ProgramPlan
from qiskit_distill.protocols import ProtocolLike, get_protocol
from qiskit_distill.simulation import METADATA_KEY
from transpiler_passes.inject._factory import append_steered, factory_circuit
from transpiler_passes.inject._supply import Flow, Gates, Item, Run, Supply


class InjectMagicStates(TransformationPass):
    """Make every T, CS, CCZ and Toffoli gate from a distilled state, by gate teleportation.

    Afterwards the only non-Clifford gates are the factories' own `t` and `tdg`. A factory's qubits
    are reused, and it runs again only when its outputs are used up. A gate without a factory is
    made from other states: CCZ from 4 T or 3 CS, and CS from 3 T.

    A run is accepted when the register `check` is all zero; `qiskit_distill.postselect` keeps
    those. If the circuit has a register of that name, ours becomes `check_1`. The metadata entry
    "inject_magic_states" has our registers' names and the number of runs of each factory.

    Args:
        factories: Protocols in any form, or plans. The first that makes a state supplies it.
        repeat: Repeat each factory, and each level of a chain, in a while loop until it passes.
            To simulate that with noise, use `qiskit_distill.noise_model` or other Kraus errors:
            Aer repeats a Pauli error in every round, and the loop then never ends.
        layout: "compact", "recycled" or "encoded", for the factories that have that layout.

    >>> program = QuantumCircuit(3)
    >>> _ = program.h([0, 1]), program.ccx(0, 1, 2), program.t(2)
    >>> compiled = InjectMagicStates(["15-to-1", "8-to-ccz"])(program)
    >>> compiled.num_qubits, compiled.metadata["inject_magic_states"]["runs"]
    (12, {'8-to-ccz': 1, '15-to-1': 1})
    """

    def __init__(
        self,
        factories: Iterable[ProtocolLike | Plan] | str | Plan | ProgramPlan,
        *,
        repeat: bool = False,
        layout: Layout = "compact",
    ) -> None:
        super().__init__()
        check_choice("layout", layout, ("compact", "recycled", "encoded"))
        if isinstance(factories, ProgramPlan):
            factories = factories.plans
        listed = (
            list(factories)
            if isinstance(factories, Iterable) and not isinstance(factories, str)
            else [factories]
        )
        self._protocols = [f.protocol() if isinstance(f, Plan) else get_protocol(f) for f in listed]
        plans = [f for f in listed if isinstance(f, Plan)]
        narrow = any(level.layout == "recycled" for plan in plans for level in plan.levels)
        self._layout, self._repeat = "recycled" if narrow else layout, repeat

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the program with its factories."""
        program = dag_to_circuit(dag, copy_operations=False)
        supply = Supply(self._protocols, self._layout, self._repeat)
        items = supply.items(program)
        result = program.copy_empty_like()
        writer = _Writer(result, supply, self._repeat)
        writer.write(result, items, None)
        names = {
            "check": writer.check.name,
            "scratch": [register.name for register in writer.scratch],
        }
        result.metadata = {
            **program.metadata,
            METADATA_KEY: {**names, "qubits": writer.qubits.name, "runs": dict(supply.runs)},
        }
        return circuit_to_dag(result, copy_operations=False)


class _Writer:
    """Adds our registers to a circuit, and writes items into it or into its blocks."""

    def __init__(self, circuit: QuantumCircuit, supply: Supply, repeat: bool) -> None:
        taken = [thing.name for thing in (*circuit.qregs, *circuit.cregs, *circuit.iter_vars())]
        self.qubits = QuantumRegister(supply.qubits, unused_name("factory", taken))
        self.check = ClassicalRegister(supply.checks, unused_name("check", taken))
        self.scratch = [
            ClassicalRegister(1, unused_name(f"feed{i}", taken)) for i in range(supply.scratch)
        ]
        circuit.add_register(*filter(len, [self.qubits, *self.scratch, self.check]))
        self._scratch_bits = [register[0] for register in self.scratch]
        self._check_bits, self._wires = list(self.check), list(self.qubits)
        self._repeat = repeat
        self._runs: dict[Run, QuantumCircuit] = {}
        self._gates = cache(self._instructions)

    def write(
        self, circuit: QuantumCircuit, items: Sequence[Item], checks: list[Clbit] | None
    ) -> None:
        """Write items. `checks` are the check bits that the enclosing block has, if any."""
        for item in items:
            if isinstance(item, Run):
                self._write_run(circuit, item)
            elif isinstance(item, Gates):
                for instruction in self._gates(item):
                    circuit.append(instruction, copy=False)
            elif isinstance(item, Flow):
                self._write_flow(circuit, item, checks)
            elif isinstance(
                item.operation, BreakLoopOp | ContinueLoopOp
            ):  # These span their block.
                jump = type(item.operation)(circuit.num_qubits, circuit.num_clbits)
                circuit.append(jump, circuit.qubits, circuit.clbits)
            else:
                circuit.append(item, copy=False)

    def _write_run(self, circuit: QuantumCircuit, run: Run) -> None:
        """Blocks are built on the very bits that they act on, since exporters assume that."""
        plain, first = run.factory.plain, run.factory.first
        qubits = self._wires[first : first + plain.qubits]
        checks = self._check_bits[run.first_check : run.first_check + plain.checks]
        scratch = self.scratch[: plain.bits - plain.checks + 1]
        key = run if run.in_loop else run._replace(first_check=0)
        if key not in self._runs:
            self._runs[key] = factory_circuit(
                plain, qubits, checks, scratch, repeat=self._repeat, sticky=run.in_loop
            )
        bits = checks + self._scratch_bits[: len(scratch)]
        circuit.compose(self._runs[key], qubits, bits, inplace=True, copy=False)

    def _instructions(self, gates: Gates) -> list[CircuitInstruction]:
        wires = [self._wires[wire] if isinstance(wire, int) else wire for wire in gates.wires]
        circuit = QuantumCircuit(wires, *self.scratch)
        append_steered(circuit, gates.ops, dict(enumerate(self.scratch)))
        return list(circuit.data)

    def _write_flow(self, circuit: QuantumCircuit, flow: Flow, checks: list[Clbit] | None) -> None:
        instruction = flow.instruction
        if checks is None and not _has_magic(flow):
            circuit.append(instruction, copy=False)
            return
        if checks is None:
            checks = self._check_bits[flow.checks.start : flow.checks.stop]
        blocks = []
        for old, items in zip(instruction.operation.blocks, flow.blocks, strict=True):
            blocks.append(block := old.copy_empty_like())
            block.add_register(self.qubits, *self.scratch)
            block.add_bits(checks)
            self.write(block, items, checks)
        qubits, clbits = (
            [*instruction.qubits, *self._wires],
            [*instruction.clbits, *self._scratch_bits, *checks],
        )
        circuit.append(instruction.operation.replace_blocks(blocks), qubits, clbits, copy=False)


def _has_magic(item: Item) -> bool:
    if isinstance(item, Flow):
        return any(_has_magic(inner) for block in item.blocks for inner in block)
    return not isinstance(item, CircuitInstruction)

"""Narrowing a part of a circuit that is one whole factory, in whatever style it was written.

The block finder keeps every bit as it is. A factory that measures its code block out, or that
teleports its T gates, has more bits than checks. It is built anew from its code, with new bits.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from qiskit.circuit import CircuitInstruction, ClassicalRegister, Measure, QuantumCircuit
from qiskit.dagcircuit import DAGCircuit

from qiskit_distill.common import DistillError, plural
from qiskit_distill.ir import T_GATES, PlainCircuit, each, flatten, inverse
from qiskit_distill.simulation import METADATA_KEY
from qiskit_distill.synthesis import code_rotations
from qiskit_distill.verification import Factory, read_factory
from transpiler_passes.tradeoff._blocks import Block
from transpiler_passes.tradeoff._narrowing import beside
from transpiler_passes.tradeoff._parts import Part, parts_of, with_idle_t_gates
from transpiler_passes.tradeoff._rewrite import Rewrite
from transpiler_passes.tradeoff._steps import Step
from transpiler_passes.tradeoff._trace import Segment

CHECK = "check"
_MAX_PARTS = 100  # Each is read on all of the circuit's qubits.


@dataclass(eq=False)
class Rebuilt:
    """A factory on k + n_X of its part's qubits, with the outputs first.

    `readout` has the qubit and the bit of each output that the circuit measured at its end.
    """

    part: Part
    block: Block
    outputs: list[int]
    checks: list[int]
    readout: list[tuple[int, Any]]
    was_uncorrected: bool

    def items(self, check_bits: Sequence[Any]) -> list[Step | Block]:
        """Return the block and its measurements."""
        pairs = [*zip(self.checks, check_bits, strict=True), *self.readout]
        return [self.block, *(Step(Measure(), (q,), (bit,), -1, "measure") for q, bit in pairs)]


def rebuild_factories(
    dag: DAGCircuit, rewrite: Rewrite, *, even_if_compact: bool
) -> tuple[list[Rebuilt], list[str]]:
    """Return the parts that gain from being built anew, and why others cannot be."""
    if not dag.clbits or METADATA_KEY in (dag.metadata or {}):  # No check, or an injected program.
        return [], []
    everything = with_idle_t_gates(parts_of(rewrite.instructions), dag.cregs.values())
    parts = [part for part in everything if part.bits and len(part.qubits) > 1]
    items = rewrite.items()
    needed = set(rewrite.needed_qubits(items))
    rebuilt, reasons = [], []
    for part in parts[:_MAX_PARTS]:
        blocks = [block for block in rewrite.blocks if block.wires[0] in part.qubits]
        decoded = [block for block in blocks if block.is_decoded]
        width = len(needed & part.qubits)
        if len(decoded) > 1 or (decoded and width == len(decoded[0].wires)):
            continue
        leaves_device = len(everything) == 1 and beside(dag, part.qubits)
        wanted_anyway = not decoded and (even_if_compact or leaves_device)
        try:
            plain = flatten(_circuit(dag, part))
            if not any(op.name in T_GATES for op in plain.ops):
                continue
            factory = _read_decoded(plain)
            least = len(factory.code.matrix)
            if least > width or (least == width and not wanted_anyway):
                raise DistillError(f"its k + n_X is {least}, which is no narrower")
            if not decoded or _is_all_factory(factory, decoded[0], part, items):
                rebuilt.append(_rebuilt(dag, part, plain, factory))
        except DistillError as error:
            if not decoded:
                reasons.append(f"as one factory on {plural(len(part.qubits), 'qubit')}: {error}")
    staying = set(dag.clbits) - dropped_bits(dag, rebuilt)
    if rebuilt and not staying.isdisjoint(dag.cregs.get(CHECK, ())):
        return [], [*reasons, f"a factory needs a new register `{CHECK}`, but that name is in use"]
    return rebuilt, reasons


def _circuit(dag: DAGCircuit, part: Part) -> QuantumCircuit:
    qubits = dag.qubits
    instructions = (
        CircuitInstruction(step.operation, [qubits[qubit] for qubit in step.qubits], step.clbits)
        for step in part.steps
    )
    return QuantumCircuit.from_instructions(instructions, qubits=qubits, clbits=dag.clbits)


def _read_decoded(plain: PlainCircuit) -> Factory:
    """Read a factory whose outputs need no more qubits than they are."""
    factory = read_factory(plain)
    if len(factory.holders) == len(factory.output_qubits):
        return factory
    try:  # The other holders may be ancillas with a random bit.
        return read_factory(plain, factory.output_qubits)
    except DistillError:
        raise DistillError(
            f"its {plural(len(factory.output_qubits), 'output qubit')} end encoded in "
            f"{len(factory.holders)}; decode them"
        ) from None


def _is_all_factory(factory: Factory, block: Block, part: Part, items: list[Step | Block]) -> bool:
    """Return whether what surrounds a decoded block is more of its factory, and no program."""
    code = factory.code
    if code.n > len(block.rotations.gates) + len(part.idle):
        # No check would see a program's own T gates.
        return not code.logical_x[:, ~code.x_stabilizers.any(axis=0)].any()
    qubits = part.qubits - part.idle
    rest = (item for item in items if isinstance(item, Step) and not qubits.isdisjoint(item.qubits))
    return all(step.kind in ("cx", "swap", "h", "measure", "barrier") for step in rest)


def _rebuilt(dag: DAGCircuit, part: Part, plain: PlainCircuit, factory: Factory) -> Rebuilt:
    outputs = list(factory.output_qubits)
    _refuse_results(dag, plain, factory)
    others = sorted(part.qubits.difference(outputs))
    checks = others[: len(factory.code.x_stabilizers)]
    freed = others[len(checks) :]
    finish = inverse(factory.clifford) + each("h", checks)
    zeroed = [Segment(qubit) for qubit in freed]
    block = Block(code_rotations(factory.code), {}, 0.0, outputs + checks, finish, zeroed, True)
    measured = {op.bit: op.qubits[0] for op in plain.ops if op.bit is not None}
    readout = [(measured[bit], dag.clbits[bit]) for bit in factory.ignored_bits]
    return Rebuilt(part, block, outputs, checks, readout, bool(factory.corrections))


def _refuse_results(dag: DAGCircuit, plain: PlainCircuit, factory: Factory) -> None:
    """Refuse a register of random bits that the factory has no use for: a program's results."""
    parities = (*factory.rule.parities, *(correction.bits for correction in factory.corrections))
    used = {bit for parity in (*parities, factory.ignored_bits) for bit in parity}
    used.update(op.condition for op in plain.ops if op.condition is not None)
    written = {op.bit for op in plain.ops}
    for register in dag.cregs.values():
        bits = {dag.find_bit(bit).index for bit in register}
        if used.isdisjoint(bits) and not written.isdisjoint(bits):
            raise DistillError(f"`{register.name}` holds results that are no checks or corrections")


def dropped_bits(dag: DAGCircuit, rebuilt: Sequence[Rebuilt]) -> set[Any]:
    """Return the bits that only the old factories had a use for."""
    bits = {bit for factory in rebuilt for bit in factory.part.bits}
    return bits - {bit for factory in rebuilt for _, bit in factory.readout}


def with_factories(
    items: list[Step | Block], rebuilt: Sequence[Rebuilt]
) -> tuple[list[Step | Block], ClassicalRegister]:
    """Put factories in the place of their parts. Return the items, and the register of checks."""
    register = ClassicalRegister(sum(len(factory.checks) for factory in rebuilt), CHECK)
    taken = {qubit for factory in rebuilt for qubit in factory.part.qubits}
    result: list[Step | Block] = []
    bits = iter(register)
    for factory in rebuilt:
        result += factory.items([next(bits) for _ in factory.checks])
    for item in items:
        if isinstance(item, Step) and item.kind == "barrier":
            item.qubits = tuple(qubit for qubit in item.qubits if qubit not in taken)
        if taken.isdisjoint(item.qubits if isinstance(item, Step) else item.wires):
            result.append(item)
    return result, register


def factory_report(
    dag: DAGCircuit, rebuilt: Sequence[Rebuilt], index: dict[int, int]
) -> dict[str, Any]:
    """Return where the bits went, and each factory's output qubits and bits of `check`."""
    dropped = dropped_bits(dag, rebuilt)
    places, checks = count(), count()
    return {
        "bit_map": [None if bit in dropped else next(places) for bit in dag.clbits],
        "factories": [
            {
                "outputs": [index[qubit] for qubit in factory.outputs],
                "checks": [next(checks) for _ in factory.checks],
                "was_uncorrected": factory.was_uncorrected,
            }
            for factory in rebuilt
        ],
    }

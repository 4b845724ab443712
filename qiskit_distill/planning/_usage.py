"""How many states and factory runs a circuit takes, along its costliest path."""

from collections import Counter
from collections.abc import Mapping
from math import ceil
from typing import NamedTuple, TypeAlias

from qiskit.circuit import ControlFlowOp, ForLoopOp, QuantumCircuit, WhileLoopOp

from qiskit_distill.algebra import STATES
from qiskit_distill.common import DistillError
from qiskit_distill.ir import Reader
from qiskit_distill.planning._magic import Magic, split_instruction


class _Flow(NamedTuple):
    """A loop of so many rounds, or else branches."""

    rounds: int | None
    blocks: list["Usage"]


Usage: TypeAlias = list[Counter[str] | _Flow]
"""The non-Clifford gates of each straight stretch, and the control flow between the stretches."""


def read_usage(circuit: QuantumCircuit, reader: Reader) -> Usage:
    """Return where a circuit has which non-Clifford gates."""
    stretch: Counter[str] = Counter()
    usage: Usage = [stretch]
    for instruction in circuit.data:
        for piece in split_instruction(instruction, reader):
            if isinstance(piece, Magic):
                stretch[piece.state] += 1
            elif isinstance(flow := piece.operation, ControlFlowOp):
                blocks = [read_usage(block, reader) for block in flow.blocks]
                if isinstance(flow, WhileLoopOp) and gates_used(blocks[0]):
                    raise DistillError(
                        "a while loop holds non-Clifford gates, so their number has no bound; "
                        "use `plan`"
                    )
                rounds = len(flow.params[0]) if isinstance(flow, ForLoopOp) else None
                usage += [_Flow(rounds, blocks), stretch := Counter()]
    return usage


def gates_used(usage: Usage) -> list[str]:
    """Return the kinds of gate that a run can apply."""
    return [gate for gate in STATES if count_runs(usage, {gate: 1}, 1)]


def count_runs(usage: Usage, states_for: Mapping[str, int], outputs: int) -> int:
    """Return the most runs of a factory, given how many of its states each gate takes.

    The rules are those of `InjectMagicStates`. A loop's body starts each round with no states and
    leaves none, and after branches only the states that all of them leave are counted on.
    """

    def walk(usage: Usage, stock: int) -> tuple[int, int]:
        runs = 0
        for part in usage:
            if isinstance(part, Counter):
                needed = sum(states_for.get(gate, 0) * count for gate, count in part.items())
                more = ceil((needed - stock) / outputs)
                stock += more * outputs - needed
            elif part.rounds is None:
                branches = [walk(block, stock) for block in part.blocks]
                more = max((taken for taken, _ in branches), default=0)
                stock = min([stock, *(left for _, left in branches)])
            else:
                each_round, _ = walk(part.blocks[0], 0)
                more, stock = part.rounds * each_round, 0 if each_round else stock
            runs += more
        return runs, stock

    return walk(usage, 0)[0]

"""One batch of a factory, as gates and control flow on numbered qubits and bits."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from qiskit_distill.algebra import T, gf2, qubit_ranges
from qiskit_distill.analysis import correction_table
from qiskit_distill.circuits import teleport_ops
from qiskit_distill.ir import T_GATES, Op, PlainCircuit, each, renumber
from qiskit_distill.planning import Stage

_TEMPORARY = 0  # The scratch bit for whatever is read at once.
_MAX_SPLIT_TABLE = 256


class Branch(NamedTuple):
    """Nodes that run if some bits have a value, or with `loop`, while they have it."""

    bits: tuple[int, ...]
    value: int
    body: tuple["Node", ...]
    loop: bool = False


Node: TypeAlias = Op | Branch


class _Block(NamedTuple):
    """Where one copy of a protocol lives. Its last qubit is free at the end of a run."""

    qubits: range
    scratch: range
    failed: int
    syndrome: range


class _Level(NamedTuple):
    """A stage with its circuit, its blocks, and the outputs to flip for each syndrome."""

    stage: Stage
    plain: PlainCircuit
    blocks: list[_Block]
    table: dict[int, int]


class Factory:
    """Levels of blocks. Each T gate of a level takes a run of the whole level below it.

    That run's outputs go to different blocks, so no block gets two states whose errors are
    correlated. Bits are numbered scratch bits first, then syndromes, then checks.

    Attributes:
        qubits, scratch, checks: How many of each one batch takes.
        syndromes: The size of the register of each block that corrects faults.
        outputs: For each kind of state, the qubits of each one.
    """

    def __init__(self, stages: Sequence[Stage], repeat: bool) -> None:
        self.name = ",".join(stage.protocol.name for stage in stages)
        self._repeat = repeat
        self.qubits, self.scratch, self.checks = 0, 1, 0
        self.syndromes: list[int] = []
        plains = [x.protocol.plain_circuit(x.protocol.nearest_layout(x.layout)) for x in stages]
        self._levels = [self._place(*pair) for pair in zip(stages, plains, strict=True)]
        syndromes = iter(qubit_ranges([self.scratch, *self.syndromes]))
        next(syndromes)
        for level in self._levels:
            if level.table:
                level.blocks[:] = [x._replace(syndrome=next(syndromes)) for x in level.blocks]
        self._first_check = self.scratch + sum(self.syndromes)
        self._repeated: dict[int, list[Node]] = {}
        self._nodes = self._run(len(stages) - 1)
        self.outputs = self._outputs(len(stages) - 1)

    def nodes(self, sticky: bool) -> Iterator[Node]:
        """Yield one batch, from resets on.

        With `sticky`, a check bit is written only when it fails, so that the later rounds of a
        user's loop cannot erase a failure.
        """
        for node in self._nodes:
            if sticky and isinstance(node, Op) and (node.bit or 0) >= self._first_check:
                yield from (node._replace(bit=_TEMPORARY), node._replace(condition=_TEMPORARY))
            else:
                yield node

    def _place(self, stage: Stage, plain: PlainCircuit) -> _Level:
        table = (
            correction_table(stage.protocol.faults_in(plain), stage.correct)
            if stage.correct
            else {}
        )
        judged = bool(plain.checks and (self._repeat or table))
        width = max(plain.qubits, plain.outputs + 1) if judged else plain.qubits
        blocks = []
        for _ in range(stage.blocks):
            scratch = range(self.scratch, self.scratch + plain.bits - plain.checks)
            self.scratch, failed = scratch.stop, _TEMPORARY
            if self._repeat and stage.blocks > 1:
                self.scratch, failed = self.scratch + 1, self.scratch
            blocks.append(
                _Block(range(self.qubits, self.qubits + width), scratch, failed, range(0))
            )
            self.qubits += width
            self.syndromes += [plain.checks] if table else []
        return _Level(stage, plain, blocks, table)

    def _outputs(self, depth: int) -> dict[str, list[range]]:
        protocol = self._levels[depth].stage.protocol
        places = list(qubit_ranges(state.num_qubits for state in protocol.states))
        outputs: dict[str, list[range]] = {}
        for block in self._levels[depth].blocks:
            for name, at in zip(protocol.outputs, places, strict=True):
                outputs.setdefault(name, []).append(block.qubits[at.start : at.stop])
        return outputs

    def _run(self, depth: int) -> list[Node]:
        """Return a run of a level. Repeated runs end with zeros, so they share their checks."""
        if depth in self._repeated:
            return self._repeated[depth]
        level = self._levels[depth]
        verdicts, ops = [], []
        for block in level.blocks:
            start = self._first_check + self.checks
            verdicts.append(range(start, start + (1 if level.table else level.plain.checks)))
            self.checks += len(verdicts[-1])
            bits = [*(block.syndrome or verdicts[-1]), *block.scratch]
            ops.append(
                renumber(level.plain.ops, dict(enumerate(block.qubits)), dict(enumerate(bits)))
            )
        whole = range(len(level.plain.ops))
        if self._repeat and len(ops) == 1 and not level.table:
            inner = sorted(set(level.plain.runs), key=lambda run: (run.start, -run.stop))
            nodes, _ = self._nested(depth, ops[0], whole, inner, level.blocks[0].qubits[-1])
        else:
            nodes = self._side_by_side(depth, ops, verdicts)
        if self._repeat:
            self._repeated[depth] = nodes
        return nodes

    def _pieces(
        self, depth: int, ops: Sequence[Sequence[Op]]
    ) -> Iterator[tuple[int | None, Sequence[Node]]]:
        """Yield the blocks' gates with each block's index, and the runs below them with None."""
        places = [at for at, op in enumerate(ops[0]) if depth and op.name in T_GATES]
        supplied = self._outputs(depth - 1)["T"] if depth else []
        stops = [*places, len(ops[0])]
        for index, own in enumerate(ops):
            yield index, own[: stops[0]]
        for at, stop in zip(places, stops[1:], strict=True):
            yield None, self._run(depth - 1)
            for index, own in enumerate(ops):
                gate = teleport_ops(T, own[at].qubits, supplied[index], [_TEMPORARY])
                gate += each("sdg", own[at].qubits) if own[at].name == "tdg" else []
                yield index, [*gate, *own[at + 1 : stop]]

    def _side_by_side(
        self, depth: int, ops: Sequence[Sequence[Op]], verdicts: Sequence[range]
    ) -> list[Node]:
        """Return a run of several blocks. When it is repeated, the blocks that passed wait."""
        level = self._levels[depth]
        repeat = self._repeat and level.plain.checks
        pieces: list[tuple[int | None, Sequence[Node]]] = [
            (index, each("reset", block.qubits)) for index, block in enumerate(level.blocks)
        ]
        pieces += self._pieces(depth, ops)
        for index, block in enumerate(level.blocks):
            if level.table:
                pieces.append((index, self._decode(level.table, block, verdicts[index][0])))
            if repeat:
                pieces.append((index, _any(verdicts[index], block.qubits[-1], block.failed)))
        first = [node for _, nodes in pieces for node in nodes]
        if not repeat:
            return first
        if len(level.blocks) == 1:
            return _until_passed(first, first)
        again: list[Node] = []
        for owner, nodes in pieces:
            if owner is None:
                again += nodes
            elif nodes:
                again.append(Branch((level.blocks[owner].failed,), 1, tuple(nodes)))
        verdict = _any([x.failed for x in level.blocks], level.blocks[0].qubits[-1], _TEMPORARY)
        return _until_passed(first + verdict, again + verdict)

    def _nested(
        self, depth: int, ops: Sequence[Op], span: range, inner: Sequence[range], free: int | None
    ) -> tuple[list[Node], list[int]]:
        """Repeat part of one block, and each run inside it. Return too the checks left unjudged."""
        nodes: list[Node] = [*each("reset", sorted({q for at in span for q in ops[at].qubits}))]
        position, checks = span.start, []
        for index, run in enumerate([*inner, range(span.stop, span.stop)]):
            if run.start < position:
                continue
            own = ops[position : run.start]
            checks += [op.bit for op in own if op.bit is not None and op.bit >= self._first_check]
            nodes += [node for _, piece in self._pieces(depth, [own]) for node in piece]
            if run:
                nested = [other for other in inner[index + 1 :] if other.stop <= run.stop]
                spent = _spent_qubit(ops[run.start : run.stop])
                more, unjudged = self._nested(depth, ops, run, nested, spent)
                nodes, checks = nodes + more, checks + unjudged
            position = run.stop
        if not checks or free is None:
            return nodes, checks
        nodes += _any(checks, free, _TEMPORARY)
        return _until_passed(nodes, nodes), []

    def _decode(self, table: dict[int, int], block: _Block, verdict: int) -> list[Node]:
        """Repair the outputs if the syndrome is in the table, and otherwise set the verdict.

        OpenQASM 2 takes one gate in an `if`, which is too long for a large table.
        """
        flag, syndrome = block.qubits[-1], tuple(block.syndrome)
        nodes: list[Node] = [Op("reset", (flag,)), Op("x", (flag,))]
        for value, damage in table.items():
            repair = [Op("x", (flag,)), *each("z", [block.qubits[i] for i in gf2.set_bits(damage)])]
            if self._repeat or len(table) > _MAX_SPLIT_TABLE:
                nodes.append(Branch(syndrome, value, tuple(repair)))
            else:
                nodes += [Branch(syndrome, value, (op,)) for op in repair]
        return [*nodes, Op("measure", (flag,), verdict)]


def _any(bits: Iterable[int], qubit: int, result: int) -> list[Node]:
    """Set a bit to the OR of others. A free qubit does it, since `qasm3.loads` reads no `||`."""
    measure = Op("measure", (qubit,), result)
    start = [Op("reset", (qubit,)), measure, Op("x", (qubit,))]
    return [*start, *(measure._replace(condition=bit) for bit in bits)]


def _until_passed(first: list[Node], again: list[Node]) -> list[Node]:
    return [*first, Branch((_TEMPORARY,), 1, tuple(again), loop=True)]


def _spent_qubit(ops: Iterable[Op]) -> int | None:
    """Return a qubit that ends measured."""
    last = {qubit: op.name for op in ops for qubit in op.qubits}
    return next((qubit for qubit, name in last.items() if name == "measure"), None)

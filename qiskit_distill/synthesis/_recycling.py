"""Going below k + n_X qubits: finish checks early, measure them, and reuse their qubits.

A wire is needed from the first rotation that involves it. A check can be measured once no waiting
rotation flips it. Any rotation in the span of those already done is free, so an order is a chain
of spans, one dimension at a time, and its width is the most of (dimension - finished checks).
"""

from typing import NamedTuple

import numpy as np

from qiskit_distill.algebra import Bits, PhasePolynomial, from_rotations, gf2, to_rotations
from qiskit_distill.ir import CircuitBuilder, Op, PlainCircuit, diagonal, on_qubits
from qiskit_distill.synthesis._block import Rotations
from qiskit_distill.synthesis._network import Network
from qiskit_distill.synthesis._rotations import without_empty

_EFFORT = 12_000_000  # Row operations that the beam search may spend.


class _Chain(NamedTuple):
    width: int
    live: int
    waiting: int  # A mask of columns.
    unfinished: dict[int, int]  # The checks on those columns, reduced: {mask of a pivot: row}.
    groups: tuple[list[int], ...]


Rests = dict[int, list[int]]
"""The waiting columns, by their parity modulo the span."""


def recycling_order(parities: Bits, checks: Bits) -> tuple[int, tuple[list[int], ...]]:
    """Return a small width, and groups of columns that each add one dimension. A beam search."""
    count = parities.shape[1]
    trials = max(2, _EFFORT // (len(parities) * (4 * count + len(checks) ** 2)))
    branches = min(max(2, int(trials**0.4)), 16)

    def grow(chain: _Chain, group: list[int]) -> _Chain:
        waiting = chain.waiting ^ sum([1 << column for column in group])
        unfinished, groups = _restricted(chain.unfinished, waiting), (*chain.groups, group)
        live = len(groups) - len(checks) + len(unfinished)
        return _Chain(max(chain.width, chain.live + 1), live, waiting, unfinished, groups)

    given_rests: Rests = {}
    for column, parity in enumerate(gf2.to_ints(parities.T)):
        given_rests.setdefault(parity, []).append(column)
    reduced = {row & -row: row for row in gf2.to_ints(gf2.row_reduce(checks)[0])}
    given = _Chain(0, 0, (1 << count) - 1, reduced, ())
    beam = [(given, given_rests)]
    while given.waiting:
        first = next(iter(given_rests))
        given, given_rests = grow(given, given_rests[first]), _modulo(given_rests, first)
        grown: dict[int, tuple[_Chain, Rests, int]] = {}
        for chain, rests in beam:
            sizes = dict(zip(rests, map(len, rests.values()), strict=True))
            for direction in sorted(sizes, key=sizes.__getitem__, reverse=True)[:branches]:
                child = grow(chain, rests[direction])
                grown.setdefault(child.waiting, (child, rests, direction))
        ranked = sorted(grown.values(), key=lambda g: (*g[0][:2], g[0].waiting.bit_count()))
        kept = ranked[: min(max(1, trials // branches), 64)]
        beam = [(child, _modulo(rests, direction)) for child, rests, direction in kept]
    best = min(beam[0][0], given, key=lambda chain: chain.width)
    return best.width, best.groups


def _modulo(rests: Rests, direction: int) -> Rests:
    """Add a direction to the span. Columns stay in order, as do the groups by their first."""
    pivot = direction & -direction
    merged: Rests = {}
    for rest, group in rests.items():
        if rest != direction:
            key = rest ^ direction if rest & pivot else rest
            merged[key] = sorted(merged[key] + group) if key in merged else group
    return merged


def _restricted(rows: dict[int, int], waiting: int) -> dict[int, int]:
    """Give a new pivot to each row whose own no longer waits, or drop it if it has none."""
    for lost in [pivot for pivot in rows if not pivot & waiting]:
        row = rows[lost] & waiting
        pivot = 1 << row.bit_length() >> 1
        rows = {at: old ^ row if old & pivot else old for at, old in rows.items() if at != lost}
        if row:
            rows[pivot] = row
    return rows


def recycled(block: Rotations) -> PlainCircuit:
    """Return the protocol of a block whose first wires are outputs and the rest checks."""
    idle, block = without_empty(block)
    _, groups = recycling_order(block.parities, block.parities[list(block.checks)])
    schedule = _Schedule(block)
    for gate in idle:
        (qubit,) = schedule.builder.zeros(1)
        schedule.builder.ops.append(Op(gate, (qubit,)))
        schedule.builder.release([qubit])
    for group in groups:
        schedule.open_wire(group[0])
        schedule.rotate(group)
        schedule.measure_finished()
    return schedule.finish()


class _Schedule:
    """A network whose wires get a qubit only while they are needed.

    The table holds the rotations, then the outputs' own parities, then the correction as even
    rotations, which the CNOTs keep up to date. A wire without a qubit is an untouched |+>, so
    adding its row to another costs no gate.
    """

    def __init__(self, block: Rotations) -> None:
        wires, count = block.parities.shape
        correction = to_rotations(block.correction)
        columns = [1 << i for i in range(wires - len(block.checks))]
        self._outputs = range(count, count + len(columns))
        columns += [sum(1 << wire for wire in parity) for parity in correction]
        self._network = Network(np.hstack([block.parities, gf2.from_ints(columns, wires).T]))
        self._powers = np.array(list(correction.values()), np.int64)
        self._gates = block.gates
        self._unopened = list(range(wires))
        self._qubits: dict[int, int] = {}
        self.builder = CircuitBuilder()

    def open_wire(self, column: int) -> None:
        """Give a qubit to a new wire that holds this parity."""
        table = self._network.table
        wire = next(wire for wire in self._unopened if table[wire, column])
        others = [other for other in np.flatnonzero(table[:, column]) if other != wire]
        table[others] ^= table[wire]
        self._unopened.remove(wire)
        (self._qubits[wire],) = self.builder.pluses(1)

    def rotate(self, group: list[int]) -> None:
        """Apply rotations that involve open wires only."""
        self._network.rotate_all(group, self._gates)
        self._flush()

    def measure_finished(self) -> None:
        """Measure every check that no waiting rotation flips."""
        table = self._network.table
        while True:
            wires = [*self._unopened, *self._qubits]
            span, basis = gf2.Span(), []
            for wire, row in zip(
                wires, gf2.to_ints(table[wires, : self._outputs.stop]), strict=True
            ):
                if not span.add(row):
                    break
                basis.append(wire)
            else:
                return
            for other in (basis[i] for i in gf2.set_bits(span.coordinates(row) or 0)):
                if other in self._qubits:
                    self._network.cnot(wire, other)
                else:
                    table[wire] ^= table[other]
            self._correct([wire])
            self.builder.check([self._qubits.pop(wire)])

    def finish(self) -> PlainCircuit:
        """Put each output on its own qubit."""
        holders = self._network.gather_layer(self._outputs)
        self._correct(list(self._qubits))
        return self.builder.finish([self._qubits[holders[column]] for column in self._outputs])

    def _correct(self, wires: list[int]) -> None:
        """Apply the terms of the correction that involve these wires.

        They involve open wires only, because they cancel a phase made by rotations already done.
        """
        pending = self._network.table[:, self._outputs.stop :]
        if pending[wires].any():
            terms = from_rotations(pending, self._powers).terms
            due = PhasePolynomial(
                len(pending), (t for t in terms if not set(t[0]).isdisjoint(wires))
            )
            self._network.ops += diagonal(due, range(len(pending)))
            pending[wires] = 0
        self._flush()

    def _flush(self) -> None:
        self.builder.ops += on_qubits(self._network.ops, self._qubits)
        self._network.ops.clear()

"""Assembling a protocol: qubits handed out and taken back, checks, and the finished blueprint."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from qiskit.circuit import ClassicalRegister, QuantumCircuit, QuantumRegister

from qiskit_distill._errors import DistillError
from qiskit_distill.circuits._ops import T_GATES, Op, append_ops, each, on_qubits, read_ops

RULE_KEY = "acceptance_rule"
Parities = tuple[tuple[int, ...], ...]


def all_zero(bits: int) -> Parities:
    """Return the acceptance rule that every bit is 0."""
    return tuple((bit,) for bit in range(bits))


@dataclass(frozen=True, repr=False)
class Blueprint:
    """A protocol's circuit as plain data.

    The first `outputs` qubits are the register `out`, and the first `checks` bits the register
    `check`. A run is accepted when each of the `parities` of those bits is even. `runs` holds the
    ranges of ops that are whole runs of other protocols, which can be repeated on their own.
    """

    ops: tuple[Op, ...]
    qubits: int
    outputs: int
    bits: int
    checks: int
    parities: Parities
    runs: tuple[range, ...] = ()

    def registers(self) -> list[QuantumRegister | ClassicalRegister]:
        """Return the circuit's registers, in the order of the qubits and bits."""
        registers = [
            QuantumRegister(self.outputs, "out"),
            QuantumRegister(self.qubits - self.outputs, "anc"),
            ClassicalRegister(self.checks, "check"),
            ClassicalRegister(self.bits - self.checks, "m"),
        ]
        return list(filter(len, registers))

    def circuit(self, name: str) -> QuantumCircuit:
        """Return the Qiskit circuit."""
        circuit = append_ops(QuantumCircuit(*self.registers(), name=name), self.ops)
        if self.parities != all_zero(self.checks):
            circuit.metadata[RULE_KEY] = [list(parity) for parity in self.parities]
        return circuit


def read_blueprint(circuit: QuantumCircuit, parities: Parities | None = None) -> Blueprint:
    """Read a circuit with a register `out` and, if it has checks, a register `check`."""
    out = next((list(r) for r in circuit.qregs if r.name == "out"), None)
    if out is None:
        raise DistillError("the circuit needs a quantum register named 'out'")
    check = next((list(r) for r in circuit.cregs if r.name == "check"), [])
    qubits = _first([circuit.find_bit(qubit).index for qubit in out], circuit.num_qubits)
    bits = _first([circuit.find_bit(bit).index for bit in check], circuit.num_clbits)
    if parities is None:
        parities = all_zero(len(check))
    if any(bit >= len(check) for parity in parities for bit in parity):
        raise DistillError(f"the register 'check' has {len(check)} bits, too few for the layout")
    ops = _renumber(read_ops(circuit), qubits, bits)
    return Blueprint(tuple(ops), len(qubits), len(out), len(bits), len(check), parities)


def _first(chosen: Sequence[int], count: int) -> dict[int, int]:
    """Renumber `count` things so that the chosen ones come first."""
    return {old: new for new, old in enumerate(dict.fromkeys([*chosen, *range(count)]))}


def _renumber(ops: Iterable[Op], qubits: dict[int, int], bits: dict[int, int]) -> list[Op]:
    moved: dict[int | None, int | None] = {None: None}
    moved.update(bits.items())
    return [
        op if op[2:] == (None, None) else Op(op.name, op.qubits, moved[op.bit], moved[op.condition])
        for op in on_qubits(ops, qubits)
    ]


class Draft:
    """A circuit under construction. Released qubits are reset and reused."""

    def __init__(self) -> None:
        self.ops: list[Op] = []
        self._qubits = 0
        self._bits = 0
        self._free: set[int] = set()
        self._free_bits: list[int] = []
        self._checks: list[int] = []
        self._parities: list[list[int]] = []
        self._runs: list[range] = []

    def zeros(self, count: int) -> list[int]:
        """Hand out qubits in |0>."""
        reused = sorted(self._free)[:count]
        self._free.difference_update(reused)
        self.ops += each("reset", reused)
        start, self._qubits = self._qubits, self._qubits + count - len(reused)
        return [*reused, *range(start, self._qubits)]

    def pluses(self, count: int) -> list[int]:
        """Hand out qubits in |+>."""
        qubits = self.zeros(count)
        self.ops += each("h", qubits)
        return qubits

    def release(self, qubits: Iterable[int]) -> None:
        """Take qubits back, in any state."""
        self._free.update(qubits)

    @contextmanager
    def scratch(self, count: int) -> Iterator[list[int]]:
        """Lend classical bits for feed-forward."""
        bits = [self._free_bits.pop() if self._free_bits else self._new_bit() for _ in range(count)]
        yield bits
        self._free_bits += bits[::-1]

    def measure(self, qubits: Sequence[int], bits: Sequence[int]) -> None:
        """Measure qubits in the Z basis and take them back."""
        self.ops += [Op("measure", (q,), bit) for q, bit in zip(qubits, bits, strict=True)]
        self.release(qubits)

    def check(
        self, qubits: Sequence[int], parities: Iterable[Iterable[int]] | None = None
    ) -> list[int]:
        """Measure qubits in the X basis into new check bits, and return those bits."""
        bits = self._new_checks(
            len(qubits), all_zero(len(qubits)) if parities is None else parities
        )
        self.ops += each("h", qubits)
        self.measure(qubits, bits)
        return bits

    def run(self, blueprint: Blueprint, t_gate: Callable[[Op], None] | None = None) -> list[int]:
        """Run another protocol, taking over its checks, and return its output qubits.

        `t_gate`, if given, is called in place of each of its T gates.
        """
        qubits = self.zeros(blueprint.qubits)
        checks = self._new_checks(blueprint.checks, blueprint.parities)
        places = []
        with self.scratch(blueprint.bits - blueprint.checks) as bits:
            for op in _renumber(
                blueprint.ops, dict(enumerate(qubits)), dict(enumerate(checks + bits))
            ):
                places.append(len(self.ops))
                if t_gate and op.name in T_GATES:
                    t_gate(op)
                else:
                    self.ops.append(op)
        places.append(len(self.ops))
        for run in (*blueprint.runs, range(len(blueprint.ops))):
            self._runs.append(range(places[run.start], places[run.stop]))
        self.release(qubits[blueprint.outputs :])
        return qubits[: blueprint.outputs]

    def finish(self, outputs: Sequence[int]) -> Blueprint:
        """Return the protocol whose output qubits are `outputs`."""
        bits = _first(self._checks, self._bits)
        ops = tuple(_renumber(self.ops, _first(outputs, self._qubits), bits))
        parities = tuple(tuple(bits[bit] for bit in parity) for parity in self._parities)
        runs = tuple(run for run in self._runs if len(run) < len(ops))
        return Blueprint(
            ops, self._qubits, len(outputs), self._bits, len(self._checks), parities, runs
        )

    def _new_bit(self) -> int:
        self._bits += 1
        return self._bits - 1

    def _new_checks(self, count: int, parities: Iterable[Iterable[int]]) -> list[int]:
        bits = [self._new_bit() for _ in range(count)]
        self._checks += bits
        self._parities += [[bits[i] for i in parity] for parity in parities]
        return bits

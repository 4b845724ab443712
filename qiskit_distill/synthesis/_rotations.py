"""Commuting rotations on the unencoded state: the space-time tradeoff of paper section 2.4."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from qiskit_distill.algebra import Bits, gf2, substitute
from qiskit_distill.codes import TriorthogonalCode, t_powers
from qiskit_distill.common import DistillError, Optimize, check_choice, check_integer
from qiskit_distill.ir import T_GATES, Op, diagonal, each
from qiskit_distill.synthesis._block import Rotations
from qiskit_distill.synthesis._network import Network, fan_in
from qiskit_distill.synthesis._partition import partition

OBJECTIVES = ("t-depth", "cnots", "noise")
_MAX_FLAGS = 3
_MAX_SEARCH_WIRES = 64  # Past this, picking light parities loses to a fixed order.


def code_rotations(code: TriorthogonalCode) -> Rotations:
    """Return a code's protocol as rotations on its outputs and checks."""
    powers, correction = t_powers(code)
    gates = tuple("t" if power == 1 else "tdg" for power in powers)
    return Rotations(code.matrix, gates, correction, tuple(range(code.k, len(code.matrix))))


def check_options(qubits: int | None, optimize: Optimize | None) -> None:
    """Refuse options of the tradeoff that mean nothing."""
    check_choice("optimize", optimize, (None, *OBJECTIVES))
    if qubits is not None:
        check_integer("qubits", qubits, 1)


def spare_qubits(qubits: int | None, least: int) -> int:
    """Return how many qubits a limit leaves beyond the least that works."""
    if qubits is not None and qubits < least:
        raise DistillError(f"qubits={qubits} is too few: the least that works is {least}")
    return 0 if qubits is None else qubits - least


def objective(qubits: int | None, optimize: Optimize | None) -> Optimize | None:
    """Return what to optimize: a number of qubits asks for T-depth unless told otherwise."""
    return "t-depth" if optimize is None and qubits is not None else optimize


def prepare_state(
    block: Rotations, *, optimize: Optimize | None = None, spare: int = 0
) -> list[Op]:
    """Return gates that take |0...0> to the rotations applied to |+...+>.

    CNOTs do nothing to |+...+>, so the network may begin in any basis. It is therefore built
    backwards from the end, and never has to be undone. Spare qubits follow the wires, and return
    to |0>. Only "t-depth" uses them.
    """
    if optimize == "noise":
        return flagged_state(block, 0)
    idle, block = without_empty(block)
    return [Op(gate, (0,)) for gate in idle] + _prepared(block, optimize, spare)


def flagged_state(block: Rotations, spare: int) -> list[Op]:
    """Return `prepare_state` for "noise", with further checks on spare qubits where that helps.

    Such a flag starts in |+> and no rotation involves it, but the CNOTs may mix it into other
    wires, whose Z errors it then sees. Flags follow the wires, and must be measured in X.
    """
    idle, block = without_empty(block)
    return [Op(gate, (0,)) for gate in idle] + list(_quietest(block, min(spare, _MAX_FLAGS)))


@lru_cache(maxsize=16)  # A program may hold many copies of one factory.
def _quietest(block: Rotations, flags: int) -> tuple[Op, ...]:
    """Return the circuit with the least Clifford coefficient, which only T rotations have."""
    if not block.gates or not set(block.gates) <= set(T_GATES):
        return tuple(_prepared(block, "cnots", 0))
    from qiskit_distill.synthesis._noise_search import least_damage, with_flags  # Imports numba.

    if flags:
        return tuple(with_flags(block, flags, _quietest(block, flags - 1)))
    known = [_prepared(block, "cnots", 0), _prepared(block, None, 0)]
    return tuple(least_damage(block, known))


def _prepared(block: Rotations, optimize: Optimize | None, spare: int) -> list[Op]:
    wires = len(block.parities)
    network, correction = _schedule(block, optimize, spare, block.parities), block.correction
    if optimize == "cnots" and block.gates and 1 < wires <= _MAX_SEARCH_WIRES:
        from qiskit_distill.synthesis._cnot_search import best_network  # numba is slow to import.

        checks = tuple(row for row in block.checks if block.parities[row].any())
        forms, searched = best_network(block.parities, block.gates, checks)
        if len(searched.ops) < len(network.ops):
            network, correction = searched, substitute(correction, forms)
    return [*each("h", range(wires)), *network.ops[::-1], *diagonal(correction, range(wires))]


def unitary(block: Rotations, *, optimize: Optimize | None = None, spare: int = 0) -> list[Op]:
    """Return gates that apply the rotations to any state. No parity may be empty."""
    if optimize == "noise":
        raise DistillError(
            'optimize="noise" hides faults behind checks, and a bare gate has none: use "cnots"'
        )
    wires, count = block.parities.shape
    network = _schedule(block, optimize, spare, np.hstack([block.parities, np.eye(wires)]))
    forward = [op for op in network.ops if op.name == "cx" and max(op.qubits) < wires]
    done = list(network.ops)
    ends = network.gather_layer(range(count, count + wires))
    for wire in range(wires):
        while (holder := ends[count + wire]) != wire:
            for control, target in ((wire, holder), (holder, wire), (wire, holder)):
                network.cnot(control, target)
            ends = {c: {wire: holder, holder: wire}.get(at, at) for c, at in ends.items()}
    ops = min(network.ops, done + forward[::-1], key=len)
    return ops + diagonal(block.correction, range(wires))


def without_empty(block: Rotations) -> tuple[list[str], Rotations]:
    """Take out the rotations on the empty parity. They belong on a qubit that is still |0>."""
    used = np.count_nonzero(block.parities, axis=0) > 0
    idle = [gate for gate, keep in zip(block.gates, used, strict=True) if not keep]
    gates = tuple(gate for gate, keep in zip(block.gates, used, strict=True) if keep)
    return idle, replace(block, parities=block.parities[:, used], gates=gates)


def _schedule(block: Rotations, optimize: Optimize | None, spare: int, table: Bits) -> Network:
    """Visit the block's parities, which are the first columns of the table."""
    count = len(block.gates)
    if optimize == "t-depth":
        return _in_layers(block, spare, table)
    gray = [i ^ i >> 1 for i in range(1 << count.bit_length()) if i ^ i >> 1 < count]
    plans = [(gray, 0.85), (gray, 0.97), (list(range(count)), 0.85), (list(range(count)), 0.97)]
    networks = []
    if len(table) <= _MAX_SEARCH_WIRES:
        networks.append(Network(table))
        networks[-1].rotate_all(range(count), block.gates)
    for order, decay in plans if optimize == "cnots" else plans[:1]:
        networks.append(Network(table))
        networks[-1].rotate_in_order(order, block.gates, decay)
    return min(networks, key=lambda network: len(network.ops))


def _in_layers(block: Rotations, spare: int, table: Bits) -> Network:
    network = Network(table)
    wires = range(len(table))
    layers = partition(gf2.to_ints(block.parities.T), spare)
    for layer, following in zip(layers, [*layers[1:], []], strict=False):
        network.importance[:] = 0
        network.importance[following], network.importance[layer] = 1, 8
        holders = network.gather_layer(layer)
        rest = [column for column in layer if column not in holders]
        extra = range(len(wires), len(wires) + len(rest))
        holders.update(zip(rest, extra, strict=True))
        copies = fan_in(network.table[:, rest], wires, extra)
        network.ops += [*copies, *(Op(block.gates[c], (holders[c],)) for c in layer), *copies[::-1]]
    network.importance[:] = 1
    return network


def width(ops: Sequence[Op]) -> int:
    """Return the number of qubits up to the last that a gate touches."""
    return 1 + max((max(op.qubits) for op in ops), default=-1)

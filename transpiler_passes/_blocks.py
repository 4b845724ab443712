"""Finding the distillation blocks of a traced circuit, and writing each as rotations.

A block grows from its ancillas: qubits that return to |0>, or failing those, qubits measured in X.
It takes the gates that lead to them. Later gates on its outputs are left to the rest of the
circuit, unless nothing else follows.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from qiskit_distill.circuits._classify import Angle, eighths
from qiskit_distill.circuits._network import fan_in
from qiskit_distill.circuits._ops import Op, each, on_qubits
from qiskit_distill.circuits._rotations import Rotations, prepare_state
from qiskit_distill.codes import _gf2 as gf2
from qiskit_distill.codes._phase import from_rotations
from transpiler_passes._trace import Life, Trace


def find_blocks(trace: Trace) -> list[set[int]]:
    """Return disjoint sets of positions, each closed under its followed predecessors."""
    zeroed = [life for life in trace.lives if life.inside and life.form <= 1]
    blocks = [_grow(trace, core) for core in _components(trace, _past(trace, zeroed))]
    blocks = [block for block in blocks if _has_t_gate(trace, block)]
    taken = set().union(*blocks)
    measured = [life for life in trace.lives if life.inside and trace.x_measurement(life)]
    apart = (
        past
        for life in measured
        if life.inside[-1] not in taken and (past := _past(trace, [life], taken))
    )
    cores = _components(trace, set().union(*apart))
    return blocks + [_grow(trace, core) for core in cores if _has_t_gate(trace, core)]


def _has_t_gate(trace: Trace, block: set[int]) -> bool:
    return any((eighths(trace.steps[at].angle) or 0) % 2 for at in block if trace.steps[at].angle)


def lives_of(trace: Trace, block: Iterable[int]) -> list[Life]:
    """Return the lives that a block touches, in the order of their qubits."""
    return sorted(
        dict.fromkeys(life for at in sorted(block) for life in trace.lives_at[at]),
        key=lambda life: life.qubit,
    )


def _past(trace: Trace, lives: Iterable[Life], avoid: set[int] | None = None) -> set[int]:
    """Return the followed steps that lead to the ends of these lives; none if `avoid` is met."""
    return _ancestors(trace, [(life, life.inside[-1]) for life in lives], avoid or set())


def _ancestors(trace: Trace, ends: list[tuple[Life, int]], avoid: set[int]) -> set[int]:
    found: set[int] = set()
    seen: Counter[Life] = Counter()
    while ends:
        life, last = ends.pop()
        while seen[life] < len(life.inside) and (position := life.inside[seen[life]]) <= last:
            if position in avoid:
                return set()
            seen[life] += 1
            if position not in found:
                found.add(position)
                ends += [
                    (other, position) for other in trace.lives_at[position] if other is not life
                ]
    return found


def _components(trace: Trace, positions: set[int]) -> Iterator[set[int]]:
    """Split steps into the groups that share qubits."""
    waiting = set(positions)
    for start in sorted(positions):
        if start in waiting:
            group, lives, seen = set(), list(trace.lives_at[start]), set(trace.lives_at[start])
            while lives:
                for position in lives.pop().inside:
                    if position in waiting:
                        waiting.remove(position)
                        group.add(position)
                        lives += [life for life in trace.lives_at[position] if life not in seen]
                        seen.update(trace.lives_at[position])
            yield group


def _grow(trace: Trace, core: set[int]) -> set[int]:
    """Add later steps on the same qubits that lead to an X measurement, or end the circuit."""
    lives = lives_of(trace, core)
    members, left = set(lives), set[Life]()
    block = set(core)
    for position in sorted({at for life in lives for at in life.inside} - core):
        touched = trace.lives_at[position]
        if members.issuperset(touched) and left.isdisjoint(touched):
            block.add(position)
        else:
            left.update(touched)
    checks = [life for life in lives if life not in left and trace.x_measurement(life)]
    outputs = [life for life in lives if life.form > 1 and life not in checks]
    if not left and not any(life.after for life in outputs):
        return block
    return core | _past(trace, checks)


@dataclass(eq=False)
class Block:
    """A block as rotations, and what must be added to leave its qubits as they were left."""

    rotations: Rotations
    angles: dict[str, Angle]  # The rotations that are not T gates, by gate name.
    phase: Angle
    wires: list[int]
    finish: list[Op]
    zeroed: list[Life]

    def ops(self, optimize: str | None, spare: list[int]) -> list[Op]:
        """Return the block's new gates."""
        ops = prepare_state(self.rotations, optimize=optimize, spare=len(spare))
        return on_qubits(ops, self.wires + spare) + self.finish


def read_block(trace: Trace, positions: set[int], register_of: Callable[[object], object]) -> Block:
    """Write a block in the basis of the values that its qubits end with."""
    lives = lives_of(trace, positions)
    ends: dict[Life, int] = {}
    for position in sorted(positions):
        ends.update(zip(trace.lives_at[position], trace.after[position], strict=True))
    checked = {
        life: step
        for life in lives
        if life.inside[-1] in positions and (step := trace.x_measurement(life))
    }
    basis = gf2.Span()
    wires = [life for life in lives if basis.add(ends[life] & ~1)]

    def columns(forms: Iterable[int]) -> gf2.Bits:
        return gf2.from_ints((basis.coordinates(form & ~1) or 0 for form in forms), len(wires)).T

    phases = _Phases(trace, positions)
    parities = columns(form for form, _ in phases.sites)
    gates = tuple(gate for _, gate in phases.sites)
    correction = from_rotations(columns(phases.cliffords), list(phases.cliffords.values()))

    # A check's basis is free if it always passes, and its bit only counts towards one register.
    is_t = np.array([gate not in phases.angles for gate in gates])
    powers = [1 if gate == "t" else -1 for gate in gates if gate not in phases.angles]
    involved = {
        i
        for monomial, _ in (from_rotations(parities[:, is_t], powers) + correction).terms
        for i in monomial
    }
    copies = [life for life in lives if ends[life] > 1 and life not in wires]
    copied = columns(ends[life] for life in copies)
    by_register = defaultdict(list)
    for index, life in enumerate(wires):
        if (
            life in checked
            and index not in involved
            and not (parities[index, ~is_t].any() or copied[index].any())
        ):
            (clbit,) = checked[life].clbits
            if trace.clbit_uses[clbit] == 1 and register_of(clbit) is not None:
                by_register[register_of(clbit)].append(index)
    free = max(map(tuple, by_register.values()), key=len, default=())

    qubits = [life.qubit for life in wires]
    finish = fan_in(copied, qubits, [life.qubit for life in copies])
    finish += each("x", [life.qubit for life in lives if ends[life] & 1])
    zeroed = [life for life in lives if ends[life] == 0]
    return Block(
        Rotations(parities, gates, correction, free),
        phases.angles,
        phases.phase,
        qubits,
        finish,
        zeroed,
    )


class _Phases:
    """A block's diagonal gates: each non-Clifford one as a site of its own, the rest summed."""

    def __init__(self, trace: Trace, positions: set[int]) -> None:
        self.sites: list[tuple[int, str]] = []
        self.cliffords: Counter[int] = Counter()
        self.angles: dict[str, Angle] = {}
        self.phase: Angle = 0.0
        # As the gates were written: a code's own column order is the best guide to few CNOTs.
        for position in sorted(positions, key=lambda at: (trace.steps[at].origin, at)):
            step, forms = trace.steps[position], trace.before[position]
            self.phase += step.phase
            if step.kind in ("phase", "flip"):
                self._rotate(forms[0], step.angle)
            elif step.kind == "cz":
                for form, sign in ((forms[0], 1), (forms[1], 1), (forms[0] ^ forms[1], -1)):
                    self._rotate(form, sign * math.pi / 2)
            elif step.kind == "h" and forms[0]:
                self._rotate(trace.after[position][0], math.pi)

    def _rotate(self, form: int, angle: Angle) -> None:
        if form & 1:
            self.phase, angle = self.phase + angle, -angle
        power = eighths(angle)
        if power is None:
            self.angles[f"p{len(self.sites)}"] = angle
            self.sites.append((form, f"p{len(self.sites)}"))
            return
        if power % 2:
            self.sites.append((form, "tdg" if power == 7 else "t"))
        self.cliffords[form] += 0 if power == 7 else power & 6

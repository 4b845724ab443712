"""The leading order of a protocol whose faults have several possible effects.

A noisy CCZ state or gate carries one of seven Z errors, each with its own probability. Such a
*source* is a group of columns of a fault model, one for each qubit, together with the leading
term of the chance of each pattern on them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qiskit_distill.algebra import gf2
from qiskit_distill.analysis._faults import FaultModel
from qiskit_distill.analysis._listing import effects, passing_faults
from qiskit_distill.common import DistillError


class LeadingErrors(NamedTuple):
    """Z error patterns that have probability coefficient * p**order, to leading order."""

    order: int
    coefficients: dict[int, int]


_Half = tuple[int, int, int, int]  # syndrome, order, damage, coefficient


def restrict(errors: LeadingErrors, qubits: range) -> LeadingErrors:
    """Return the errors that one state of a block sees."""
    seen: Counter[int] = Counter()
    for pattern, coefficient in errors.coefficients.items():
        seen[pattern >> qubits.start & (1 << len(qubits)) - 1] += coefficient
    del seen[0]
    return LeadingErrors(errors.order, dict(seen))


def leading_errors(model: FaultModel, distance: int, qubits: range) -> LeadingErrors:
    """Return one state's errors in a protocol of independent T faults."""
    columns = gf2.to_words(model.outputs[qubits].T)
    seen: Counter[int] = Counter()
    for faults in passing_faults(model.checks, distance):
        seen.update(effects(columns, faults)[:, 0].tolist())
    del seen[0]
    return LeadingErrors(distance, dict(seen))


def leading_damage(
    model: FaultModel, sources: Sequence[tuple[range, LeadingErrors]]
) -> LeadingErrors:
    """Return the leading damage of accepted runs, from sets of at most four faulty sources."""
    syndromes, damages = gf2.to_ints(model.checks.T), gf2.to_ints(model.outputs.T)
    singles: list[list[_Half]] = []
    for columns, errors in sources:
        singles.append([])
        for pattern, coefficient in errors.coefficients.items():
            syndrome = damage = 0
            for bit in gf2.set_bits(pattern):
                syndrome, damage = (
                    syndrome ^ syndromes[columns[bit]],
                    damage ^ damages[columns[bit]],
                )
            singles[-1].append((syndrome, errors.order, damage, coefficient))
    least = min(errors.order for _, errors in sources)
    for order in range(least, 5 * least):
        if found := _damage_at(singles, order, least):
            return LeadingErrors(order, found)
    raise DistillError("the leading error of this protocol takes more than four faulty sources")


def least_damaging_order(
    model: FaultModel, sources: Sequence[tuple[range, LeadingErrors]], leading_order: int
) -> int:
    """Return the least total order of faulty sources that can do damage, with any Z errors.

    It is below the leading order only if a pattern that is missing from a source's leading errors
    slips through the checks more easily.
    """
    if all(len(errors.coefficients) == 2 ** len(at) - 1 for at, errors in sources):
        return leading_order
    anything = [
        (at, LeadingErrors(errors.order, dict.fromkeys(range(1, 2 ** len(at)), 1)))
        for at, errors in sources
    ]
    return leading_damage(model, anything).order


def _damage_at(singles: list[list[_Half]], order: int, least: int) -> dict[int, int]:
    """Match the last one or two sources of each set with the none, one or two before them."""
    orders = {half[1] for source in singles for half in source}
    sums = {0}
    for _ in range(4):
        sums |= {total + more for total in sums for more in orders}
    if order not in sums:
        return {}
    found: Counter[int] = Counter()
    # (syndrome, order): damage, for sets of earlier sources by size
    earlier: list[defaultdict[tuple[int, int], Counter[int]]] = [
        defaultdict(Counter) for _ in range(3)
    ]
    earlier[0][0, 0][0] = 1

    def match(half: _Half, sizes: tuple[int, ...]) -> None:
        for size in sizes:
            for damage, coefficient in earlier[size].get((half[0], order - half[1]), {}).items():
                found[damage ^ half[2]] += coefficient * half[3]

    for index, source in enumerate(singles):
        for half in source:
            match(half, (0, 1, 2))
        for half in _pairs(source, singles[index + 1 :], order - 2 * least):
            match(half, (2,))
        for size, halves in ((1, source), (2, _pairs(source, singles[:index], order - least))):
            for syndrome, power, damage, coefficient in halves:
                earlier[size][syndrome, power][damage] += coefficient
    del found[0]
    return dict(found)


def _pairs(source: list[_Half], others: list[list[_Half]], most: int) -> Iterator[_Half]:
    for other in others:
        if source and other and source[0][1] + other[0][1] <= most:
            for a in source:
                yield from ((a[0] ^ b[0], a[1] + b[1], a[2] ^ b[2], a[3] * b[3]) for b in other)

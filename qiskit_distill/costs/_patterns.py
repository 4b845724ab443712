"""A narrow block's errors, from the distribution of Z patterns on its places.

Every term is positive, so an error of 1e-25 keeps all its digits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qiskit_distill.algebra import gf2, qubit_ranges
from qiskit_distill.costs._schedule import Schedule
from qiskit_distill.costs._surgery import Chances, Floats

MAX_PLACES = 14


class Errors(NamedTuple):
    """For each design: the chance of rejection, and the errors of an accepted run."""

    rejection: Floats
    block: Floats
    worst: Floats


def x_fault_patterns(rotations: Sequence[tuple[int, int]]) -> tuple[int, list[int]]:
    """Return what an X fault amounts to, after these rotations (mask, sign) of its patch.

    The fault reverses them, which leaves the Clifford i^g(z), with g the signed sum of their
    parities. On |+...+> that is a Z pattern drawn evenly from an offset plus the span of a basis.
    The span is that of g's bilinear form, and g on the form's kernel fixes the offset.
    """
    form: dict[int, int] = {}
    for mask, _ in rotations:
        for patch in gf2.set_bits(mask):
            form[patch] = form.get(patch, 0) ^ mask
    span, kept, offset = gf2.Span(), [], 0
    for patch, row in form.items():
        if span.add(row):
            kept.append(patch)
            continue
        z = sum(1 << kept[i] for i in gf2.set_bits(span.coordinates(row) or 0)) | 1 << patch
        if sum(sign for mask, sign in rotations if (mask & z).bit_count() % 2) % 4:
            offset |= 1 << patch
    return offset, [form[patch] for patch in kept]


class Patterns:
    """Follows the distribution through a schedule, and measures each check as it ends."""

    def __init__(self, schedule: Schedule, sizes: Sequence[int]) -> None:
        self._schedule = schedule
        self._index = np.arange(2 ** (schedule.outputs + schedule.check_places))
        masks = np.array([sum(1 << q for q in qubits) for qubits in qubit_ranges(sizes)])
        self._damaged = (np.arange(2**schedule.outputs) & masks[:, None] > 0).astype(float)
        self._x_faults: dict[tuple[int, int], tuple[int, list[int]]] = {}

    def __call__(self, chances: Chances, x_faults: bool = True) -> Errors:
        """Return the errors. Without `x_faults`, only the Z faults of `chances` count."""
        schedule, k = self._schedule, self._schedule.outputs
        state = np.zeros((len(self._index), len(chances.check_x)))
        state[0] = 1
        rejection = np.zeros(state.shape[1])
        flips = iter(chances.rotations)
        for at, step in enumerate(schedule.steps):
            for rotation in step:
                self._mix(state, next(flips), sum(1 << q for q in rotation.patches), [], at)
            live = [q for q, (first, last) in enumerate(schedule.lives) if first <= at <= last]
            ending = [q for q in live if schedule.lives[q][1] == at]
            for patch in live if x_faults else ():
                if patch >= k:
                    chance = chances.check_x
                else:
                    chance = chances.exit_x[patch] if patch in ending else chances.output_x
                self._mix(state, chance, *self._x_fault(patch, at), at)
            for patch in ending:
                self._mix(state, chances.patches[patch], 1 << patch, [], at)
                if patch >= k:
                    failed = self._index >> schedule.places[patch] & 1 == 1
                    rejection += state[failed].sum(axis=0)
                    state[failed] = 0
        accepted = state[: 2**k] / state[: 2**k].sum(axis=0)
        return Errors(rejection, accepted[1:].sum(axis=0), (self._damaged @ accepted).max(axis=0))

    def _x_fault(self, patch: int, at: int) -> tuple[int, list[int]]:
        if (patch, at) not in self._x_faults:
            done = [x for step in self._schedule.steps[: at + 1] for x in step]
            self._x_faults[patch, at] = x_fault_patterns(
                [(sum(1 << q for q in x.patches), x.sign) for x in done if patch in x.patches]
            )
        return self._x_faults[patch, at]

    def _mix(self, state: Floats, chance: Floats, offset: int, basis: list[int], at: int) -> None:
        """With this chance, add a pattern drawn evenly from the offset plus the basis's span."""
        moved = state[self._index ^ self._on_places(offset, at)]
        for pattern in basis:
            moved += moved[self._index ^ self._on_places(pattern, at)]
        moved *= chance / 2 ** len(basis)
        state *= 1 - chance
        state += moved

    def _on_places(self, pattern: int, at: int) -> int:
        schedule = self._schedule
        return sum(
            1 << schedule.places[patch]
            for patch in gf2.set_bits(pattern)
            if patch < schedule.outputs or schedule.lives[patch][1] >= at
        )

"""The fewest layers of simultaneous rotations, by Edmonds' matroid partition."""

from collections import deque
from collections.abc import Sequence

from qiskit_distill.algebra import Span, set_bits


class _Layer:
    """Parities that fit on the wires at once: all but `spare` of them are independent."""

    def __init__(self, parities: Sequence[int], spare: int, members: Sequence[int] = ()) -> None:
        self._parities, self._spare = parities, spare
        self._span = Span()
        self._basis: list[int] = []
        self._dependent: list[int] = []
        self._in_circuits = 0
        for member in members:
            self.add(member)

    @property
    def members(self) -> list[int]:
        return self._basis + self._dependent

    def add(self, member: int) -> None:
        used = self._span.coordinates(self._parities[member])
        if used is None:
            self._span.add(self._parities[member])
            self._basis.append(member)
        else:
            self._dependent.append(member)
            self._in_circuits |= used

    def blockers(self, member: int) -> list[int] | None:
        """Return the members whose removal would make room, or None if there is room."""
        used = self._span.coordinates(self._parities[member])
        if used is None or len(self._dependent) < self._spare:
            return None
        return [self._basis[i] for i in set_bits(used | self._in_circuits)] + self._dependent


def partition(parities: Sequence[int], spare: int) -> list[list[int]]:
    """Split the indices of nonzero parities into as few layers as possible, given spare qubits.

    Parities are placed in order, so neighbours tend to share a layer.
    """
    layers: list[_Layer] = []
    home: dict[int, int] = {}
    for new in range(len(parities)):
        moves = _augmenting_path(layers, home, new)
        if moves is None:
            moves = {new: len(layers)}
            layers.append(_Layer(parities, spare))
        home.update(moves)
        if len(moves) == 1:
            layers[home[new]].add(new)
            continue
        for index in set(moves.values()):
            layers[index] = _Layer(parities, spare, [m for m, at in home.items() if at == index])
    return [sorted(layer.members) for layer in layers]


def _augmenting_path(layers: list[_Layer], home: dict[int, int], new: int) -> dict[int, int] | None:
    """Return a shortest chain of displacements that makes room: {member: its new layer}."""
    displaced_by: dict[int, int | None] = {new: None}
    queue = deque([new])
    while queue:
        member = queue.popleft()
        for index in reversed(range(len(layers))):
            if index == home.get(member):
                continue
            blockers = layers[index].blockers(member)
            if blockers is None:
                moves = {member: index}
                while (previous := displaced_by[member]) is not None:
                    moves[previous], member = home[member], previous
                return moves
            fresh = [blocker for blocker in blockers if blocker not in displaced_by]
            displaced_by.update(dict.fromkeys(fresh, member))
            queue.extend(fresh)
    return None

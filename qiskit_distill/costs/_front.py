"""The designs that no other beats in both qubits and time."""

from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Item = TypeVar("Item")
_MARGIN = 1.05
_COPIES_MARGIN = 1.4


class Front(Generic[Item]):
    """Items within a limit on qubits, by their qubits and their cycles for each state.

    Unless it is the cheapest or the smallest, a design is left out too if another comes within 5%
    of it, or if copies of another fit in it and are 40% faster.
    """

    def __init__(self, limit: float, served: "Front[Any] | None" = None, uses: float = 1) -> None:
        """With `served`, keep only what could feed one of its items, at `uses` for each state."""
        self.limit = limit
        self._most = (served.least_qubits, served.least_volume / uses) if served else (np.inf,) * 2
        self.least_qubits: float = np.inf
        self.least_volume: float = np.inf
        self._entries: list[tuple[float, float, Item]] = []

    @property
    def items(self) -> list[Item]:
        """The items, smallest first."""
        return [item for _, _, item in sorted(self._entries, key=lambda entry: entry[0])]

    def admits(self, qubits: Any, cycles: Any) -> NDArray[np.bool_]:
        """Return which of some designs would join."""
        admitted = np.asarray(True)
        for size, time, _ in self._entries:
            admitted = admitted & _is_distinct(qubits, cycles, size, time)
        is_record = (qubits < self.least_qubits) | (qubits * cycles < self.least_volume)
        is_useful = (2 * qubits < self._most[0]) | (qubits * cycles < self._most[1])
        return np.asarray((admitted | is_record) & is_useful & (qubits <= self.limit))

    def add(self, qubits: float, cycles: float, item: Item) -> None:
        """Add an item unless it is beaten, and drop those that it beats."""
        if self.admits(qubits, cycles):
            self.least_qubits = min(self.least_qubits, qubits)
            self.least_volume = min(self.least_volume, qubits * cycles)
            kept = [
                (size, time, old)
                for size, time, old in self._entries
                if _is_distinct(size, time, qubits, cycles)
                or (size == self.least_qubits < qubits)
                or (size * time == self.least_volume < qubits * cycles)
            ]
            self._entries = [*kept, (qubits, cycles, item)]


def _is_distinct(qubits: Any, cycles: Any, size: float, time: float) -> Any:
    """Whether a design is worth showing beside another, of this size and time."""
    copies = np.floor(_MARGIN * qubits / size)
    return (copies < 1) | ((_MARGIN * cycles < time) & (copies * cycles < _COPIES_MARGIN * time))


def record_lows(first: Any, second: Any) -> NDArray[np.intp]:
    """Return the indices of the points that no other beats in both figures."""
    order = np.lexsort((second, first))
    lows = np.minimum.accumulate(second[order])
    return order[np.diff(lows, prepend=np.inf) < 0]

"""A Reed-Muller code with a changing set of punctures, and its light faults."""

from collections.abc import Iterable

import numpy as np

from qiskit_distill.algebra import Bits, gf2
from qiskit_distill.analysis import Faults, bucketed_faults, effects


class Puncturing:
    """Generators of a space, kept so that each puncture's column is 1 in its own row only.

    The rows without a puncture are the checks of the punctured code.
    """

    def __init__(self, space: Bits, punctures: Iterable[int] = ()) -> None:
        self._rows = np.array(space)
        self._is_check = np.ones(len(space), bool)
        self.row_of: dict[int, int] = {}
        for point in punctures:
            self.puncture(point)

    @property
    def punctures(self) -> list[int]:
        """The punctured coordinates, in order."""
        return sorted(self.row_of)

    @property
    def checks(self) -> Bits:
        """The checks, on all coordinates."""
        return self._rows[self._is_check]

    def candidates(self) -> np.ndarray:
        """Return which coordinates would give one more output."""
        return np.asarray(self.checks.any(axis=0))

    def puncture(self, point: int) -> None:
        """Puncture one of the `candidates`."""
        hit = np.flatnonzero(self._rows[:, point])
        row = int(hit[self._is_check[hit]][0])
        self._rows[hit[hit != row]] ^= self._rows[row]
        self._is_check[row], self.row_of[point] = False, row

    def unpuncture(self, point: int) -> None:
        """Turn an output back into a check and a qubit."""
        self._is_check[self.row_of.pop(point)] = True

    def fill(self, count: int, rng: np.random.Generator) -> None:
        """Puncture at random until there are `count` outputs."""
        while len(self.row_of) < count:
            self.puncture(int(rng.choice(np.flatnonzero(self.candidates()))))

    def faults(self, weight: int) -> Faults:
        """Return the faults of this weight that pass, as coordinates of the space."""
        kept = np.ones(self._rows.shape[1], bool)
        kept[list(self.row_of)] = False
        if weight == 1:
            return np.flatnonzero(kept & ~self.candidates())[:, None]
        return np.flatnonzero(kept)[np.vstack(list(bucketed_faults(self.checks[:, kept], weight)))]

    def damage(self, faults: Faults) -> np.ndarray:
        """Return the outputs that each fault flips, packed in the order of `punctures`."""
        outputs = self._rows[[self.row_of[point] for point in self.punctures]]
        return effects(gf2.to_words(outputs.T), faults)

    def flips(self, faults: Faults) -> np.ndarray:
        """Return for each of `punctures` how many of the faults flip its output."""
        bits = np.unpackbits(self.damage(faults).view(np.uint8), axis=1, bitorder="little")
        return bits.sum(axis=0, dtype=np.int64)[: len(self.row_of)]

    def unpuncture_greedily(self, distance: int) -> bool:
        """Unpuncture where that catches most of the lightest faults under `distance`, if any."""
        for weight in range(1, distance):
            if (flips := self.flips(self.faults(weight))).any():
                self.unpuncture(self.punctures[int(flips.argmax())])
                return True
        return False

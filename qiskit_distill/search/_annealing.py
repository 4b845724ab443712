"""The moves of the local search that lists faults.

A move unpunctures one coordinate and punctures another. Puncturing j turns a passing fault through
j into one of a weight less, and leaves the others as they are. So a single listing of the
unpunctured code's light faults scores every j at once: hundreds of candidates for each move.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from qiskit_distill.analysis import Faults, bucketed_seconds
from qiskit_distill.search._puncturing import Puncturing

MAX_MOVE_SECONDS = 5.0
# The catalogue records commands that find its codes, so a change here must renew those.
_TEMPERATURE = 0.4  # In light faults.
_GREED = 1.5  # How strongly a move prefers the puncture whose output most light faults flip.
_POLISH = 0.03  # The hottest temperature of the objective, as a share of its value.
_POLISH_WORST = 0.004  # The same for "worst", which one move changes less.


def move_seconds(shape: tuple[int, int], outputs: int, weight: int) -> float:
    """Estimate one move, in a space of this shape, that lists faults up to this weight."""
    checks, n = (size - outputs + 1 for size in shape)
    return 3e-4 * weight + 2 * bucketed_seconds(n, checks, weight)


@dataclass(frozen=True)
class Annealing:
    """Removes the damaging faults under the distance, the *light* ones, then lowers the objective.

    The objective counts faults at the distance: those that damage the "block", those that damage
    each "output" in total, or those that damage the "worst" output.
    """

    distance: int
    objective: str

    def light_faults(self, state: Puncturing) -> list[Faults]:
        """Return the light faults of each weight."""
        return [state.damaging(state.faults(weight)) for weight in range(1, self.distance)]

    def score(self, state: Puncturing) -> list[int]:
        """Return the weighted number of light faults and, if there is none, the objective."""
        light = enumerate(self.light_faults(state), 1)
        if penalty := sum(self._penalty(weight) * len(faults) for weight, faults in light):
            return [penalty, 0]
        faults = state.faults(self.distance)
        if self.objective == "worst":
            return [0, int(state.flips(faults).max(initial=0))]
        return [0, int(self._harm(state, faults).sum())]

    def swap(
        self, state: Puncturing, light: list[Faults], rng: np.random.Generator, step: int
    ) -> tuple[list[Faults], list[int]]:
        """Move a puncture by heat bath. Return the new light faults and the score.

        The score's objective is left at 0 if there were light faults before.
        """
        solved = not any(map(len, light))
        caught = sum(self._penalty(w) * state.flips(f) for w, f in enumerate(light, 1) if len(f))
        preference = _GREED * caught + rng.gumbel(size=len(state.row_of))
        old = state.punctures[int(preference.argmax())]
        state.unpuncture(old)
        parents = [state.faults(weight) for weight in range(1, self.distance + 1)]
        penalty = self._penalties(state, parents)
        allowed = state.candidates()
        if solved:
            harm, energy = self._harms(state, parents[-1])
            allowed &= penalty == 0
            if self.objective == "worst":
                hottest = _POLISH_WORST * energy[old]
            else:
                hottest = 1 + _POLISH * energy[old]
            new = _heat_bath(energy, allowed, hottest * (1 - step % 8 / 8), rng)
        else:
            harm, new = np.zeros_like(penalty), _heat_bath(penalty, allowed, _TEMPERATURE, rng)
        return _puncture(state, parents, new), [int(penalty[new]), int(harm[new])]

    def add(self, state: Puncturing, heaviest: Faults, rng: np.random.Generator) -> list[Faults]:
        """Add the puncture that makes the fewest light faults, and return those.

        The state has no light fault, and `heaviest` are the faults at the distance that pass.
        """
        parents = [*map(state.faults, range(1, self.distance)), heaviest]
        new = _heat_bath(self._penalties(state, parents), state.candidates(), 1e-3, rng)
        return _puncture(state, parents, new)

    def _penalty(self, weight: int) -> int:
        return int(3 ** (self.distance - 1 - weight)) if 0 < weight < self.distance else 0

    def _penalties(self, state: Puncturing, parents: list[Faults]) -> np.ndarray:
        """Return the first part of the score after puncturing each coordinate."""
        penalty = np.zeros(state.length, np.int64)
        for weight, faults in enumerate(parents, 1):
            penalty += self._penalty(weight - 1) * state.through(faults)
            if weight < self.distance:
                damaging = state.damaging(faults)
                penalty += self._penalty(weight) * (len(damaging) - state.through(damaging))
        return penalty

    def _harm(self, state: Puncturing, faults: Faults, extra: int = 0) -> np.ndarray:
        """Return what each fault adds to the objective, if it flips `extra` further outputs."""
        flipped = np.bitwise_count(state.damage(faults)).sum(axis=1, dtype=np.int64) + extra
        return flipped if self.objective == "output" else np.minimum(flipped, 1)

    def _harms(self, state: Puncturing, faults: Faults) -> tuple[np.ndarray, np.ndarray]:
        """Return the objective after puncturing each coordinate, and a smooth form of it."""
        heavier = state.faults(self.distance + 1)
        if self.objective != "worst":
            shares = np.repeat(self._harm(state, heavier, 1), self.distance + 1)
            harm = np.bincount(heavier.ravel(), shares, state.length).astype(np.int64)
            harm += self._harm(state, faults).sum()
            return harm, harm
        k = len(state.row_of)
        fault, output = np.nonzero(state.flipped(heavier))
        cells = (heavier[fault] * k + output[:, None]).ravel()
        old = np.bincount(cells, minlength=state.length * k).reshape(state.length, k)
        counts = np.column_stack([old + state.flips(faults), state.through(heavier)])
        return counts.max(axis=1), np.linalg.norm(counts, 8, axis=1)


def _heat_bath(
    energy: np.ndarray, allowed: np.ndarray, temperature: float, rng: np.random.Generator
) -> int:
    noisy = energy - temperature * rng.gumbel(size=len(energy))
    return int(np.where(allowed, noisy, np.inf).argmin())


def _puncture(state: Puncturing, parents: list[Faults], new: int) -> list[Faults]:
    """Puncture, and return the light faults, given those up to the distance that passed before."""
    state.puncture(new)
    light = []
    for faults, heavier in pairwise(parents):
        shortened = heavier[(heavier == new).any(axis=1)]
        shortened = shortened[shortened != new].reshape(-1, faults.shape[1])
        light.append(np.vstack([state.damaging(faults[(faults != new).all(axis=1)]), shortened]))
    return light

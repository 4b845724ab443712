"""Searching the punctures of a Reed-Muller code (paper section 4.5).

The local search unpunctures one coordinate and punctures another. Puncturing j turns a passing
fault through j into one of a weight less, and leaves the others as they are. So a single listing of
the unpunctured code's light faults scores every j at once: hundreds of candidates for each move.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from qiskit_distill.algebra import gf2
from qiskit_distill.analysis import FaultModel, Faults, count_faults, listing_seconds
from qiskit_distill.codes import (
    TriorthogonalCode,
    monomials_up_to,
    puncture,
    reed_muller,
    with_output_columns,
)
from qiskit_distill.common import DistillError, check_choice, check_integer, check_type
from qiskit_distill.search._puncturing import Puncturing
from qiskit_distill.search._runner import Budget, Candidate, Job, Round, SearchResult, run_search

METHODS = ("anneal", "random", "unpuncture")
OBJECTIVES = ("block", "output")
_MAX_MOVE_SECONDS = 5.0
# The catalogue records commands that find its codes, so a change here must renew those.
_TEMPERATURE = 0.4  # In light faults.
_GREED = 1.5  # How strongly a move prefers the puncture whose output most light faults flip.
_POLISH = 0.03  # The hottest temperature of the objective, as a share of its value.


@dataclass(frozen=True)
class PunctureSearch(Job):
    """The score is [weighted faults under the distance, the objective's count at the distance]."""

    r: int
    m: int
    outputs: int
    distance: int
    objective: str
    method: str

    def walk(self, point: list[int] | None, rng: np.random.Generator, step: int) -> Round:
        space = reed_muller(self.r, self.m)
        if self.method != "anneal":
            tries = max(
                1, int(0.3 / self._seconds(self.distance) / (1 if self.method == "random" else 8))
            )
            best = min(self._score(self._draw(space, rng)) for _ in range(tries))
            return Round(best.point, best, tries)
        state = Puncturing(space, point or ())
        state.fill(self.outputs, rng)
        light = [state.faults(weight) for weight in range(1, self.distance)]
        best = self._score(state) if point is None else Candidate([2**62, 0], state.punctures)
        spent, candidates = 0.0, 0
        seconds = [self._seconds(self.distance), self._seconds(self.distance + 1)]
        while spent < 1:
            solved = not any(map(len, light))
            if solved and seconds[1] > _MAX_MOVE_SECONDS:  # Polishing is out of reach.
                best = self._score(state) if best.score[0] else best
                break
            light, score, scored = self._move(state, light, rng, step)
            if score[0] == 0 and not solved:
                score = self._score(state).score
            if score < best.score:
                best = Candidate(score, state.punctures)
            spent, candidates = spent + seconds[solved], candidates + scored
        return Round(state.punctures, best, candidates)

    def _seconds(self, weight: int) -> float:
        """Estimate one move that lists faults up to this weight."""
        n, checks = (
            2**self.m - self.outputs + 1,
            len(monomials_up_to(self.r, self.m)) - self.outputs + 1,
        )
        return 3e-4 * weight + 2 * listing_seconds(n, checks, weight)

    def _draw(self, space: gf2.Bits, rng: np.random.Generator) -> Puncturing:
        """The paper's methods: random punctures, or more of them and then greedy unpuncturing."""
        state = Puncturing(space)
        extra = min(max(2, self.outputs // 6), (len(space) - self.outputs) // 2)
        state.fill(self.outputs + (extra if self.method == "unpuncture" else 0), rng)
        while len(state.row_of) > self.outputs:
            if not state.unpuncture_greedily(self.distance + 1):
                state.unpuncture(state.punctures[0])
        return state

    def _penalty(self, weight: int) -> int:
        return int(3 ** (self.distance - 1 - weight)) if 0 < weight < self.distance else 0

    def _harm(self, state: Puncturing, faults: Faults, extra: int = 0) -> np.ndarray:
        """Return what each fault adds to the objective, if it flips `extra` further outputs."""
        flipped = np.bitwise_count(state.damage(faults)).sum(axis=1, dtype=np.int64) + extra
        return flipped if self.objective == "output" else np.minimum(flipped, 1)

    def _score(self, state: Puncturing) -> Candidate:
        light = sum(self._penalty(w) * len(state.faults(w)) for w in range(1, self.distance))
        harm = 0 if light else int(self._harm(state, state.faults(self.distance)).sum())
        return Candidate([light, harm], state.punctures)

    def _move(
        self, state: Puncturing, light: list[Faults], rng: np.random.Generator, step: int
    ) -> tuple[list[Faults], list[int], int]:
        """Swap a puncture by heat bath. Return the new light faults, the score, and the options."""
        d, size = self.distance, 2**self.m
        solved = not any(map(len, light))
        caught = sum(self._penalty(w) * state.flips(f) for w, f in enumerate(light, 1) if len(f))
        old = state.punctures[int((_GREED * caught + rng.gumbel(size=self.outputs)).argmax())]
        state.unpuncture(old)
        parents = [state.faults(weight) for weight in range(1, d + 1)]
        penalty, harm = np.zeros(size, np.int64), np.zeros(size, np.int64)
        for weight, faults in enumerate(parents, 1):
            through = np.bincount(faults.ravel(), minlength=size)
            penalty += (
                self._penalty(weight) * (len(faults) - through)
                + self._penalty(weight - 1) * through
            )
        allowed = state.candidates()
        if solved:
            heavier = state.faults(d + 1)
            harm += self._harm(state, parents[-1]).sum()
            shares = np.repeat(self._harm(state, heavier, 1), d + 1)
            harm += np.bincount(heavier.ravel(), shares, size).astype(np.int64)
            allowed &= penalty == 0
            cooling = 1 - step % 8 / 8
            energy, temperature = harm, (1 + _POLISH * harm[old]) * cooling
        else:
            energy, temperature = penalty, _TEMPERATURE
        new = int(np.where(allowed, energy - temperature * rng.gumbel(size=size), np.inf).argmin())
        state.puncture(new)
        light = []
        for faults, heavier in pairwise(parents):
            shortened = heavier[(heavier == new).any(axis=1)]
            shortened = shortened[shortened != new].reshape(-1, faults.shape[1])
            light.append(np.vstack([faults[(faults != new).all(axis=1)], shortened]))
        return light, [int(penalty[new]), int(harm[new])], size - self.outputs

    def build(self, best: Candidate) -> TriorthogonalCode:
        code = puncture(reed_muller(self.r, self.m), best.point)
        counts = count_faults(
            FaultModel(code.logical_x, code.x_stabilizers, (1,) * code.k), max_weight=self.distance
        )
        *lighter, layer = counts.layers[: self.distance + 1]
        count = sum(layer.by_state) if self.objective == "output" else layer.damaging
        if (
            code.k != self.outputs
            or any(each.damaging for each in lighter)
            or [0, count] != best.score
        ):
            raise DistillError(
                f"the punctures {best.point} do not have the score {best.score} that was recorded"
            )
        return code

    def describe(self, best: Candidate) -> str:
        parameters = f"[[{2**self.m - self.outputs},{self.outputs},{self.distance}]]"
        if best.score[0]:
            return f"no {parameters} yet: the lighter faults score {best.score[0]}"
        if not best.score[1]:
            return f"distance above that of {parameters}"
        if self.objective == "output":
            mean = best.score[1] / self.outputs
            return f"{parameters} with mean output error {mean:.4g} p^{self.distance}"
        return f"{parameters} with A_{self.distance} = {best.score[1]}"

    def is_point(self, point: list[int]) -> bool:
        space = reed_muller(self.r, self.m)
        return (
            len(point) == self.outputs
            and max(point) < 2**self.m
            and gf2.rank(space[:, point]) == len(point)
        )

    def is_final(self, best: Candidate) -> bool:
        too_slow = self.method == "anneal" and self._seconds(self.distance + 1) > _MAX_MOVE_SECONDS
        return best.score[0] == 0 and (best.score[1] == 0 or too_slow)


def search_punctures(
    base: tuple[int, int],
    outputs: int,
    distance: int,
    budget: Budget,
    *,
    objective: str = "block",
    method: str = "anneal",
) -> SearchResult:
    """Search for the punctures of RM(r, m) that give this many T states at this distance.

    Args:
        base: (r, m), with 3r < m.
        outputs, distance: The code's k, and its least acceptable d.
        budget: Limits, seed and files.
        objective: Once the distance is reached, lower the leading coefficient of the "block"
            error, or of the mean "output" error.
        method: "anneal" is our local search. The paper's are "random" and "unpuncture".

    >>> search_punctures((1, 4), 1, 3, Budget(steps=1, seed=1)).summary
    '[[15,1,3]] with A_3 = 35'
    """
    if len(base) != 2:
        raise DistillError(f"base must be (r, m), not {base!r}")
    r, m = base
    rows = len(reed_muller(r, m))
    if 3 * r >= m:
        raise DistillError(f"RM({r},{m}) is not triorthogonal: that needs 3r < m")
    check_choice("objective", objective, OBJECTIVES)
    check_choice("method", method, METHODS)
    outputs = check_integer("outputs", outputs, 1, rows - 1)
    job = PunctureSearch(
        int(r),
        int(m),
        outputs,
        check_integer("distance", distance, 2, 2 ** (r + 1) - 1),
        objective,
        method,
    )
    if (seconds := job._seconds(distance)) > _MAX_MOVE_SECONDS:
        raise DistillError(
            f"scoring one candidate would take about {seconds:.2g} s, past the limit of "
            f"{_MAX_MOVE_SECONDS:g} s; "
            "ask for fewer outputs or a lower distance, or use `unpuncture`"
        )
    return run_search(job, budget)


def unpuncture(code: TriorthogonalCode, distance: int) -> TriorthogonalCode:
    """Trade outputs for distance by the paper's greedy rule, until `distance` is reached.

    Each step turns the output that the most lightest faults flip into a check.

    >>> import qiskit_distill as qd
    >>> qd.analyze(unpuncture(qd.get_protocol("114-to-14").code, 4), p=0.001).distance
    4
    """
    check_type("code", code, TriorthogonalCode)
    if set(code.outputs) != {"T"}:
        raise DistillError(f"only T outputs can be unpunctured, but {code!r} has others")
    check_integer("distance", distance, 1, code.n)
    if listing_seconds(code.n, 10**4, distance - 1) > 60:
        raise DistillError(
            f"listing the faults of weight {distance - 1} of {code!r} takes too long to repeat"
        )
    space, places = with_output_columns(code)
    state = Puncturing(space, places)
    while state.row_of and state.unpuncture_greedily(distance):
        pass
    if not state.row_of:
        raise DistillError(f"no output of {code!r} is left at distance {distance}")
    return puncture(space, state.punctures)

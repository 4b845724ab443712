"""The search for as many punctures as fit, or for those that make an output cheapest.

A search has *entrants*: spaces, each with a number of corrections. A walk gives each entrant one
step, the most promising first, and passes over those that cannot beat its record. Then it goes on
with the best. Nothing becomes a record before its distance is proved by listing faults.
"""

from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np

from qiskit_distill.codes import TriorthogonalCode, puncture
from qiskit_distill.common import DistillError
from qiskit_distill.search._annealing import MAX_MOVE_SECONDS, Annealing, move_seconds
from qiskit_distill.search._cost import Goal
from qiskit_distill.search._flats import anneal_flats, has_flats
from qiskit_distill.search._puncturing import Puncturing, are_independent
from qiskit_distill.search._runner import Candidate, Job, Round
from qiskit_distill.search._spaces import Space

_UNIT = 10**6  # A score counts T gates for each output in millionths.
_NOTHING = 2**62
_TRIAL = 0.3  # Seconds for a fresh start that lists faults.
_MAX_ADDING = 10.0  # Seconds in one step.
_FAULT_SECONDS = 3e-7
# Of the steps with flats, the shares that go on from the record with its symmetry, and without.
_CONTINUED, _FREED = 0.2, 0.1


class Entrant(NamedTuple):
    """A space, the number of faults to correct, and the most outputs to seek there."""

    space: Space
    correct: int
    outputs: int


class Place(NamedTuple):
    """Where a walk stands. Its punctures may be ahead of its record, and have light faults."""

    entrant: int
    symmetry: int
    record: int
    punctures: list[int]

    @classmethod
    def read(cls, point: list[int]) -> "Place":
        return cls(point[0], point[1], point[2], point[3:])

    @property
    def point(self) -> list[int]:
        return [self.entrant, self.symmetry, self.record, *self.punctures]


def cost(entrant: Entrant, outputs: int, goal: Goal | None) -> int:
    """Return the score of so many outputs; with a goal, if they meet it."""
    if not outputs:
        return _NOTHING
    n = entrant.space.shape[1] - outputs
    each = n / outputs if goal is None else goal.estimate(n, outputs, entrant.correct)
    return round(min(_UNIT * each, _NOTHING))


@dataclass(frozen=True)
class GrowthSearch(Job):
    """The score is [the outputs that are missing, the T gates for each output]."""

    origin: dict[str, Any]
    entrants: tuple[Entrant, ...]
    outputs: int | None
    distance: int
    goal: Goal | None

    def identity(self) -> dict[str, Any]:
        goal = vars(self.goal) if self.goal else {}
        wanted = {"outputs": self.outputs} if self.outputs else {}
        options = {**self.origin, **wanted, "distance": self.distance, **goal}
        return {"search": "GrowthSearch", **options}

    def walk(self, point: list[int] | None, rng: np.random.Generator, step: int) -> Round:
        kept = Place.read(point) if point else Place(0, 0, _NOTHING, [])
        start = self._start(kept, rng, step)
        entrant = self.entrants[start.entrant]
        limit = inf
        if self.goal:
            n = entrant.space.shape[1] - entrant.outputs
            limit = self.goal.most_faults(n, self.distance, entrant.correct)
        if has_flats(entrant.space, self.distance):
            found, candidates = anneal_flats(
                entrant.space, self.distance, start.symmetry, start.punctures, limit, rng
            )
            found = found[: entrant.outputs]
            end = found if len(found) == len(start.punctures) else start.punctures
        else:
            found, end, candidates = self._anneal(entrant, start.punctures, limit, rng, step)
        record, proved = self._prove(entrant, found, kept.record)
        if record < kept.record:
            best = start._replace(record=record, punctures=proved)
            if proved != found or len(end) < len(proved):
                end = proved
            missing = (self.outputs or len(proved)) - len(proved)
            return Round(
                best._replace(punctures=end).point,
                Candidate([missing, record], best.point),
                candidates,
            )
        if start is kept:
            kept = kept._replace(punctures=end)
        return Round(kept.point, Candidate([_NOTHING, 0], kept.point), candidates)

    def _start(self, kept: Place, rng: np.random.Generator, step: int) -> Place:
        """Choose between a fresh start and going on."""
        hopeful = [
            index
            for index, entrant in enumerate(self.entrants)
            if cost(entrant, entrant.outputs, self.goal) < kept.record
        ]
        if not hopeful:
            return kept
        index = step if step in hopeful else int(rng.choice(hopeful))
        draw = rng.random() if kept.punctures and step not in hopeful else 1.0
        if not has_flats(self.entrants[index].space, self.distance):
            return kept if draw < 1 else Place(index, 0, kept.record, [])
        if draw < _CONTINUED:
            return kept
        if draw < _CONTINUED + _FREED:
            return kept._replace(symmetry=0)
        return Place(index, int(rng.integers(2**31)), kept.record, [])

    def _anneal(
        self, entrant: Entrant, start: list[int], limit: float, rng: np.random.Generator, step: int
    ) -> tuple[list[int], list[int], int]:
        """Add a puncture whenever all is well, and else swap one.

        Returns the most punctures at which all was well, the last ones, and the candidates scored.
        """
        d, shape = self.distance, entrant.space.shape
        annealing, state = Annealing(d, "worst"), Puncturing(entrant.space.rows, start)
        light, found = annealing.light_faults(state), []
        spent, adding, candidates, worst = 0.0, 0.0, 0, 0
        # A fresh start goes as far as it can without a swap, unless that takes very long.
        while not spent or spent + _FAULT_SECONDS * state.listed < (1 if start else _TRIAL):
            k, solved = len(state.row_of), not any(map(len, light))
            candidates += state.length - k
            if solved and worst <= limit:
                faults = state.faults(d)
                worst = state.flips(faults).max(initial=0) if self.goal else 0
                if worst <= limit:
                    found = state.punctures
                    adding += move_seconds(shape, k, d)
                    if k == entrant.outputs or adding > _MAX_ADDING:
                        break
                    light = annealing.add(state, faults, rng)
                    continue
            seconds = move_seconds(shape, k, d + 1 if solved else d)
            if seconds > MAX_MOVE_SECONDS and solved:  # Polishing is out of reach, so try anew.
                state.unpuncture(int(rng.choice(state.punctures)))
                worst, seconds = 0, move_seconds(shape, k, d)
            else:
                light, (_, worst) = annealing.swap(state, light, rng, step)
            spent += seconds
        return found, state.punctures, candidates

    def _prove(self, entrant: Entrant, punctures: list[int], record: int) -> tuple[int, list[int]]:
        """Unpuncture until the distance is proved and the goal is met. Return the score too.

        This gives up as soon as the record is out of reach.
        """
        state = Puncturing(entrant.space.rows, punctures)
        weight = 1
        while (score := cost(entrant, len(state.row_of), self.goal)) < record:
            if weight < self.distance:
                state.catch(state.faults(weight))
                weight += 1
                continue
            if self.goal is None:
                return score, state.punctures
            worst = self.goal.worst_output(state, self.distance, entrant.correct)
            if worst.error <= self.goal.target:
                return score, state.punctures
            if worst.error == inf:
                break
            state.unpuncture(state.punctures[worst.output])
        return _NOTHING, []

    def build(self, best: Candidate) -> TriorthogonalCode:
        place = Place.read(best.point)
        entrant = self.entrants[place.entrant]
        score = best.score[1]
        if self._prove(entrant, place.punctures, score + 1) != (score, place.punctures):
            raise DistillError(
                f"the punctures {place.punctures} do not have the score {best.score} that was "
                "recorded"
            )
        return puncture(entrant.space.rows, place.punctures)

    def describe(self, best: Candidate) -> str:
        place, d = Place.read(best.point), self.distance
        if best.score[0] == _NOTHING:
            goal = f" and error {self.goal.target:g}" if self.goal else ""
            return f"no output of distance {d}{goal} yet"
        space, correct, _ = self.entrants[place.entrant]
        k = len(place.punctures)
        if best.score[0]:
            return f"only {k} of {self.outputs} outputs at distance {d}"
        text = f"[[{space.shape[1] - k},{k}]] of proved distance at least {d}"
        if "length" in self.origin:
            text += f", from {space}"
        if self.goal:
            text += f", correcting {correct}" if correct else ""
            text += f", at most {_rounded_up(best.score[1])} T gates for each accepted output"
        return text

    def is_point(self, point: list[int]) -> bool:
        if len(point) < 3 or point[0] >= len(self.entrants):
            return False
        place = Place.read(point)
        space, _, outputs = self.entrants[place.entrant]
        return len(place.punctures) <= outputs and are_independent(space.rows, place.punctures)

    def is_final(self, best: Candidate) -> bool:
        least = min(cost(entrant, entrant.outputs, self.goal) for entrant in self.entrants)
        return best.score <= [0, least]


def _rounded_up(score: int) -> str:
    return f"{(score // 1000 + 1) * 1000 / _UNIT:.3f}"

"""The objective that users pay for: T gates for each accepted output that meets a target error."""

from dataclasses import dataclass, replace
from math import comb, inf
from typing import NamedTuple

from qiskit_distill.analysis import (
    Curve,
    WeightCount,
    enumerate_rows,
    is_degenerate,
    listing_seconds,
    per_success,
)
from qiskit_distill.common import EXACT
from qiskit_distill.search._puncturing import Puncturing

MOST_CORRECTIONS = 2  # As in a plan.
_COUNTING_SECONDS = 1.0
# Long codes of high distance have about 20 times as many faults at the next weight.
_NEXT_WEIGHT = 40


class Worst(NamedTuple):
    """A code's worst output and its error, which is inf if a plan could not use the code."""

    error: float
    output: int


@dataclass(frozen=True)
class Goal:
    """From inputs of error p, every output must have an error of at most `target`."""

    p: float
    target: float

    def estimate(self, n: int, k: int, correct: int) -> float:
        """Return a limit on the cost, from the runs with so few faults that all are corrected."""
        return per_success(n / k, self._few_faults(n, correct))

    def most_faults(self, n: int, distance: int, correct: int) -> float:
        """Return about how many faults at the distance may damage one output."""
        order = distance - correct
        each = comb(distance, correct) * self.p**order * (1 - self.p) ** (n - order)
        each *= self._allowance(n, distance, correct)
        return self.target * self._few_faults(n, correct) / each if each else inf

    def worst_output(self, state: Puncturing, distance: int, correct: int) -> Worst:
        """Count faults as a plan does, or leave room for a weight that takes too long."""
        model = state.fault_model()
        counts = enumerate_rows(model)
        seconds = listing_seconds(model.n, len(model.checks), distance + 1)
        last = distance + 1 if not counts.states and seconds < _COUNTING_SECONDS else distance
        layers = [WeightCount(1, 0, (0,) * len(model.sizes))]
        for faults in map(state.faults, range(1, last + 1)):
            by_state = tuple(state.flips(faults).tolist())
            layers.append(WeightCount(len(faults), len(state.damaging(faults)), by_state))
        counts = replace(counts, layers=tuple(layers))
        if is_degenerate(counts, correct):
            return Worst(inf, 0)
        rates = Curve(counts, correct)(self.p)
        error = max(rates.output_errors)
        worst = rates.output_errors.index(error)
        if rates.output_kind != EXACT:
            if model.n * self.p > 1:
                return Worst(inf, 0)
            if last == distance:
                error *= self._allowance(model.n, distance, correct)
        return Worst(error, worst)

    def _allowance(self, n: int, distance: int, correct: int) -> float:
        """Return a generous factor on the error for the faults of the next weight."""
        ratio = _NEXT_WEIGHT if distance > 5 else n / (distance + 1 - correct)
        return 1 + ratio * self.p

    def _few_faults(self, n: int, most: int) -> float:
        return sum(comb(n, w) * self.p**w * (1 - self.p) ** (n - w) for w in range(most + 1))

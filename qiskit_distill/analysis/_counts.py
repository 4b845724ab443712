"""Counting a fault model's faults. The counts hold everything that does not depend on p."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from qiskit_distill.algebra import Bits, gf2, qubit_ranges
from qiskit_distill.analysis._enumerator import (
    Enumerator,
    dual_counts,
    enumerator_seconds,
    weight_enumerator,
)
from qiskit_distill.analysis._faults import FaultModel, state_rows
from qiskit_distill.analysis._listing import OverBudget, effects, listing_seconds, passing_faults
from qiskit_distill.common import Progress, no_progress

DEFAULT_BUDGET = 120.0
_ENUMERATOR_SECONDS = 2.5  # Enough for 32 rows. Only a raised budget raises it.
_BOUNDING_CHECKS = 18


class WeightCount(NamedTuple):
    """The faults of one weight that pass: all, those that do damage, and those for each state."""

    passing: int
    damaging: int
    by_state: tuple[int, ...]


@dataclass(frozen=True)
class FaultCounts:
    """Exact counts, and the enumerators that were affordable.

    Attributes:
        n: The number of T gates.
        checks: The enumerator of the checks, or of a few random sums of them if not `all_checks`.
        all_checks: Whether `checks` covers every check.
        states: For each output state, the enumerator of its rows with the checks.
        whole: The enumerator of all rows.
        layers: The counts for weights 0, 1, ... as far as they are proved.
        witness: A damaging fault of least weight.
        notes: Why a count stopped early.
    """

    n: int
    checks: Enumerator
    all_checks: bool
    states: tuple[Enumerator, ...] | None
    whole: Enumerator | None
    layers: tuple[WeightCount, ...] = ()
    witness: tuple[int, ...] | None = None
    notes: tuple[str, ...] = ()

    @property
    def distance(self) -> int | None:
        """The least weight of a damaging fault, if the layers reach it."""
        return next((weight for weight, layer in enumerate(self.layers) if layer.damaging), None)


def enumerate_rows(
    model: FaultModel, budget: float = DEFAULT_BUDGET, progress: Progress = no_progress
) -> FaultCounts:
    """Begin the counts with the enumerators that are affordable."""
    allowed = _ENUMERATOR_SECONDS * max(1, budget / DEFAULT_BUDGET)
    checks = model.checks[model.independent_checks]

    def with_checks(groups: list[Bits], seconds: float) -> tuple[Enumerator, ...] | None:
        spans = []
        for rows in groups:
            spans.append(np.vstack([checks, gf2.extend(checks, rows)]))
            if (seconds := seconds - enumerator_seconds(len(spans[-1]), model.n)) < 0:
                return None
        return tuple(weight_enumerator(span, progress) for span in spans)

    all_checks = enumerator_seconds(len(checks), model.n) <= allowed
    if not all_checks:
        mixing = np.random.default_rng(0).integers(0, 2, (_BOUNDING_CHECKS, len(checks)), np.uint8)
        return FaultCounts(
            model.n, weight_enumerator(gf2.multiply(mixing, checks)), False, None, None
        )
    (whole,) = with_checks([model.outputs], allowed) or (None,)
    states: tuple[Enumerator, ...] | None
    if len(model.sizes) == 1:
        states = None if whole is None else (whole,)
    else:
        states = with_checks(state_rows(model), 2 * allowed)
    return FaultCounts(model.n, weight_enumerator(checks, progress), True, states, whole)


def count_layers(
    model: FaultModel,
    counts: FaultCounts,
    *,
    max_weight: int = 0,
    budget: float = DEFAULT_BUDGET,
    progress: Progress = no_progress,
) -> FaultCounts:
    """Extend the counts to the distance, a witness and `max_weight`, as the budget allows."""
    counter = _Counter(model, counts, budget, progress)
    layers, witness = list(counts.layers), counts.witness
    try:
        while len(layers) <= model.n and (
            len(layers) <= max_weight or not any(layer.damaging for layer in layers)
        ):
            layers.append(counter.layer(len(layers)))
        distance = replace(counts, layers=tuple(layers)).distance
        if witness is None and distance is not None:
            witness = counter.witness(distance)
    except OverBudget:
        return replace(
            counts, layers=tuple(layers), witness=witness or counter.found, notes=(counter.excuse,)
        )
    return replace(counts, layers=tuple(layers), witness=witness)


class _Counter:
    """Gives each weight's layer by the cheapest exact method."""

    def __init__(
        self, model: FaultModel, counts: FaultCounts, budget: float, progress: Progress
    ) -> None:
        self._model, self._counts = model, counts
        self._progress = progress
        self._damage = gf2.to_words(model.outputs.T)
        self._even = 2**model.n - 1 in gf2.Span(gf2.to_ints(model.checks))
        spaces = [counts.checks, counts.whole or counts.checks, *(counts.states or ())]
        start = len(counts.layers)
        self._duals = islice(
            zip(*(dual_counts(e, model.n) for e in spaces), strict=True), start, None
        )
        self.found: tuple[int, ...] | None = None
        self.excuse = ""
        self._deadline = time.monotonic() + budget

    def layer(self, weight: int) -> WeightCount:
        """Count the next weight. Weights must be asked for in order."""
        passing, harmless, *spared = next(self._duals)
        if weight == 0 or not passing or (self._even and weight % 2):
            return WeightCount(int(weight == 0), 0, (0,) * len(self._model.sizes))
        if self._counts.states is None:
            return self._tally(weight)
        if self._counts.whole is None:
            harmless = sum(map(len, self._faults(self._model.matrix, weight)))
        return WeightCount(passing, passing - harmless, tuple(passing - count for count in spared))

    def witness(self, distance: int) -> tuple[int, ...] | None:
        """Return a damaging fault of this weight."""
        if self.found is None or len(self.found) != distance:
            self.found = None
            for faults in self._faults(self._model.checks, distance, listing_all=False):
                if self._note_damage(faults).any():
                    break
        return self.found

    def _tally(self, weight: int) -> WeightCount:
        passing = damaging = 0
        by_state = np.zeros(len(self._model.sizes), np.int64)
        for faults in self._faults(self._model.checks, weight):
            damage = self._note_damage(faults)
            passing += len(faults)
            damaging += int(damage.any(axis=1).sum())
            for index, qubits in enumerate(qubit_ranges(self._model.sizes)):
                hit = np.zeros(len(damage), np.uint64)
                for qubit in qubits:
                    hit |= damage[:, qubit // 64] & np.uint64(1 << qubit % 64)
                by_state[index] += np.count_nonzero(hit)
        return WeightCount(passing, damaging, tuple(by_state.tolist()))

    def _note_damage(self, faults: np.ndarray) -> np.ndarray:
        damage = effects(self._damage, faults)
        if self.found is None and damage.any():
            self.found = tuple(faults[damage.any(axis=1).argmax()].tolist())
        return damage

    def _faults(self, rows: Bits, weight: int, listing_all: bool = True) -> Iterator[np.ndarray]:
        rank = self._model.check_rank if rows is self._model.checks else gf2.rank(rows)
        seconds = listing_seconds(self._model.n, rank if listing_all else 10**4, weight)
        self.excuse = f"listing the faults of weight {weight} ran past the budget; raise it"
        if seconds > max(self._deadline - time.monotonic(), 0.01):
            need = (
                f"about {seconds:.2g} s; raise the budget"
                if seconds < np.inf
                else "too much memory"
            )
            self.excuse = f"listing the faults of weight {weight} would take {need}"
            raise OverBudget
        return passing_faults(rows, weight, deadline=self._deadline, progress=self._progress)

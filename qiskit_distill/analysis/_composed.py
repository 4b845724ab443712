"""The rates of a check whose faults come from suppliers, as far as leading order holds.

Each *source* is a raw T gate, or a state or gate that another protocol supplies. Sources are
independent. For p up to 1/2, each one's Z errors have a nonnegative Fourier transform, so no
syndrome is likelier than the zero syndrome, and a check of rank r accepts at least 2**-r of runs.
"""

from collections.abc import Sequence
from math import exp, log1p, prod
from typing import NamedTuple

import numpy as np

from qiskit_distill.analysis._rates import (
    Rates,
    bounded_rates,
    estimated_rates,
    leading_order_holds,
)
from qiskit_distill.common import BOUND, EXACT

_MAX_DRIFT = 4.0  # The factor by which suppliers' higher orders may change the block's error.


class Supply(NamedTuple):
    """Sources of one kind: how many, the leading term of each one's error, and its rates."""

    uses: int
    order: int
    coefficient: int
    rates: Rates
    output: int

    @property
    def error(self) -> float:
        """The chance that one source is faulty."""
        return self.rates.output_errors[self.output]

    @property
    def error_at_most(self) -> float:
        """A proved limit of `error`."""
        exact = self.rates.output_kind == EXACT
        return self.error if exact else self.rates.error_interval[1]


class Check(NamedTuple):
    """A check's leading term, its rank, and the least total order of sources that do damage."""

    order: int
    coefficient: int
    by_state: tuple[int, ...]
    rank: int
    least_order: int


def check_rates(check: Check, supplies: Sequence[Supply], p: float) -> tuple[Rates, float]:
    """Return the whole circuit's rates, and the chance of passing once the suppliers have."""
    clean = _none_faulty([(s.uses, s.error) for s in supplies])
    clean_at_least = _none_faulty([(s.uses, s.error_at_most) for s in supplies])
    passing_at_least = max(clean_at_least, 2.0**-check.rank)
    limits = [(s.uses, s.order, s.error_at_most) for s in supplies]
    damaging = _chance_of_order(limits, check.least_order)
    errors = 0.0, damaging / (damaging + clean_at_least) if damaging else 0.0
    low, high = (prod(s.rates.acceptance_interval[i] ** s.uses for s in supplies) for i in (0, 1))
    acceptances = low * passing_at_least, high

    error, *by_state = (c * p**check.order for c in (check.coefficient, *check.by_state))
    heavier = _chance_of_order([(s.uses, s.order, s.error) for s in supplies], check.order + 1)
    if all(_near_leading_term(s, p, check.order) for s in supplies) and leading_order_holds(
        mean_faults=sum(s.uses * s.error for s in supplies),
        counted_faults=check.order // min(s.order for s in supplies),
        counted=error * clean,
        by_chance=heavier * 2.0**-check.rank,
    ):
        acceptance = clean * prod(s.rates.acceptance**s.uses for s in supplies)
        return estimated_rates(acceptance, error, by_state, acceptances, errors), clean
    return bounded_rates(acceptances, errors, [errors[1]] * len(by_state)), passing_at_least


def _near_leading_term(supply: Supply, p: float, order: int) -> bool:
    leading = supply.coefficient * p**supply.order
    allowed = _MAX_DRIFT ** (supply.order / order)
    underflows = not leading or not supply.error
    return supply.rates.output_kind != BOUND and (
        underflows or 1 / allowed <= supply.error / leading <= allowed
    )


def _none_faulty(groups: Sequence[tuple[int, float]]) -> float:
    if any(error >= 1 for _, error in groups):
        return 0.0
    return exp(sum(uses * log1p(-error) for uses, error in groups))


def _chance_of_order(groups: Sequence[tuple[int, int, float]], least: int) -> float:
    """Return the chance that the faulty sources' orders add up to `least` or more.

    Nothing is subtracted, so the result keeps its digits however small it is.
    """
    chances = np.zeros(least + 1)  # By total order. The last entry gathers all from `least` on.
    chances[0] = 1
    for uses, order, error in groups:
        step = np.diag(np.full(least + 1, 1 - error))
        totals = np.arange(least + 1)
        step[totals, np.minimum(totals + order, least)] += error
        chances = chances @ np.linalg.matrix_power(step, uses)
    return min(float(chances[least]), 1.0)

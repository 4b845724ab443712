"""From fault counts to probabilities at an input error p.

The chance that a fault is orthogonal to a space of words is the mean of (1 - 2p)**weight over the
space. An error rate is the difference of two such numbers near 1, so they are computed in decimal
arithmetic with as many digits as the cancellation uses up.

With t corrections, a run behaves as the passing fault within distance t of its own. In the mean,
that multiplies each term by K_0 + ... + K_t. This needs the balls to be disjoint: no passing fault
may weigh 2t or less.
"""

from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from functools import cache
from itertools import islice
from math import ceil, comb, log10
from typing import NamedTuple

from qiskit_distill.analysis._counts import FaultCounts
from qiskit_distill.analysis._enumerator import Enumerator, dual_counts, krawtchouk
from qiskit_distill.common import BOUND, EXACT, LEADING_ORDER


class Rates(NamedTuple):
    """Probabilities, each with its kind. The intervals are proved."""

    acceptance: float
    acceptance_kind: str
    acceptance_interval: tuple[float, float]
    error: float
    kind: str
    error_interval: tuple[float, float]
    output_errors: tuple[float, ...]
    output_kind: str


def exact_rates(acceptance: float, error: float, output_errors: tuple[float, ...]) -> Rates:
    """Label figures that are all exact."""
    return Rates(
        acceptance, EXACT, (acceptance,) * 2, error, EXACT, (error,) * 2, output_errors, EXACT
    )


def estimated_rates(acceptance: float, error: float, output_errors: tuple[float, ...]) -> Rates:
    """Label figures that are all of leading order, with nothing proved about the rest."""
    kind, anything = LEADING_ORDER, (0.0, 1.0)
    return Rates(acceptance, kind, anything, error, kind, anything, output_errors, kind)


class Curve:
    """A protocol's acceptance and errors as functions of p."""

    def __init__(self, counts: FaultCounts, correct: int = 0) -> None:
        self._counts, self._correct = counts, correct
        self._checks = self._terms(counts.checks)
        self._whole = counts.whole and self._terms(counts.whole)
        self._states = counts.states and [self._terms(state) for state in counts.states]
        self._bounding = list(islice(dual_counts(counts.checks, counts.n), len(counts.layers)))
        # No difference vanishes faster than p**order: a state's distance is at most its rows.
        spaces = [counts.checks, *(counts.states or ())]
        rows = max(sum(space.values()).bit_length() for space in spaces)
        self._order = max(rows, len(counts.layers))

    def _terms(self, enumerator: Enumerator) -> tuple[int, dict[int, Decimal]]:
        n, t = self._counts.n, self._correct
        terms = {w: Decimal(count * _lloyd(n, w, t)) for w, count in enumerator.items()}
        return sum(enumerator.values()), terms

    def __call__(self, p: float) -> Rates:
        counts = self._counts
        if p == 0:
            return exact_rates(1.0, 0.0, (0.0,) * len(counts.layers[0].by_state))
        # Past 1e-340 a float is zero anyway.
        lost = min(ceil(-log10(p) * self._order), 340) + 5 * self._correct
        with localcontext(prec=50 + lost, Emin=MIN_EMIN, Emax=MAX_EMAX):
            return self._evaluate(+Decimal(p))

    def _evaluate(self, p: Decimal) -> Rates:
        counts = self._counts
        power = cache(lambda weight: (1 - 2 * p) ** weight if weight else Decimal(1))

        def chance(space: tuple[int, dict[int, Decimal]]) -> Decimal:
            return sum([c * power(weight) for weight, c in space[1].items()], Decimal(0)) / space[0]

        def share(part: Decimal, whole: Decimal) -> float:
            return float(min(max(part, Decimal(0)) / whole, Decimal(1)))

        passing = chance(self._checks)
        by_state = tuple(share(passing - chance(state), passing) for state in self._states or ())
        if self._whole and by_state:
            return exact_rates(
                float(passing), share(passing - chance(self._whole), passing), by_state
            )

        balls = [self._ball(weight, p) for weight in range(len(counts.layers))]

        def counted(numbers: list[int]) -> Decimal:
            return sum([c * ball for c, ball in zip(numbers, balls, strict=True) if c], Decimal(0))

        least = counted([layer.passing for layer in counts.layers])
        damaging = counted([layer.damaging for layer in counts.layers])
        uncounted = max(passing - counted(self._bounding), Decimal(0))
        most = least + uncounted
        errors = max([share(damaging, most), *by_state]), share(damaging + uncounted, most)
        accepted = most if counts.all_checks else least
        if by_state or counts.distance is None:
            error, kind = errors[1], BOUND
        else:
            error, kind = share(damaging, accepted), LEADING_ORDER
        output_kind = EXACT if by_state else kind
        if not by_state:
            columns = zip(*(layer.by_state for layer in counts.layers), strict=True)
            by_state = tuple(
                error if kind == BOUND else share(counted(list(column)), accepted)
                for column in columns
            )
        return Rates(
            float(accepted),
            EXACT if counts.all_checks else LEADING_ORDER,
            (float(accepted), min(float(most), 1.0)),
            error,
            kind,
            errors,
            by_state,
            output_kind,
        )

    def _ball(self, weight: int, p: Decimal) -> Decimal:
        """Return the chance of a fault within the correction radius of one of this weight."""
        n, t = self._counts.n, self._correct
        total = Decimal(0)
        for lost in range(min(t, weight) + 1):
            for gained in range(min(t - lost, n - weight) + 1):
                size = weight - lost + gained
                total += (
                    comb(weight, lost) * comb(n - weight, gained) * p**size * (1 - p) ** (n - size)
                )
        return total


@cache
def _lloyd(n: int, weight: int, radius: int) -> int:
    return sum(islice(krawtchouk(n, weight), radius + 1))

"""From fault counts to probabilities at an input error p.

The chance that a fault is orthogonal to a space of words is the mean of (1 - 2p)**weight over the
space. An error rate is the difference of two such numbers near 1, so they are computed in decimal
arithmetic with as many digits as the cancellation uses up.

With t corrections, a run behaves as the passing fault within distance t of its own. In the mean,
that multiplies each term by K_0 + ... + K_t. This needs the balls to be disjoint: no passing fault
may weigh 2t or less.

No term of the mean is negative, so no syndrome is likelier than zero: r checks accept at least
2**-r of all runs. Where the counted faults no longer explain that, or heavier ones outweigh them,
leading order has failed and only proved limits are given.
"""

from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from functools import cache
from itertools import islice
from math import ceil, comb, log10
from typing import NamedTuple

from qiskit_distill.analysis._counts import FaultCounts
from qiskit_distill.analysis._enumerator import Enumerator, dual_counts, krawtchouk
from qiskit_distill.common import BOUND, EXACT, LEADING_ORDER, Interval

_OUT_OF_RANGE = "leading order fails at this p, so only proved bounds are given"
_MAX_GROWTH = 1.5
_MAX_UNCOUNTED = 4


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
    note: str = ""


def exact_rates(acceptance: float, error: float, output_errors: tuple[float, ...]) -> Rates:
    """Label figures that are all exact."""
    return Rates(
        acceptance, EXACT, (acceptance,) * 2, error, EXACT, (error,) * 2, output_errors, EXACT
    )


def estimated_rates(
    acceptance: float,
    error: float,
    output_errors: Sequence[float],
    acceptances: Interval,
    errors: Interval,
) -> Rates:
    """Label figures that are all of leading order, and keep them within their proved limits."""
    acceptance = min(max(acceptance, acceptances[0]), acceptances[1])
    error = min(max(error, errors[0]), errors[1])
    by_state = tuple(min(x, errors[1]) for x in output_errors)
    kind = LEADING_ORDER
    return Rates(acceptance, kind, acceptances, error, kind, errors, by_state, kind)


def bounded_rates(acceptances: Interval, errors: Interval, output_errors: Sequence[float]) -> Rates:
    """Give the least acceptance and the largest errors, where leading order fails."""
    by_state = tuple(output_errors)
    return Rates(
        acceptances[0], BOUND, acceptances, errors[1], BOUND, errors, by_state, BOUND, _OUT_OF_RANGE
    )


def leading_order_holds(
    mean_faults: float, counted_faults: int, counted: float | Decimal, by_chance: float | Decimal
) -> bool:
    """Judge whether sets of up to `counted_faults` faults stand for the heavier ones too.

    Args:
        mean_faults: The number of faults in an average run. Over the next weight, it is about the
            factor by which each further term grows.
        counted_faults: The largest number of faults that was counted.
        counted: The chance of the counted faults in question.
        by_chance: That of a heavier fault which passes as often as a random syndrome would.
    """
    return mean_faults <= _MAX_GROWTH * (counted_faults + 1) and by_chance <= counted


class Curve:
    """A protocol's acceptance and errors as functions of p.

    `rank` is the number of independent checks. It is needed only if not all were enumerated, and
    sharpens the least acceptance.
    """

    def __init__(self, counts: FaultCounts, correct: int = 0, rank: int | None = None) -> None:
        self._counts, self._correct = counts, correct
        self._enumerated = (sum(counts.checks.values()) // counts.checks[0]).bit_length() - 1
        self._rank = self._enumerated if counts.all_checks else rank or counts.n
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
        if not counts.all_checks:  # Each further check passes at least half of the runs.
            zero = sum(c * power(w) for w, c in counts.checks.items()) / Decimal(self._checks[0])
            near = sum(comb(counts.n, j) * (p / (1 - p)) ** j for j in range(self._correct + 1))
            accepted = max(least, zero * near / 2 ** (self._rank - self._enumerated))
        acceptances = float(accepted), min(float(most), 1.0)
        if not by_state:
            every = [comb(counts.n, j) for j in range(len(balls))]
            heavier = sum(every[: self._correct + 1]) - counted(every)
            if not self._holds(p, least, damaging, uncounted, heavier / 2**self._rank):
                rates = bounded_rates(
                    acceptances, errors, [errors[1]] * len(counts.layers[0].by_state)
                )
                return rates._replace(acceptance_kind=EXACT) if counts.all_checks else rates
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
            acceptances,
            error,
            kind,
            errors,
            by_state,
            output_kind,
        )

    def _holds(
        self, p: Decimal, passing: Decimal, damaging: Decimal, uncounted: Decimal, chance: Decimal
    ) -> bool:
        """Judge leading order, given the chances of counted faults and of heavier ones."""
        counts = self._counts
        if counts.distance is None:  # The error is a bound already; the acceptance is at stake.
            if counts.all_checks:
                return True
            damaging = passing / 100
        if uncounted <= damaging:
            return True
        if counts.all_checks and uncounted > _MAX_UNCOUNTED * damaging:
            return False
        return leading_order_holds(counts.n * float(p), len(counts.layers) - 1, damaging, chance)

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

"""The one vocabulary for figures: a value, its interval and its kind."""

from dataclasses import dataclass
from typing import Any, Final

Interval = tuple[float, float]

EXACT: Final = "exact"
LEADING_ORDER: Final = "leading-order"
BOUND: Final = "bound"
SAMPLED: Final = "sampled"
CONFIDENCE = 0.95
ANY_PROBABILITY = (0.0, 1.0)


@dataclass(frozen=True)
class Estimate:
    """A probability, with how well it is known. Every result gives its figures in this form too.

    Attributes:
        value: The figure. None if nothing was observed.
        interval: Limits of the true value: proved, or of 95% confidence if runs were sampled.
        kind: "exact", "leading-order", "sampled", or "bound" where only a limit is known.

    >>> import qiskit_distill as qd
    >>> estimate = qd.analyze("15-to-1", p=1e-3).error_estimate
    >>> f"{estimate.value:.3e}", estimate.kind
    ('3.511e-08', 'exact')
    """

    value: float | None
    interval: Interval
    kind: str


def point_estimate(value: float, kind: str) -> Estimate:
    """Return an error whose interval follows from its kind alone."""
    intervals = {EXACT: (value, value), BOUND: (0.0, value)}
    return Estimate(value, intervals.get(kind, ANY_PROBABILITY), kind)


def weakest_kind(kinds: tuple[str, ...]) -> str:
    """Return the kind that holds for all of several figures."""
    return max(kinds, key=(EXACT, SAMPLED, BOUND, LEADING_ORDER).index)


def complement(interval: Interval) -> Interval:
    """Return the interval of one minus the quantity."""
    return 1 - interval[1], 1 - interval[0]


class Figures:
    """The estimates of a result that has an acceptance, a block error and each output's error."""

    # Each result has these as fields or as properties.
    acceptance: Any
    acceptance_interval: Any
    acceptance_kind: Any
    error: Any
    error_interval: Any
    kind: Any
    output_errors: Any
    output_error_intervals: Any
    output_kinds: Any

    @property
    def acceptance_estimate(self) -> Estimate:
        """The acceptance, with its interval and kind."""
        return Estimate(self.acceptance, self.acceptance_interval, self.acceptance_kind)

    @property
    def error_estimate(self) -> Estimate:
        """The block error, with its interval and kind."""
        return Estimate(self.error, self.error_interval, self.kind)

    @property
    def output_estimates(self) -> tuple[Estimate, ...]:
        """Each output state's error, with its interval and kind."""
        parts = self.output_errors, self.output_error_intervals, self.output_kinds
        return tuple(map(Estimate, *parts))

    @property
    def worst_output_estimate(self) -> Estimate:
        """The largest of `output_estimates`."""
        return max(self.output_estimates, key=lambda estimate: estimate.value or 0.0)

"""The result of a simulation, and the statistics behind it."""

from dataclasses import dataclass, field, fields
from typing import Any

from qiskit_distill.analysis import Analysis
from qiskit_distill.common import (
    BOUND,
    CONFIDENCE,
    EXACT,
    SAMPLED,
    Estimate,
    Figures,
    Interval,
    Layout,
    complement,
    weakest_kind,
)

RESOLUTION = 1e-14  # Rounding leaves about 1e-16 on each entry of a density matrix.


def proportion(count: int, total: int, *, bound_at_zero: bool = True) -> Estimate:
    """Return a Clopper-Pearson estimate. With no events, its upper limit stands for the value."""
    from scipy.special import betaincinv  # Exact runs never need scipy.

    if not total:
        return Estimate(None, (0.0, 1.0), SAMPLED)
    tail = (1 - CONFIDENCE) / 2
    low = float(betaincinv(count, total - count + 1, tail)) if count else 0.0
    high = float(betaincinv(count + 1, total - count, 1 - tail)) if count < total else 1.0
    if not count and bound_at_zero:
        return Estimate(high, (low, high), BOUND)
    return Estimate(count / total, (low, high), SAMPLED)


def resolved(part: float, whole: float) -> Estimate:
    """Return an exact ratio, or an upper bound where it is lost in rounding."""
    if whole < RESOLUTION:
        return Estimate(None, (0.0, 1.0), BOUND)
    if part < RESOLUTION:
        limit = min(2 * RESOLUTION / whole, 1.0)
        return Estimate(limit, (0.0, limit), BOUND)
    interval = (part - RESOLUTION) / whole, min((part + RESOLUTION) / whole, 1.0)
    return Estimate(part / whole, interval, EXACT)


@dataclass(frozen=True)
class Simulation(Figures):
    """What Aer found for a protocol under noise.

    A figure's kind is "exact", "sampled" or "bound". Sampled figures have 95% Clopper-Pearson
    intervals, and an exact error's interval covers rounding. "bound" means that no error was seen,
    or that it is below floating-point resolution: the error is then the top of its interval, and
    the fidelity the bottom of its own.

    Attributes:
        name, layout, qubits: The circuit that was simulated.
        method: Aer's "density_matrix", "statevector" or "stabilizer".
        shots, accepted, damaged, seed: The runs, those accepted, those of them with a damaged
            output, and the seed that repeats them. None when exact.
        acceptance: The chance that a run is accepted.
        error: The chance that an accepted run has any damaged output; see `kind`. None if no run
            was accepted.
        output_errors: The same for each output state; see `output_kinds`.
        counted: The `analyze` result, when the noise is the paper's model.
        notes: What belongs beside these figures.

    >>> import qiskit_distill as qd
    >>> result = qd.simulate("15-to-1", p=0.01)
    >>> result.method, f"{result.acceptance:.6f}", f"{result.fidelity:.8f}"
    ('density_matrix', '0.860090', '0.99996391')
    """

    name: str
    layout: Layout
    method: str
    qubits: int
    shots: int | None
    accepted: int | None = field(repr=False)
    damaged: int | None = field(repr=False)
    seed: int | None
    acceptance: float
    acceptance_interval: Interval
    error: float | None
    error_interval: Interval
    kind: str
    output_errors: tuple[float | None, ...] = field(repr=False)
    output_error_intervals: tuple[Interval, ...] = field(repr=False)
    output_kinds: tuple[str, ...] = field(repr=False)
    counted: Analysis | None = field(repr=False)
    notes: tuple[str, ...]

    @property
    def acceptance_kind(self) -> str:
        """Either "exact" or "sampled"."""
        return EXACT if self.shots is None else SAMPLED

    @property
    def output_kind(self) -> str:
        """The kind that holds for all of `output_errors`."""
        return weakest_kind(self.output_kinds)

    @property
    def fidelity(self) -> float | None:
        """The fidelity of the whole accepted block: 1 - `error`."""
        return None if self.error is None else 1 - self.error

    @property
    def fidelity_interval(self) -> Interval:
        """The interval of `fidelity`."""
        return complement(self.error_interval)

    @property
    def output_fidelities(self) -> tuple[float | None, ...]:
        """Each output state's own fidelity."""
        return tuple(None if error is None else 1 - error for error in self.output_errors)

    def as_dict(self) -> dict[str, Any]:
        """Return every figure as JSON data."""
        names = [f.name for f in fields(self)]
        names += ["acceptance_kind", "fidelity", "fidelity_interval", "output_fidelities"]
        record = {name: getattr(self, name) for name in names}
        keys = ("acceptance", "acceptance_kind", "error", "kind", "output_errors", "output_kind")
        record["counted"] = self.counted and {key: getattr(self.counted, key) for key in keys}
        return record

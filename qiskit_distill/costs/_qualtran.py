"""Our factories in Qualtran's physical cost model."""

from dataclasses import dataclass
from math import ceil, isclose
from typing import Any

from qiskit_distill.common import DistillError, check_type
from qiskit_distill.costs._result import Cost


@dataclass(frozen=True)
class QualtranFactory:
    """Makes the states of a `Cost`. `qualtran_factory` registers it as a `MagicStateFactory`."""

    cost: Cost

    def __post_init__(self) -> None:
        check_type("factory", self.cost, Cost)
        if self.cost.state not in ("T", "CCZ"):
            raise DistillError(f"Qualtran counts T and CCZ states, not {self.cost.state}")

    def n_physical_qubits(self) -> int:
        """Return the factory's qubits."""
        return self.cost.physical_qubits

    def n_cycles(self, n_logical_gates: Any, logical_error_model: Any) -> int:
        """Return the cycles that the states of these gates take."""
        runs = ceil(self._states(n_logical_gates, logical_error_model) / self.cost.outputs)
        return ceil(runs * self.cost.cycles)

    def factory_error(self, n_logical_gates: Any, logical_error_model: Any) -> float:
        """Return the sum of those states' errors."""
        return self._states(n_logical_gates, logical_error_model) * self.cost.output_error

    def _states(self, gates: Any, model: Any) -> int:
        if not isclose(model.physical_error, self.cost.physical_error):
            raise DistillError(
                f"the factory was priced at physical_error = {self.cost.physical_error:g}, but "
                f"the model has {model.physical_error:g}"
            )
        if self.cost.state == "T":
            return int(gates.total_t_count())
        counts = gates.total_t_and_ccz_count()
        if counts["n_t"]:
            raise DistillError("a CCZ factory cannot supply T gates or rotations; plan for T")
        return int(counts["n_ccz"])

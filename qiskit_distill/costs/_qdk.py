"""Our factories in the QDK's resource estimator."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import ceil
from typing import Any

from qdk.qre import LOGICAL, ISARequirements, ISATransform, constraint
from qdk.qre.instruction_ids import CCZ, CNOT, MEAS_Z, H, T

from qiskit_distill.common import DistillError
from qiskit_distill.costs._planner import FactorySearch
from qiskit_distill.costs._result import Cost


@dataclass
class DistillFactory(ISATransform):
    """Offers a cheapest factory for each of some errors. See `qdk_factories`."""

    targets: tuple[float, ...] = ()
    factories: tuple[Cost, ...] = ()

    @staticmethod
    def required_isa() -> ISARequirements:
        """Return the physical gates that the factories are made of."""
        return ISARequirements(
            constraint(T), constraint(H), constraint(CNOT, arity=2), constraint(MEAS_Z)
        )

    def provided_isa(self, impl_isa: Any, ctx: Any) -> Iterator[Any]:
        """Yield each T factory with each CCZ factory."""
        gates = [impl_isa[name] for name in (CNOT, H, MEAS_Z, T)]
        cnot, h, measure, t = gates
        error = max(gate.expect_error_rate() for gate in (cnot, h, measure))
        cycle = 4 * cnot.expect_time() + h.expect_time() + measure.expect_time()
        for factory in self.factories:
            if factory.physical_error < error or factory.t_error < t.expect_error_rate():
                raise DistillError(
                    f"{factory.name} was priced for better hardware than this, whose errors are "
                    f"{error:g} and {t.expect_error_rate():g} for T"
                )
        factories = self.factories or _planned(error, t.expect_error_rate(), self.targets)
        nodes = {
            state: [
                ctx.add_instruction(
                    gate,
                    arity=arity,
                    encoding=LOGICAL,
                    space=ceil(x.physical_qubits / x.outputs),
                    time=ceil(x.cycles * cycle),
                    error_rate=x.output_error,
                    transform=self,
                    source=gates,
                )
                for x in factories
                if x.state == state
            ]
            for state, gate, arity in (("T", T, 1), ("CCZ", CCZ, 3))
        }
        for choice in product(*filter(None, nodes.values())):
            yield ctx.make_isa(*choice)


@lru_cache(maxsize=16)
def _planned(error: float, t_error: float, targets: tuple[float, ...]) -> tuple[Cost, ...]:
    search, found = FactorySearch(error, t_error=t_error), []
    for state, target in product(("T", "CCZ"), targets):
        with suppress(DistillError):  # The estimator reports it if the other targets do not do.
            found.append(min(search.front(state, target), key=lambda x: x.qubit_cycles))
    return tuple(dict.fromkeys(found))

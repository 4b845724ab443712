"""The price of turning a CCZ state into two T states beside a catalyst (arXiv:1812.01238)."""

from dataclasses import dataclass, field

from qiskit_distill.circuits import catalysis_ops
from qiskit_distill.costs._hardware import MAX_DISTANCE, Hardware

_PATCHES = 4  # The CCZ state and the catalyst.
_ROWS = 3  # The patches lie between two routing strips.
# A pi/4 rotation, a CZ, a CNOT with two targets and one with two controls take two steps each.
_SURGERY_STEPS = 8


@dataclass(frozen=True)
class Converter:
    """A block that holds a catalyst, and turns one CCZ state into two T states in each run.

    Attributes:
        distance: That of all its patches.
        physical_qubits: Its own, without the factories.
        cycles: For one run.
        error: The sum of the chances of its faults in one run.
        idle_error: The chance of a fault on the catalyst in one cycle.
        model: How these figures come about.

    >>> import qiskit_distill as qd
    >>> program = qd.plan(t_count=10**6, physical_error=1e-4, target=0.01, catalysis=True)
    >>> program.converter.distance, program.converter.physical_qubits, program.converter.cycles
    (9, 1944, 72)
    """

    distance: int
    physical_qubits: int
    cycles: int
    error: float
    idle_error: float
    model: str = field(repr=False)


def converters(hardware: Hardware, architecture: str | None, rounds: int) -> list[Converter]:
    """Return a converter for each distance, smallest first."""
    is_transversal = architecture == "transversal"
    if is_transversal:
        tiles, steps = _PATCHES, len(catalysis_ops((0, 1, 2), 3, 0))
        price = f"{tiles} patches for {steps} layers, each failing with P(d) in every layer"
    else:
        tiles, steps = _ROWS * _PATCHES, _SURGERY_STEPS
        price = f"{tiles} tiles of d x d for {steps} d cycles, each failing with P(d) a cycle"
    model = f"the price of a conversion is our addition to the model: {price}"
    found = []
    for d in range(3, MAX_DISTANCE + 1, 2):
        cycles = steps * (rounds if is_transversal else d)
        each_cycle = hardware.patch_error(d) / (rounds if is_transversal else 1)
        error = tiles * cycles * each_cycle
        found.append(Converter(d, 2 * d**2 * tiles, cycles, error, each_cycle, model))
    return found

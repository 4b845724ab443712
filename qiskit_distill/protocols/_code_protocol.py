"""The protocol of a triorthogonal code."""

from functools import cached_property

from qiskit_distill.analysis import FaultModel
from qiskit_distill.circuits import compact_layout, encoded_layout, punctured_layout
from qiskit_distill.codes import TriorthogonalCode
from qiskit_distill.common import Layout, Optimize
from qiskit_distill.ir import PlainCircuit
from qiskit_distill.protocols._protocol import Parts, Protocol
from qiskit_distill.synthesis import code_rotations, recycled


class CodeProtocol(Protocol):
    """Transversal T on `code`."""

    code: TriorthogonalCode
    layouts: tuple[Layout, ...] = ("compact", "encoded", "punctured", "recycled")

    def __init__(self, code: TriorthogonalCode, name: str | None = None) -> None:
        super().__init__(code=code, name=name or code.name, inputs=code.n, states=code.states)

    @cached_property
    def fault_model(self) -> FaultModel:
        """The code's own matrix."""
        sizes = tuple(state.num_qubits for state in self.states)
        return FaultModel(self.code.logical_x, self.code.x_stabilizers, sizes)

    def _parts(self) -> Parts:
        return self.code.logical_x, self.code.x_stabilizers

    def _build(self, layout: Layout, qubits: int | None, optimize: Optimize | None) -> PlainCircuit:
        if layout == "compact":
            return compact_layout(self.code, qubits, optimize)
        if layout == "recycled":
            return recycled(code_rotations(self.code))
        return encoded_layout(self.code) if layout == "encoded" else punctured_layout(self.code)

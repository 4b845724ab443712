"""The protocol of a triorthogonal code."""

from functools import cached_property

from qiskit_distill.analysis._faults import FaultModel
from qiskit_distill.circuits import _layouts
from qiskit_distill.circuits._draft import Blueprint
from qiskit_distill.circuits._recycling import recycled
from qiskit_distill.circuits._rotations import code_rotations
from qiskit_distill.codes._triorthogonal import TriorthogonalCode
from qiskit_distill.protocols._protocol import Parts, Protocol


class CodeProtocol(Protocol):
    """Transversal T on `code`."""

    code: TriorthogonalCode
    layouts = ("compact", "encoded", "punctured", "recycled")

    def __init__(self, code: TriorthogonalCode, name: str | None = None) -> None:
        super().__init__(code=code, name=name or code.name, inputs=code.n, states=code.states)

    @cached_property
    def fault_model(self) -> FaultModel:
        """The code's own matrix."""
        sizes = tuple(state.num_qubits for state in self.states)
        return FaultModel(self.code.logical_x, self.code.x_stabilizers, sizes)

    def _parts(self) -> Parts:
        return self.code.logical_x, self.code.x_stabilizers

    def _build(self, layout: str, qubits: int | None, optimize: str | None) -> Blueprint:
        if layout == "compact":
            return _layouts.compact(self.code, qubits, optimize)
        if layout == "recycled":
            return recycled(code_rotations(self.code))
        return _layouts.encoded(self.code) if layout == "encoded" else _layouts.punctured(self.code)

"""The space-time tradeoff of paper section 2.4, as a transpiler pass."""

from collections.abc import Iterator

from qiskit.circuit import Barrier, Operation, QuantumCircuit, QuantumRegister, Qubit
from qiskit.circuit.library import PhaseGate, get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from qiskit_distill.common import DistillError, Optimize
from qiskit_distill.ir import T_GATES, unused_name
from qiskit_distill.synthesis import check_options, objective, spare_qubits
from transpiler_passes.tradeoff._blocks import Block, find_blocks
from transpiler_passes.tradeoff._rewrite import Rewrite
from transpiler_passes.tradeoff._steps import Step

REPORT = "space_time_tradeoff"
Placed = tuple[Operation, tuple[int, ...], tuple[object, ...]]


class SpaceTimeTradeoff(TransformationPass):
    """Rewrite each distillation block to k + n_X qubits, keeping every one of its T gates.

    A block starts from |0> or |+>, applies CNOTs and diagonal gates, and returns its Z ancillas to
    |0>. The pass reads the gates alone, and leaves the rest of the circuit as it is. As everywhere
    in Qiskit, the circuit is taken to start in |0...0>.

    The report is in the circuit's metadata and the property set, under "space_time_tradeoff":
    `qubit_map` has each old qubit's new index or None, `blocks` the number rewritten, and
    `reasons` why anything was left alone.

    Args:
        qubits: A width for the whole circuit. The room beyond the least is spent on T-depth.
        optimize: "t-depth" gives the least possible. "cnots" searches for few CNOTs, and may change
            the basis of the checks in a register: "all zero" keeps its meaning, single bits do not.

    >>> import qiskit_distill as qd
    >>> wide = qd.get_protocol("15-to-1").circuit("encoded")
    >>> wide.num_qubits, SpaceTimeTradeoff()(wide).num_qubits
    (15, 5)
    """

    _keep_width = False
    _guard = True

    def __init__(self, *, qubits: int | None = None, optimize: Optimize | None = None) -> None:
        super().__init__()
        check_options(qubits, optimize)
        self._qubits, self._optimize = qubits, objective(qubits, optimize)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the rewritten circuit."""
        rewrite = Rewrite(dag)
        for positions in find_blocks(rewrite.trace):
            rewrite.take(positions, even_if_compact=self._optimize is not None)
        if not rewrite.blocks and not rewrite.reasons:
            rewrite.reasons.append(rewrite.why_nothing())
        items = rewrite.items()
        keep_width = self._keep_width or self.property_set["virtual_permutation_layout"] is not None
        kept = list(range(dag.num_qubits())) if keep_width else rewrite.needed_qubits(items)
        room = spare_qubits(self._qubits, len(kept))
        wanted = max((len(b.rotations.gates) - len(b.wires) for b in rewrite.blocks), default=0)
        spare = max(0, min(room, wanted)) if self._optimize == "t-depth" else 0

        index = {old: new for new, old in enumerate(kept)}
        report = {
            "qubit_map": [index.get(old) for old in range(dag.num_qubits())],
            "blocks": len(rewrite.blocks),
            "reasons": rewrite.reasons,
        }
        if rewrite.blocks:
            extra = list(range(dag.num_qubits(), dag.num_qubits() + spare))
            result, qubit_at = _narrowed(dag, kept, extra)
            result.global_phase += rewrite.phase()
            for item in items:
                for operation, qubits, clbits in _placed(item, self._optimize, extra, self._guard):
                    on = [qubit_at[qubit] for qubit in qubits if qubit in qubit_at]
                    if len(on) < len(qubits):  # Only barriers and resets remain on a dropped qubit.
                        operation = Barrier(len(on), label=operation.label)
                    if on or not qubits:
                        result.apply_operation_back(operation, on, clbits, check=False)
            dag = result
            self._rebase_layout(dag)
        dag.metadata = {**(dag.metadata or {}), REPORT: report}
        self.property_set[REPORT] = report
        return dag

    def _rebase_layout(self, dag: DAGCircuit) -> None:
        """Make the new circuit the one that the pass manager's layout will describe."""
        if self.property_set["layout"] is not None:
            raise DistillError(
                "SpaceTimeTradeoff cannot run once a layout is chosen; put it in the stage "
                "`pre_init`, or use tradeoff_pass_manager"
            )
        self.property_set["original_qubit_indices"] = {q: at for at, q in enumerate(dag.qubits)}
        self.property_set["num_input_qubits"] = dag.num_qubits()


class TradeoffKeepingWidth(SpaceTimeTradeoff):
    """The tradeoff for a preset pass manager: freed qubits stay, idle."""

    _keep_width = True


class TradeoffWithoutBarriers(SpaceTimeTradeoff):
    """The tradeoff for text that is read by tools which reject barriers."""

    _guard = False


def require_zero_start(qubits_initially_zero: bool) -> None:
    """Refuse Qiskit's option for circuits that may start in any state."""
    if not qubits_initially_zero:
        raise DistillError(
            "the tradeoff needs qubits that start in |0>, so it cannot be used with "
            "qubits_initially_zero=False"
        )


def _placed(
    item: Step | Block, optimize: Optimize | None, spare: list[int], guard: bool
) -> Iterator[Placed]:
    if isinstance(item, Step):
        if item.kind == "barrier" and len(item.qubits) < item.operation.num_qubits:
            if item.qubits:
                yield Barrier(len(item.qubits), label=item.operation.label), item.qubits, ()
        else:
            yield item.operation, item.qubits, item.clbits
        return
    gates = get_standard_gate_name_mapping()
    for op in item.ops(optimize, spare):
        if op.name in item.angles:
            yield PhaseGate(item.angles[op.name]), op.qubits, ()
        else:
            fence = [Barrier(1)] if guard and op.name in T_GATES else []
            yield from (
                (operation, op.qubits, ()) for operation in (*fence, gates[op.name], *fence)
            )


def _narrowed(
    dag: DAGCircuit, kept: list[int], extra: list[int]
) -> tuple[DAGCircuit, dict[int, Qubit]]:
    """Return an empty circuit on the kept qubits. Registers keep their names and their order."""
    old = dag.qubits
    new = {old[index]: old[index] for index in kept}
    registers = []
    for register in dag.qregs.values():
        members = [qubit for qubit in register if qubit in new]
        if len(members) < register.size and all(
            len(dag.find_bit(q).registers) == 1 for q in members
        ):
            register = type(register)(len(members), register.name)
            new.update(zip(members, register, strict=True))
        elif len(members) < register.size:
            register = type(register)(name=register.name, bits=members)
        if members:
            registers.append(register)
    spare = QuantumRegister(len(extra), unused_name("spare", [*dag.qregs, *dag.cregs]))
    # DAGCircuit.remove_qubits leaves stale indices that crash Qiskit's layout passes.
    empty = QuantumCircuit(
        [*new.values(), *spare],
        dag.clbits,
        *registers,
        *([spare] if extra else []),
        *dag.cregs.values(),
        name=dag.name,
        global_phase=dag.global_phase,
        metadata=dag.metadata,
        inputs=dag.iter_input_vars(),
        captures=dag.iter_captures(),
    )
    result = circuit_to_dag(empty)
    for variable in dag.iter_declared_vars():
        result.add_declared_var(variable)
    for stretch in dag.iter_declared_stretches():
        result.add_declared_stretch(stretch)
    return result, dict(zip(kept + extra, [*new.values(), *spare], strict=True))

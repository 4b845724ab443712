"""Qiskit's entry points. Every `transpile` imports this module, so it imports nothing of ours."""

from typing import Any

from qiskit.circuit import Operation, QuantumCircuit
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from qiskit.transpiler.preset_passmanagers.plugin import (
    PassManagerStagePlugin,
    PassManagerStagePluginManager,
)


class TradeoffStage(PassManagerStagePlugin):
    """`init_method="space_time_tradeoff"`: the tradeoff, then Qiskit's own init stage.

    Freed qubits stay in the circuit, idle. A preset pass manager cannot report the layout of a
    circuit that narrows under it; `tradeoff_pass_manager` can.
    """

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage."""
        from transpiler_passes.tradeoff import TradeoffKeepingWidth, require_zero_start

        require_zero_start(pass_manager_config.qubits_initially_zero)
        stage = PassManager([TradeoffKeepingWidth()])
        default = PassManagerStagePluginManager().get_passmanager_stage(
            "init", "default", pass_manager_config, optimization_level
        )
        return stage if default is None else stage + default


class RotationsSynthesis(HighLevelSynthesisPlugin):
    """`commuting_rotations.default`, with the options "optimize" and "ancillas"."""

    def run(
        self,
        high_level_object: Operation,
        coupling_map: Any = None,
        target: Any = None,
        qubits: Any = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """Return a circuit for a CommutingRotations gate."""
        from transpiler_passes.tradeoff import CommutingRotations, synthesize

        if not isinstance(high_level_object, CommutingRotations):
            return None
        ancillas = min(options.get("ancillas", 0), options.get("num_clean_ancillas", 0))
        return synthesize(
            high_level_object, options.get("optimize", "t-depth" if ancillas else None), ancillas
        )

"""SpaceTimeTradeoff beside Qiskit's phase-polynomial synthesis and level-3 transpile."""

import statistics
from collections.abc import Callable

from measure import header, measure, row
from qiskit import QuantumCircuit, transpile
from qiskit.synthesis import synth_cnot_phase_aam

import qiskit_distill as qd
from transpiler_passes import SpaceTimeTradeoff

NAMES = ["8-to-ccz", "15-to-1", "64-to-2ccz", "116-to-12", "512-to-10ccz", "912-to-112"]
METHODS = ["default", "t-depth", "cnots", "synth_cnot_phase_aam", "transpile level 3"]


def setup(name: str, method: str) -> Callable[[], QuantumCircuit]:
    protocol = qd.get_protocol(name)
    wide = protocol.circuit("encoded")
    if method == "synth_cnot_phase_aam":
        return lambda: synth_cnot_phase_aam(protocol.code.matrix.tolist(), ["t"] * protocol.inputs)
    if method == "transpile level 3":
        basis = ["h", "x", "z", "s", "sdg", "cx", "t", "tdg"]
        return lambda: transpile(wide, basis_gates=basis, optimization_level=3, seed_transpiler=1)
    tradeoff = SpaceTimeTradeoff(optimize=None if method == "default" else method)
    tradeoff(qd.get_protocol("8-to-ccz").circuit("encoded"))  # Load the kernels.
    return lambda: tradeoff(wide)


if __name__ == "__main__":
    header("protocol", "method", "qubits", "T-depth", "CNOTs", "depth", "seconds", "MB")
    cnots = {}
    for name in NAMES:
        for method in METHODS:
            if (result := measure(setup, name, method, timeout=60)) is None:
                row(name, method, *[""] * 4, "over 60", "")
                continue
            circuit = result.value
            cnots[name, method] = circuit.count_ops()["cx"]
            t_depth = circuit.depth(lambda gate: gate.name in ("t", "tdg"))
            row(
                name,
                method,
                circuit.num_qubits,
                t_depth,
                cnots[name, method],
                circuit.depth(),
                f"{result.seconds:.2f}",
                result.megabytes,
            )
    ratios = [cnots[name, "cnots"] / cnots[name, "synth_cnot_phase_aam"] for name in NAMES[:5]]
    print(
        "\nCNOTs against synth_cnot_phase_aam, geometric mean of the first five: "
        f"{statistics.geometric_mean(ratios):.2f}"
    )

"""How long everyday calls take. Sampling is set beside Stim, and start-up beside bare Qiskit."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

from measure import header, measure, row

import qiskit_distill as qd

FIRST_TRANSPILE = """
import sys, time, qiskit
from qiskit.transpiler.passes.synthesis import plugin
from qiskit.transpiler.preset_passmanagers import plugin
circuit = qiskit.QuantumCircuit(1)
start = time.perf_counter()
{}
print(time.perf_counter() - start)
"""


def setup(task: str, argument: Any) -> Callable[[], Any]:
    from qiskit import QuantumCircuit

    from transpiler_passes import InjectMagicStates

    simulate, plan, inject = qd.simulate, qd.plan, InjectMagicStates(["15-to-1"])
    if task == "circuit":
        return lambda: qd.get_protocol(argument[0]).circuit(argument[1]).num_qubits
    if task == "simulate":
        return lambda: simulate(argument, 0.001, seed=1).shots
    if task == "stim":
        import stim

        return lambda: len(
            stim.Circuit(qd.to_stim(argument)).compile_detector_sampler().sample(100_000)
        )
    if task == "plan":
        return lambda: plan(*argument).qubits
    if task == "random_code":
        return lambda: qd.search.random_code(2000, t=20, checks=30, seed=1).n
    program = QuantumCircuit(4)
    for index in range(argument):
        program.t(index % 4)
        program.h(index % 4)
    return lambda: inject(program).num_qubits


def slowest(label: str, task: str, arguments: list[Any]) -> None:
    results = [(measure(setup, task, argument), argument) for argument in arguments]
    result, argument = max(results, key=lambda pair: pair[0].seconds)
    shots = f", {result.value} shots" if task in ("simulate", "stim") and result.value else ""
    case = ", ".join(map(str, argument)) if isinstance(argument, tuple) else argument
    row(
        label,
        f"{case}{shots}",
        f"{result.seconds:.2f}",
        max(each.megabytes for each, _ in results),
    )


def python(*arguments: str) -> tuple[float, str]:
    start = time.perf_counter()
    printed = subprocess.check_output([sys.executable, *arguments], text=True)
    return time.perf_counter() - start, printed


if __name__ == "__main__":
    header("task", "slowest case", "seconds", "most MB")
    row(
        "`--help`",
        "",
        f"{min(python('-m', 'qiskit_distill', '--help')[0] for _ in range(3)):.2f}",
        "",
    )
    for label, line in (
        ("an unrelated first `transpile`", "qiskit.transpile(circuit, basis_gates=['u'])"),
        ("of that, loading our plugins", "import transpiler_passes._plugins"),
    ):
        row(
            label,
            "",
            f"{min(float(python('-c', FIRST_TRANSPILE.format(line))[1]) for _ in range(3)):.3f}",
            "",
        )
    names = qd.list_protocols()
    large = [name for name in names if qd.get_protocol(name).inputs > 400]
    slowest(
        "building a large circuit",
        "circuit",
        [(name, layout) for name in large for layout in qd.get_protocol(name).layouts],
    )
    slowest("`simulate`, exact", "simulate", ["15-to-1"])
    slowest("`simulate`, whole catalogue", "simulate", names)
    slowest("Stim on our export", "stim", ["937-to-87"])
    slowest("`plan`", "plan", [("T", 1e-3, 1e-15), ("CCZ", 1e-3, 1e-16), ("CCZ", 1e-2, 1e-30)])
    slowest("`random_code`", "random_code", ["n = 2000, 50 rows"])
    for count in (1000, 10_000):
        slowest("`InjectMagicStates`, T gates", "inject", [count])

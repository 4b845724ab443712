"""The factories that other tests read are right, by Aer."""

import pytest
from helpers import target_circuit
from qiskit import ClassicalRegister, transpile
from qiskit_aer import AerSimulator
from styles import STYLES, routed

import qiskit_distill as qd
from qiskit_distill.search import random_code


def assert_makes(written, outputs):
    circuit = written.circuit.copy()
    for qubit, bits in zip(written.outputs, written.left_to_user, strict=True):
        for bit in bits:
            with circuit.if_test((circuit.clbits[bit], 1)):
                circuit.z(qubit)
    circuit.compose(target_circuit(outputs).inverse(), written.outputs, inplace=True)
    circuit.add_register(damage := ClassicalRegister(len(written.outputs), "damage"))
    circuit.measure(written.outputs, damage)
    basis = ["u", "cx", "ecr", "measure", "reset", "if_else"]
    circuit = transpile(circuit, basis_gates=basis, optimization_level=0)
    simulator = AerSimulator(method="statevector", seed_simulator=1, fusion_enable=False)
    for key in simulator.run(circuit, shots=4).result().get_counts():
        wrong, bits = key.split(" ", 1)
        word = bits.replace(" ", "")[::-1]
        assert "1" not in wrong
        assert not any(sum(int(word[bit]) for bit in check) % 2 for check in written.checks)


@pytest.mark.parametrize("style", STYLES)
def test_each_style_makes_its_state(style):
    for code in (qd.get_protocol("8-to-ccz").code, random_code(9, t=1, checks=1, seed=3)):
        written = STYLES[style](code)
        assert_makes(written, code.outputs)
    assert_makes(routed(written), code.outputs)

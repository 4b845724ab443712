"""`optimize="noise"`, against the exact figures of `verification`."""

import numpy as np
import pytest
from helpers import close, fault_census, run_with_faults, some_code, t_count
from qiskit.quantum_info import Statevector

import qiskit_distill as qd
from qiskit_distill.algebra import PhasePolynomial, tensor
from qiskit_distill.ir import gate_locations, read_plain_circuit, to_circuit
from qiskit_distill.synthesis import (
    Rotations,
    _noise_search,
    code_rotations,
    prepare_state,
    unitary,
    without_empty,
)
from qiskit_distill.synthesis._damage import damage
from qiskit_distill.verification import FaultTable, fault_matrix, single_fault_chances
from transpiler_passes import SpaceTimeTradeoff


def coefficient(protocol, plain):
    locations = [place for place in gate_locations(plain) if place.kind == "clifford"]
    table = FaultTable(plain, tensor(protocol.states))
    return sum(harm for _, _, harm in single_fault_chances(table, locations))


def searched(protocol, qubits=None):
    """Return the coefficient of the searched circuit, once it is shown to be the same protocol."""
    plain = protocol.plain_circuit("compact", qubits, "noise")
    circuit, code = protocol.circuit(qubits=qubits, optimize="noise"), protocol.code
    protocol.verify(circuit=circuit)
    assert plain.qubits <= (qubits or len(code.matrix))
    assert t_count(circuit) == code.n
    weight = 3 if code.n < 120 else 2
    expected = fault_census(code.logical_x, code.x_stabilizers, weight)
    assert fault_census(*fault_matrix(plain), weight) == expected
    return coefficient(protocol, plain)


@pytest.fixture
def little_effort(monkeypatch):
    monkeypatch.setattr(_noise_search, "_SECONDS", (0.03, 0.03))
    monkeypatch.setattr("qiskit_distill.synthesis._cnot_search._MAX_WIDTH", 4)


@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("8-to-ccz", 2.5),
        ("15-to-1", 0.25),
        ("20-to-4", 1.25),
        pytest.param("49-to-1", 0.19, marks=pytest.mark.slow),
        pytest.param("64-to-2ccz", 1.5, marks=pytest.mark.slow),
        pytest.param("116-to-12", 2.1, marks=pytest.mark.slow),
        pytest.param("512-to-10ccz", 7.6, marks=pytest.mark.slow),
        pytest.param("912-to-112", 21, marks=pytest.mark.slow),
    ],
)
def test_the_search_reaches_its_figures(name, most):
    assert searched(qd.get_protocol(name)) <= most + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_a_random_code_is_never_worse_off(seed, little_effort):
    protocol = qd.get_protocol(some_code(seed))
    others = [protocol.plain_circuit("compact", None, optimize) for optimize in (None, "cnots")]
    assert searched(protocol) <= min(coefficient(protocol, plain) for plain in others) + 1e-9


@pytest.mark.parametrize("source", [*range(6), "12-to-cs", "116-to-12", "512-to-10ccz"])
def test_the_quick_score_is_the_exact_coefficient(source):
    protocol = qd.get_protocol(source if isinstance(source, str) else some_code(source))
    _, block = without_empty(code_rotations(protocol.code))
    quick = damage(prepare_state(block), len(block.parities), block.checks)
    assert quick == close(coefficient(protocol, protocol.plain_circuit("compact")), 1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_the_beam_keeps_exact_count_of_its_damage(seed, little_effort):
    _, block = without_empty(code_rotations(some_code(seed)))
    search = _noise_search._Search(block.parities, block.gates, block.correction, block.checks)
    search._prepare()
    for found in search._best_networks():
        ops = next(search._placements(found))
        # The beam leaves out the gates of the correction, which come straight after the Hadamards.
        first = next(at for at, op in enumerate(ops) if op.name in ("t", "tdg", "cx"))
        wires = len(block.parities)
        total = damage(ops, wires, block.checks)
        if first == wires:
            assert found.paid[-1] / 15 == close(total)
        else:
            assert found.paid[-1] / 15 <= total + 1e-9


def test_the_result_does_not_depend_on_threads(monkeypatch, little_effort):
    block = code_rotations(qd.get_protocol("20-to-4").code)
    results = []
    for cores in (1, 5):
        monkeypatch.setattr("qiskit_distill.common._threads.core_count", lambda n=cores: n)
        results.append(prepare_state(block, optimize="noise"))
    assert results[0] == results[1]


def test_the_searched_circuit_leaves_the_right_state_on_aer():
    protocol = qd.get_protocol("15-to-1")
    circuit = protocol.circuit(optimize="noise")
    assert run_with_faults(protocol, circuit, shots=20) == {("0000", "0"): 20}


@pytest.mark.parametrize("name", ["15-to-1", "12-to-cs"])
def test_the_pass_searches_too(name):
    protocol = qd.get_protocol(name)
    circuit = SpaceTimeTradeoff(optimize="noise")(protocol.circuit("encoded"))
    protocol.verify(circuit=circuit)
    assert (circuit.num_qubits, t_count(circuit)) == (len(protocol.code.matrix), protocol.inputs)
    default = coefficient(protocol, protocol.plain_circuit("compact"))
    assert coefficient(protocol, read_plain_circuit(circuit)) < default


def test_checks_may_be_on_any_wires(little_effort):
    block = code_rotations(qd.get_protocol("15-to-1").code)
    moved = Rotations(block.parities[[1, 2, 0, 3, 4]], block.gates, block.correction, (4, 0, 3, 1))
    ops = prepare_state(moved, optimize="noise")
    assert damage(ops, 5, moved.checks) < 0.35
    state = Statevector(to_circuit(ops, "moved", 5))
    assert state == Statevector(to_circuit(prepare_state(moved), "default", 5))


@pytest.mark.parametrize(
    ("rows", "checks"),
    [([[1]], ()), ([[1, 0], [0, 1]], ()), ([[1, 0, 1], [0, 1, 1], [0, 0, 0]], (2,)), ([[0]], (0,))],
)
def test_blocks_without_useful_checks_keep_their_state(rows, checks, little_effort):
    parities = np.array(rows, np.uint8)
    block = Rotations(parities, ("t",) * parities.shape[1], PhasePolynomial(len(rows)), checks)
    states = [
        Statevector(to_circuit(prepare_state(block, optimize=optimize), "run", len(rows)))
        for optimize in (None, "noise")
    ]
    assert states[0] == states[1]


def test_other_angles_get_the_fewest_cnots(little_effort):
    block = code_rotations(qd.get_protocol("15-to-1").code)
    block = Rotations(block.parities, ("p0", *block.gates[1:]), block.correction, block.checks)
    assert prepare_state(block, optimize="noise") == prepare_state(block, optimize="cnots")


def test_a_bare_gate_is_refused_with_advice_that_works():
    block = Rotations(np.array([[1, 1], [0, 1]], np.uint8), ("t", "t"), PhasePolynomial(2))
    with pytest.raises(qd.DistillError, match='has none: use "cnots"'):
        unitary(block, optimize="noise")
    assert [op.name for op in unitary(block, optimize="cnots")].count("cx") == 2

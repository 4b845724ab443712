"""Running a protocol on Aer under noise."""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from qiskit_aer.noise import NoiseModel

from qiskit_distill.algebra import AcceptanceRule, PhasePolynomial, all_zero, qubit_ranges, tensor
from qiskit_distill.analysis import Decoder
from qiskit_distill.common import (
    BOUND,
    DistillError,
    Estimate,
    Layout,
    Method,
    Progress,
    check_integer,
    check_seed,
    no_progress,
)
from qiskit_distill.ir import T_GATES, PlainCircuit
from qiskit_distill.protocols import Protocol, ProtocolLike, analyze, get_protocol
from qiskit_distill.simulation import _aer
from qiskit_distill.simulation._method import RunPlan, choose_method
from qiskit_distill.simulation._noise import Noise, build_model
from qiskit_distill.simulation._result import Simulation, proportion, resolved
from qiskit_distill.verification import stand_in

_COUNTING_SECONDS = 2.0


class _Figures(NamedTuple):
    acceptance: Estimate
    errors: list[Estimate]  # The block's, then each state's.
    accepted: int | None = None
    damaged: int | None = None


def simulate(
    protocol: ProtocolLike,
    p: float = 0.0,
    *,
    over_rotation: float = 0.0,
    clifford_error: float = 0.0,
    readout_error: float = 0.0,
    noise_model: NoiseModel | None = None,
    layout: Layout | None = None,
    method: Method | None = None,
    correct: int = 0,
    shots: int | None = None,
    seed: int | None = None,
    progress: Progress = no_progress,
) -> Simulation:
    """Run a protocol's circuit on Aer, and report its acceptance and output fidelity.

    Args:
        protocol: Anything that `get_protocol` takes.
        p, over_rotation, clifford_error, readout_error: As in `qiskit_distill.noise_model`.
        noise_model: Your own model, in place of those. It must name our gates: `t`, `tdg`, `cx`...
        layout: By default "compact", or "recycled" if that is narrower and the noise is such that
            both give the same figures.
        method: By default the exact density matrix where it fits, a sampled statevector above
            that, and the verified Clifford stand-in on the stabilizer method for the rest.
        correct: How many faults to correct with `Protocol.decoder`.
        shots: For sampled methods. By default as many as take a few seconds.
        seed: By default a fresh one, which the result records.
        progress: Called as `progress(what, done, total)`.

    >>> result = simulate("116-to-12", p=0.001, shots=1000, seed=1)
    >>> result.method, result.kind, result.fidelity < 1
    ('stabilizer', 'bound', True)
    """
    built = build_model(p, over_rotation, clifford_error, readout_error, kraus=False)
    if noise_model is not None and (p or over_rotation or clifford_error or readout_error):
        raise DistillError("give either noise_model or error rates, not both")
    noise = Noise(built if noise_model is None else noise_model)
    if noise_model is not None and (rates := noise.pauli_rates):
        noise = Noise(build_model(rates[0], 0, 0, rates[1], kraus=False))
    seed, shots = (
        check_seed(seed),
        None if shots is None else check_integer("shots", shots, 1, 10**10),
    )
    protocol = get_protocol(protocol)
    how = choose_method(
        protocol,
        noise,
        layout=layout,
        method=method,
        shots=shots,
        correct=check_integer("correct", correct, 0),
    )
    plain = protocol.plain_circuit(how.layout)
    notes = [] if noise_model is None else _coverage(noise, plain)
    if how.shots:
        decoder = protocol.decoder(correct, how.layout) if correct else None
        figures = _sampled(protocol, how, noise, decoder, seed, progress)
    else:
        figures = _exact(protocol, plain, noise)
    counted = None
    if (rates := noise.pauli_rates) and not rates[1]:
        with suppress(DistillError):  # Aer's figures stand even where counting does not apply.
            counted = analyze(protocol, rates[0], correct=correct, budget=_COUNTING_SECONDS)
    block, *states = figures.errors
    return Simulation(
        name=protocol.name,
        layout=how.layout,
        method=how.name,
        qubits=plain.qubits,
        shots=how.shots or None,
        accepted=figures.accepted,
        damaged=figures.damaged,
        seed=seed if how.shots else None,
        acceptance=figures.acceptance.value or 0.0,
        acceptance_interval=figures.acceptance.interval,
        error=block.value,
        error_interval=block.interval,
        kind=block.kind,
        output_errors=tuple(state.value for state in states),
        output_error_intervals=tuple(state.interval for state in states),
        output_kinds=tuple(state.kind for state in states),
        counted=counted,
        notes=(*notes, *_notes(how, figures)),
    )


def _masks(protocol: Protocol) -> list[int]:
    """Return the output qubits of the whole block, then of each state."""
    ranges = qubit_ranges(state.num_qubits for state in protocol.states)
    masks = [(1 << qubits.stop) - (1 << qubits.start) for qubits in ranges]
    return [sum(masks), *masks]


def _exact(protocol: Protocol, plain: PlainCircuit, noise: Noise) -> _Figures:
    circuit = _aer.noisy_circuit(plain, plain.ops, tensor(protocol.states), noise, exact=True)
    chances = _aer.exact_probabilities(circuit)
    total, patterns = float(chances.sum()), np.arange(len(chances))
    errors = [
        resolved(float(chances[patterns & mask != 0].sum()), total) for mask in _masks(protocol)
    ]
    acceptance = min(total, 1.0)
    return _Figures(Estimate(acceptance, (acceptance, acceptance), ""), errors)


def _sampled(
    protocol: Protocol,
    how: RunPlan,
    noise: Noise,
    decoder: Decoder | None,
    seed: int,
    progress: Progress,
) -> _Figures:
    plain = protocol.plain_circuit(how.layout)
    rule, first_output = plain.rule, plain.bits
    if how.name != "stabilizer":
        circuit = _aer.noisy_circuit(plain, plain.ops, tensor(protocol.states), noise)
    else:
        protocol.verify(how.layout)
        if how.folded:
            circuit = _aer.folded_circuit(plain, *noise.pauli_rates or ())
            first_output = len(rule.parities)
            rule = AcceptanceRule(all_zero(first_output))
        else:
            circuit = _aer.noisy_circuit(plain, stand_in(plain.ops), PhasePolynomial(0), noise)
    damages: Counter[int] = Counter()
    for word, count in _aer.sample(
        circuit, how.name, how.batches, seed, progress, how.branch
    ).items():
        failed = rule.syndrome(word)
        if failed and decoder is None:
            continue
        repair = 0 if decoder is None else decoder.repair(failed)
        if repair is not None:
            damages[word >> first_output ^ repair] += count
    accepted = damages.total()
    hits = [
        sum(count for damage, count in damages.items() if damage & mask)
        for mask in _masks(protocol)
    ]
    acceptance = proportion(accepted, how.shots, bound_at_zero=False)
    return _Figures(acceptance, [proportion(hit, accepted) for hit in hits], accepted, hits[0])


def _coverage(noise: Noise, plain: PlainCircuit) -> list[str]:
    """Refuse a user's model that misses the circuit, and note one that misses its T gates."""
    used = {op.name for op in plain.ops}
    if noise.gates and not noise.gates & used:
        raise DistillError(
            f"the noise model acts on {', '.join(sorted(noise.gates))}, but the circuit has only "
            f"{', '.join(sorted(used))}"
        )
    struck = {op.name for op in plain.ops if noise.gate_error(op)}
    misread = any(noise.readout_error(op) for op in plain.ops if op.bit is not None)
    if noise.gates and not (struck or misread):
        raise DistillError(
            f"the noise model's errors are on other qubits than those where this circuit of "
            f"{plain.qubits} qubits has {', '.join(sorted(noise.gates & used))}"
        )
    return [f"the noise model has no error on `{n}`" for n in T_GATES if n in used - struck]


def _notes(how: RunPlan, figures: _Figures) -> list[str]:
    notes = []
    if how.name == "stabilizer":
        moved = ", with its errors moved through the gates to the end" if how.folded else ""
        notes.append(f"ran the Clifford stand-in of the symbolically verified circuit{moved}")
    if figures.errors[0].value is None:
        notes.append("no run was accepted, so there is no fidelity")
    elif figures.errors[0].kind == BOUND:
        cause = (
            f"no error in {figures.accepted} accepted runs"
            if how.shots
            else "the error is below floating-point resolution"
        )
        notes.append(f"{cause}, so the error shown is an upper bound")
    return notes

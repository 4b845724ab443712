"""Choosing one of Aer's methods and a number of shots.

Times are estimates from gate counts, never from a clock, so that a seed always gives one result.
"""

from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

from qiskit_distill.common import DistillError, Layout, Method, plural
from qiskit_distill.ir import T_GATES, PlainCircuit
from qiskit_distill.protocols import Protocol
from qiskit_distill.simulation._noise import Noise

_SECONDS = 5.0
_MAX_SHOTS = 100_000
_ENOUGH_SHOTS = 2000  # A method that affords fewer gives way to a faster valid one.
_FEWEST_SHOTS = 20
_MAX_DENSITY_QUBITS, _DEFAULT_DENSITY_QUBITS = 13, 11
MAX_STATEVECTOR_QUBITS = 26


class Effort(NamedTuple):
    """How to sample: `runs` if given, else to a relative `precision` within `seconds`."""

    runs: int | None
    precision: float
    seconds: float
    seed: int


class LaidOut(NamedTuple):
    """A protocol's circuit in one layout."""

    layout: Layout
    plain: PlainCircuit


@dataclass(frozen=True)
class AerRun:
    """One way to run a circuit. `seconds` is for each shot."""

    method: Method
    circuit: LaidOut
    seconds: float
    shots: int = 0
    folded: bool = False
    branch: bool = False

    @property
    def affordable_shots(self) -> int:
        """The default number of shots, to two significant digits."""
        return int(float(f"{min(_SECONDS / self.seconds, _MAX_SHOTS):.2g}"))

    @property
    def batches(self) -> list[int]:
        """The shots, cut into runs of a few seconds."""
        count = min(ceil(self.shots * self.seconds / 2), self.shots)
        return [(self.shots + i) // count for i in range(count)]


def fits_density_matrix(plain: PlainCircuit, noise: Noise, *, is_asked_for: bool) -> bool:
    """Return whether a circuit can run on the density matrix, and that is quick or asked for."""
    written = [op.bit for op in plain.ops if op.bit is not None]
    if (
        plain.qubits > _MAX_DENSITY_QUBITS
        or any(op.condition is not None for op in plain.ops)
        or any(len(parity) > 1 for parity in plain.parities)
        or len(set(written)) < len(written)
        or _misreads_a_live_qubit(plain, noise)
    ):
        return False
    seconds = len(plain.ops) * 4**plain.qubits * 8e-9
    is_quick = seconds < 2 * _SECONDS and plain.qubits <= _DEFAULT_DENSITY_QUBITS
    return is_quick or is_asked_for


def sampled_run(
    protocol: Protocol,
    given: LaidOut,
    narrow: LaidOut,
    noise: Noise,
    method: Method | None,
    shots: int | None,
) -> AerRun:
    """Return the best valid run with shots, or say at once what would work."""
    runs = [*_statevector(narrow, noise), *_stabilizer(given, noise)]
    valid = [run for run in runs if method in (None, run.method)]
    if not valid:
        raise DistillError(_advice(protocol, narrow, noise, method))
    enough = shots or _ENOUGH_SHOTS
    fastest = min(valid, key=lambda run: run.seconds)
    best = next((run for run in valid if enough * run.seconds <= _SECONDS), fastest)
    if shots is None and best.affordable_shots < _FEWEST_SHOTS:
        raise DistillError(
            f"{protocol.name} needs the {best.method} method on "
            f"{plural(narrow.plain.qubits, 'qubit')} with "
            f"this noise, at about {best.seconds:.2g} s a shot; give a number of shots to run it "
            "anyway"
        )
    return replace(best, shots=shots or best.affordable_shots)


def _misreads_a_live_qubit(plain: PlainCircuit, noise: Noise) -> bool:
    """On Aer a wrong bit flips its qubit too, so that must be reset before it is used again."""
    measured: set[int] = set()
    for op in plain.ops:
        if op.name == "reset":
            measured -= {*op.qubits}
        elif not measured.isdisjoint(op.qubits):
            return any(location.kind == "readout" for location, _ in noise.place(plain))
        elif op.bit is not None:
            measured |= {*op.qubits}
    return False


def _statevector(circuit: LaidOut, noise: Noise) -> list[AerRun]:
    plain, rates = circuit.plain, noise.rates
    if plain.qubits > MAX_STATEVECTOR_QUBITS or _misreads_a_live_qubit(plain, noise):
        return []
    work = sum(3 if op.name in ("measure", "reset") else 1 for op in plain.ops)
    work += sum(location.kind != "readout" for location, _ in noise.place(plain))
    seconds = (work + 4 * plain.outputs) * (2**plain.qubits * 2e-9 + 2e-6)
    is_straight = all(op.condition is None for op in plain.ops)
    if noise.suits_stand_in and 12 <= plain.qubits <= 20 and is_straight:
        # Shots share their state until their errors differ.
        gates = sum(op.name in T_GATES for op in plain.ops)
        if (faults := rates.p * gates + rates.readout_error * plain.checks) < 0.5:
            return [AerRun("statevector", circuit, seconds * (faults + 0.01), branch=True)]
    return [AerRun("statevector", circuit, seconds)]


def _stabilizer(circuit: LaidOut, noise: Noise) -> list[AerRun]:
    plain, misreads = circuit.plain, noise.rates.readout_error > 0
    steered = any(op.condition is not None and op.name != "z" for op in plain.ops)
    if not noise.suits_stand_in or plain.written is not None or (misreads and steered):
        return []
    gates = sum(op.name in T_GATES for op in plain.ops)
    readings = sum(op.name in ("measure", "reset") for op in plain.ops) + plain.outputs
    faults = gates + readings if misreads else gates
    rows = len(plain.parities) + plain.outputs
    literal = len(plain.ops) * 1.5e-6 + readings * (1e-6 + plain.qubits**2 * 2e-9)
    folded = 1e-5 + faults * 1e-6 + rows * (1e-6 + rows * 9e-8)
    return [
        AerRun("stabilizer", circuit, literal),
        AerRun("stabilizer", circuit, folded, folded=True),
    ]


def _advice(protocol: Protocol, circuit: LaidOut, noise: Noise, method: Method | None) -> str:
    limits = {
        "density_matrix": f"density_matrix takes up to {_MAX_DENSITY_QUBITS} qubits, without "
        "feed-forward, correction or checks of several bits",
        "statevector": f"statevector takes up to {MAX_STATEVECTOR_QUBITS} qubits",
        "stabilizer": "stabilizer takes our own layouts at any size, but only Z errors on T gates, "
        "and symmetric readout error where no measurement steers a gate",
    }
    reasons = [limits[method]] if method else [limits["statevector"], limits["stabilizer"]]
    if _misreads_a_live_qubit(circuit.plain, noise):
        reasons = ["Aer takes no readout error on a qubit that is used again without a reset"]
    remedies = ["leaving the method open" if method else "Z errors on T gates alone"]
    if not method and not noise.is_pauli_on(circuit.plain) and protocol.has_commuting_rotations:
        remedies.append("twirling the noise with twirl=True")
    for layout in ("compact", "recycled"):
        if layout in protocol.layouts and layout != circuit.layout and not method:
            is_small = circuit.plain.outputs <= MAX_STATEVECTOR_QUBITS
            if (
                is_small
                and (width := protocol.plain_circuit(layout).qubits) <= MAX_STATEVECTOR_QUBITS
            ):
                remedies.append(
                    f"the {layout} layout ({plural(width, 'qubit')}) with a number of shots"
                )
                break
    return (
        f"cannot simulate {protocol.name} on {plural(circuit.plain.qubits, 'qubit')} with this "
        "noise: "
        f"{'; '.join(reasons)}. Try {', or '.join(remedies)}"
    )

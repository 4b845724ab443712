"""Saying which gates a user's noise model leaves without noise."""

from collections import Counter, defaultdict

from qiskit_distill.common import DistillError, plural
from qiskit_distill.ir import PlainCircuit, gate_locations
from qiskit_distill.simulation._noise import Noise

_MOST_PLACES = 12


def coverage_notes(noise: Noise, plain: PlainCircuit, *, is_compiled: bool) -> list[str]:
    """Refuse a model that misses the whole circuit, and name each gate that it misses."""
    if noise.model is None or not (named := noise.model.gates):
        return []
    struck = {x.gate for x in gate_locations(plain) if noise.from_model(plain, x) is not None}
    used = Counter(gate.name for gate in plain.gates)
    if not struck and not is_compiled:
        if common := named & set(used):
            raise DistillError(
                "the noise model's errors are on other qubits than those where this circuit of "
                f"{plural(plain.qubits, 'qubit')} has {', '.join(sorted(common))}"
            )
        raise DistillError(
            f"the noise model acts on {', '.join(sorted(named))}, but the circuit has only "
            f"{', '.join(sorted(used))}; for a backend's noise, pass backend="
        )
    missed: defaultdict[str, list[tuple[int, ...]]] = defaultdict(list)
    for index, gate in enumerate(plain.gates):
        if index not in struck:
            missed[gate.name].append(tuple(map(plain.place, gate.qubits)))
    notes = []
    if wholly := [name for name in sorted(missed) if len(missed[name]) == used[name]]:
        counted = ", ".join(f"`{name}` ({used[name]} in the circuit)" for name in wholly)
        notes.append(f"the noise model has no error on {counted}")
    for name in sorted(missed.keys() - wholly):
        places = [" ".join(map(str, qubits)) for qubits in sorted(set(missed[name]))]
        more = f" and {len(places) - _MOST_PLACES} more" if len(places) > _MOST_PLACES else ""
        notes.append(
            f"{len(missed[name])} of the {used[name]} `{name}` gates ran without noise, since the "
            f"model has none on the qubits {', '.join(places[:_MOST_PLACES])}{more}"
        )
    is_misplaced = any(len(places[0]) == 2 for places in missed.values())
    if is_misplaced and not is_compiled and noise.model.is_for_certain_qubits:
        notes.append("the circuit was not compiled for the model's qubits; backend= does that")
    return notes

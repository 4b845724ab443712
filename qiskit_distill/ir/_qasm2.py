"""Reading OpenQASM 2 with Qiskit's parser, once the text is known to be within the limits."""

import re
from collections import Counter

from qiskit import qasm2
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import IGate
from qiskit.exceptions import QiskitError

from qiskit_distill.ir._qasm_gates import (
    DEFINED_CLIFFORDS,
    KNOWN_GATES,
    MAX_CLIFFORD_DEFINITION,
    is_standard_clifford,
)
from qiskit_distill.ir._qasm_limits import (
    BITS_IN_AN_OPERATION,
    CONDITION_COST,
    MAX_DEFINITIONS,
    Invalid,
    PastLimit,
    Refusal,
    check_bits,
    check_nesting,
    check_operations,
)

_DEFINITION = re.compile(r"\bgate\s++(\w++)[^{};]{0,20000}+\{([^{}]*+)\}")
_REGISTER = re.compile(r"\b[qc]reg\s+(\w+)\s*\[\s*(\d+)\s*\]")
_OWN_NAME = re.compile(r"\b(?:gate|opaque|[qc]reg)\s+(\w+)")
_CALL = re.compile(r"\s*(?:if\s*\(\s*(\w+)[^)]*\))?\s*(\w*)")
_WHOLE_REGISTER = re.compile(r"\b(\w++)\s*+(?:,|->|\Z)")


def loads2(code: str) -> QuantumCircuit:
    """Return the circuit of text without comments. Qiskit's standard gates need no definition."""
    own = set(_OWN_NAME.findall(code))
    sizes = _check_limits(code)
    known = {
        name: qasm2.CustomInstruction(
            name, len(gate.params), gate.num_qubits, gate.base_class, builtin=True
        )
        for name, gate in KNOWN_GATES.items()
    }
    legacy = {gate.name: gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
    idle = qasm2.CustomInstruction("u0", 1, 1, lambda _: IGate(), builtin=True)
    extras = [gate for name, gate in (known | legacy | {"u0": idle}).items() if name not in own]
    try:
        for name in DEFINED_CLIFFORDS:
            if sizes.get(name, MAX_CLIFFORD_DEFINITION) < MAX_CLIFFORD_DEFINITION:
                extras += [known[name]] if _defines_standard(code, name, extras) else []
        return qasm2.loads(code, include_path=(), custom_instructions=extras)
    except QiskitError as error:
        place = re.match(r"<input>:(\d+),\d+: (.*)", error.message, re.DOTALL)
        if place is None:
            raise Refusal(error.message) from None
        raise Invalid(place[2], int(place[1])) from None


def _defines_standard(code: str, name: str, extras: list[qasm2.CustomInstruction]) -> bool:
    """Return whether the file's own gate of this name is the standard one."""
    end = next(match.end() for match in _DEFINITION.finditer(code) if match[1] == name)
    qubits = ",".join(f"trial_[{at}]" for at in range(KNOWN_GATES[name].num_qubits))
    try:
        trial = f"{code[:end]} qreg trial_[2]; {name} {qubits};"
        gate = qasm2.loads(trial, include_path=(), custom_instructions=extras)[-1].operation
    except QiskitError:
        return False
    return is_standard_clifford(gate)


def _check_limits(code: str) -> dict[str, int]:
    """Count the operations without making any. Return the size of each defined gate."""
    registers = {name: int(size[:20]) for name, size in _REGISTER.findall(code)}
    check_bits(sum(registers.values()))
    if len(re.findall(r"\b(?:gate|opaque)\s", code)) > MAX_DEFINITIONS:
        raise PastLimit(MAX_DEFINITIONS, "gate definitions")
    sizes: dict[str, int] = {}
    depths: Counter[str] = Counter()
    for name, body in _DEFINITION.findall(code):
        called = re.findall(r"(\w++)[^;]*+;?", body)
        sizes[name] = sum(1 + sizes.get(other, 0) for other in called)
        depths[name] = 1 + max((depths[other] for other in called), default=0)
        check_nesting(depths[name])
    total = 0
    for statement, count in Counter(_DEFINITION.sub("", code).split(";")).items():
        total += count * _cost(statement, registers, sizes)
        check_operations(total)
    return sizes


def _cost(statement: str, registers: dict[str, int], sizes: dict[str, int]) -> int:
    call = _CALL.match(statement)
    tested, name = call.groups() if call else (None, "")
    widths = [registers.get(operand, 1) for operand in _WHOLE_REGISTER.findall(statement)]
    if name == "barrier":
        return 1 + sum(widths) // BITS_IN_AN_OPERATION
    cost = 1 + sizes.get(name, 0) if name else 0
    if tested:
        cost += CONDITION_COST + registers.get(tested, 0) // BITS_IN_AN_OPERATION
    return cost * max(widths, default=1)

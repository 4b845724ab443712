"""Keeping the accepted runs of a circuit that holds distillation factories."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, PubResult

from qiskit_distill.algebra import AcceptanceRule, all_zero
from qiskit_distill.common import DistillError, check_type
from qiskit_distill.ir import stored_rule

METADATA_KEY = "inject_magic_states"


def postselect(
    result: Mapping[str, int] | PubResult | PrimitiveResult, circuit: QuantumCircuit
) -> dict[str, int] | DataBin:
    """Keep the accepted runs, judged by the register `check`, and drop the factories' registers.

    Args:
        result: Counts, or a SamplerV2 result of one circuit with one set of parameter values.
        circuit: The circuit that was run. Its metadata has the registers that `InjectMagicStates`
            renamed, and the parities on which the `punctured` layout accepts. OpenQASM loses that,
            so pass the circuit from before an export.

    Returns:
        Counts for counts. For a sampler's result, a DataBin with a BitArray for each register.

    >>> from qiskit import ClassicalRegister
    >>> circuit = QuantumCircuit(ClassicalRegister(1, "c"), ClassicalRegister(2, "check"))
    >>> postselect({"00 1": 7, "01 1": 2, "00 0": 1}, circuit)
    {'1': 7, '0': 1}
    """
    check_type("circuit", circuit, QuantumCircuit)
    metadata = circuit.metadata or {}
    names = metadata.get(METADATA_KEY, {"check": "check", "scratch": []})
    ours = [
        register
        for register in circuit.cregs
        if register.name in (names["check"], *names["scratch"])
    ]
    check = next((register for register in ours if register.name == names["check"]), None)
    rule = AcceptanceRule(all_zero(len(check or ())))
    if METADATA_KEY not in metadata:
        if check is None:
            raise DistillError("the circuit has no classical register named 'check'")
        _refuse_renamed(circuit)
        rule = stored_rule(circuit) or rule
    if isinstance(result, Mapping):
        return _from_counts(result, circuit, rule, list(check or ()), ours)
    if isinstance(result, PrimitiveResult):
        if len(result) != 1:
            raise DistillError(f"the result holds {len(result)} circuits; pass one of its entries")
        result = result[0]
    if not isinstance(result, PubResult) or result.data.shape:
        raise DistillError(
            "result must be counts, or a SamplerV2 result for one set of parameter values"
        )
    data = dict(result.data.items())
    if check is not None and check.name not in data:
        raise DistillError(f"the result has no register {check.name!r}; is it from this circuit?")
    keep: Any = slice(None)
    if check is not None:
        words, which = np.unique(data[check.name].array, axis=0, return_inverse=True)
        passes = [not rule.syndrome(int.from_bytes(word.tobytes(), "big")) for word in words]
        keep = np.array(passes, bool)[which.ravel()]
    dropped = {register.name for register in ours}
    return DataBin(
        **{
            name: BitArray(bits.array[keep], bits.num_bits)
            for name, bits in data.items()
            if name not in dropped
        }
    )


def _refuse_renamed(circuit: QuantumCircuit) -> None:
    """OpenQASM carries no metadata, so after a round trip `check` may be the user's own."""
    names = {register.name for register in circuit.cregs}
    if "check_1" in names and any(name.startswith("feed0") for name in names):
        raise DistillError(
            "the circuit has both 'check' and 'check_1', and no metadata to say which holds the "
            "checks; pass the circuit that InjectMagicStates returned"
        )


def _from_counts(
    counts: Mapping[str, int],
    circuit: QuantumCircuit,
    rule: AcceptanceRule,
    check: list[Any],
    ours: list[Any],
) -> dict[str, int]:
    def places(bits: Any) -> list[int]:
        return [-1 - circuit.find_bit(bit).index for bit in bits][::-1]

    groups = [list(register) for register in circuit.cregs if register not in ours]
    theirs = [bit for bit in circuit.clbits if not any(bit in register for register in ours)]
    if [bit for group in groups for bit in group] != theirs:  # Qiskit then prints one string too.
        groups = [theirs]
    checked, shown = places(check), [places(group) for group in groups[::-1]]
    kept: Counter[str] = Counter()
    for key, count in counts.items():
        word = str(key).replace(" ", "")
        if len(word) != circuit.num_clbits or word.strip("01"):
            raise DistillError(
                f"{key!r} is not a string of the circuit's {circuit.num_clbits} bits"
            )
        if not rule.syndrome(int("0" + "".join(word[at] for at in checked), 2)):
            kept[" ".join("".join(word[place] for place in group) for group in shown)] += count
    return dict(kept)

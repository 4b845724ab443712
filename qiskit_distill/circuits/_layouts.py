"""The circuits of a triorthogonal code's protocol."""

import numpy as np

from qiskit_distill.circuits._draft import Blueprint, Draft
from qiskit_distill.circuits._encoders import linear_encoder, superposition
from qiskit_distill.circuits._ops import conditioned, each, inverse, on_qubits
from qiskit_distill.circuits._rotations import (
    code_rotations,
    objective,
    prepare_state,
    spare_qubits,
    width,
)
from qiskit_distill.circuits._transversal import transversal_ops
from qiskit_distill.codes._spaces import with_output_columns
from qiskit_distill.codes._triorthogonal import TriorthogonalCode


def encoded(code: TriorthogonalCode) -> Blueprint:
    """Encode |+...+>, apply transversal T and its correction, decode, and measure the checks."""
    encoder, sites = linear_encoder(code.matrix)
    draft = Draft()
    draft.zeros(code.n)
    draft.ops += [*each("h", sites), *encoder, *transversal_ops(code), *inverse(encoder)]
    draft.check(sites[code.k :])
    return draft.finish(sites[: code.k])


def punctured(code: TriorthogonalCode) -> Blueprint:
    """Section 2.2: make Bell pairs with the code, apply T to it, and measure all of it in X.

    For CS and CCZ, section 2.3 pads with a second code F and decodes it at the end. Nothing acts
    on F in between, so its encoder and decoder cancel and one qubit an output row remains.
    """
    space, outputs = with_output_columns(code)
    block = np.setdiff1d(np.arange(space.shape[1]), outputs).tolist()
    draft = Draft()
    draft.zeros(space.shape[1])
    draft.ops += superposition(space) + on_qubits(transversal_ops(code), block)
    bits = draft.check(block, [np.flatnonzero(row).tolist() for row in code.x_stabilizers])
    for bit, column in zip(bits, code.logical_x.T, strict=True):
        draft.ops += conditioned(each("z", [outputs[i] for i in np.flatnonzero(column)]), bit)
    return draft.finish(outputs)


def compact(code: TriorthogonalCode, qubits: int | None, optimize: str | None) -> Blueprint:
    """Section 2.4: commuting rotations on the outputs and checks."""
    spare = spare_qubits(qubits, len(code.matrix))
    ops = prepare_state(code_rotations(code), optimize=objective(qubits, optimize), spare=spare)
    draft = Draft()
    draft.zeros(width(ops))
    draft.ops += ops
    draft.check(range(code.k, len(code.matrix)))
    return draft.finish(range(code.k))

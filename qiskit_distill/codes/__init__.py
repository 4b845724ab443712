"""Binary matrices and what they mean. Nothing here imports Qiskit."""

import lazy_loader

# The stub lists all that other packages may use. `__all__` is the part that is public to users.
__getattr__, _, _ = lazy_loader.attach_stub(__name__, __file__)


__all__ = [
    "PhasePolynomial",
    "SelfDualCode",
    "TriorthogonalCode",
    "bch_code",
    "bravyi_haah_code",
    "campbell_howard_code",
    "color_code_17",
    "concatenate",
    "doubled_code",
    "glue",
    "h_code",
    "is_triorthogonal_space",
    "load_code",
    "monomial_code",
    "pad",
    "parity_code",
    "puncture",
    "quantum_reed_muller_code",
    "random_self_dual_code",
    "reed_muller",
    "save_code",
    "steane_code",
    "wedge",
    "weighted_reed_muller",
]


def __dir__() -> list[str]:
    return list(__all__)

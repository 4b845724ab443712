"""Circuit building blocks that compose into any QuantumCircuit."""

import lazy_loader

# The stub lists all that other packages may use. `__all__` is the part that is public to users.
__getattr__, _, _ = lazy_loader.attach_stub(__name__, __file__)


__all__ = [
    "VerificationError",
    "controlled_s",
    "css_decoder",
    "css_encoder",
    "four_t_ccz",
    "hyperbolic_check",
    "injection",
    "normal_check",
    "polar_encoder",
    "reed_muller_encoder",
    "transversal_s",
    "transversal_t",
]


def __dir__() -> list[str]:
    return list(__all__)

"""From rotations to gates: CNOT networks, T-depth and the reuse of qubits."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

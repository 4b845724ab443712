"""The error that users catch under this package's name."""

from qiskit_distill.verification import VerificationError

__all__ = ["VerificationError"]

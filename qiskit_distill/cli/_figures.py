"""The commands that give figures."""

from qiskit_distill.cli._analyze import analyze
from qiskit_distill.cli._simulate import simulate

__all__ = ["analyze", "simulate"]

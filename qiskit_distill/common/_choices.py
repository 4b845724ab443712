"""The words that options take, as types."""

from typing import Literal

Layout = Literal["compact", "encoded", "punctured", "recycled", "original"]
Optimize = Literal["t-depth", "cnots", "noise"]
Method = Literal["density_matrix", "statevector", "stabilizer", "pauli"]

"""Replacing the acceptance rule in a circuit's metadata."""

from collections.abc import Mapping
from typing import Any

from qiskit_distill.algebra import AcceptanceRule, gf2
from qiskit_distill.ir._circuit import _ODD_KEY, _PARITIES_KEY


def with_rule(metadata: Mapping[str, Any] | None, rule: AcceptanceRule) -> dict[str, Any]:
    """Return metadata from which `stored_rule` reads this rule."""
    parities = [list(parity) for parity in rule.parities]
    return {**(metadata or {}), _PARITIES_KEY: parities, _ODD_KEY: list(gf2.set_bits(rule.odd))}

"""Protocols: a circuit, an acceptance rule, a target state and a fault model."""

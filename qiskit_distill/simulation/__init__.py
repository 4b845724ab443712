"""Noise models and Aer runs."""

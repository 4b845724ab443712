"""Choosing chains of protocols, and sweeping over protocols and error rates."""

"""OpenQASM and Stim text."""

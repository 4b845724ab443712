"""Punctured Reed-Muller codes from our own searches that beat the paper's tables."""

# name: (r, m, the punctured coordinates of RM(r, m), the search options that find them)
FOUND: dict[str, tuple[int, int, str, str]] = {}

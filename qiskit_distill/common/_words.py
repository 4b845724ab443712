"""Counts in words."""


def plural(count: float, noun: str) -> str:
    """Return "1 row" or "2 rows"."""
    if count == 1:
        return f"1 {noun}"
    if noun.endswith("y"):
        return f"{count} {noun[:-1]}ies"
    return f"{count} {noun}{'es' if noun.endswith(('s', 'sh', 'ch')) else 's'}"

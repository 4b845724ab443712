"""Naming our registers beside a user's."""

from collections.abc import Iterable
from itertools import count


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    """Return `wanted`, or if that is taken, the first free one of wanted_1, wanted_2, ..."""
    names = set(taken)
    return next(name for i in count() if (name := f"{wanted}_{i}" if i else wanted) not in names)

"""The order and the places in which a block applies its rotations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Rotation(NamedTuple):
    """exp(i sign pi/8 Z...Z) on some patches.

    In a fed step, `slot` is the strip that it uses. `touched` patches count as merged with the
    strip, but are not rotated.
    """

    patches: tuple[int, ...]
    sign: int
    slot: int
    touched: tuple[int, ...] = ()

    def __str__(self) -> str:
        word = ",".join(str(q + 1) for q in self.patches) + "".join(
            f"+{q + 1}" for q in self.touched
        )
        return word if self.sign > 0 else f"-{word}"


@dataclass(frozen=True)
class Schedule:
    """The steps of one block. Patches and places are counted from 0, outputs first.

    Attributes:
        name: "published" or "small" for Litinski's, "searched", "narrow" or "tuned" for ours.
        fed: Whether the rotations consume states from a level below, not physical T gates.
        outputs: The number of output patches.
        steps: The rotations of each step.
        places: Each patch's place in the row. Checks whose lives do not overlap may share one.
        lives: Each patch's first and last step.
        waits: For each output, the steps that it waits before it can leave.

    >>> import qiskit_distill as qd
    >>> schedule = qd.cost("15-to-1", physical_error=1e-4, distances=(7, 3, 3)).levels[0].schedule
    >>> len(schedule.steps), schedule.words()[1]
    (6, ['1,2,3', '1,2,4'])
    """

    name: str
    fed: bool
    outputs: int
    steps: tuple[tuple[Rotation, ...], ...] = field(repr=False)
    places: tuple[int, ...]
    lives: tuple[tuple[int, int], ...] = field(repr=False)
    waits: tuple[int, ...] = field(repr=False)

    @property
    def small(self) -> bool:
        """Whether the block has one routing strip in place of two."""
        return self.name == "small"

    @property
    def check_places(self) -> int:
        """The places that the checks take."""
        return max(self.places) + 1 - self.outputs

    @property
    def rotations(self) -> list[Rotation]:
        """All rotations, in order."""
        return [rotation for step in self.steps for rotation in step]

    @property
    def duration(self) -> float:
        """Steps from one run to the next. A fed block's spare slot goes to the next run."""
        return len(self.rotations) / 2 if self.fed and not self.small else len(self.steps)

    def words(self) -> list[list[str]]:
        """Return each step's rotations as text, with patches counted from 1.

        A minus marks T-dagger, a dot an empty slot, and "+q" a patch that is only touched.
        """
        return [["."] * step[0].slot + list(map(str, step)) for step in self.steps]

    def as_dict(self) -> dict[str, Any]:
        """Return the schedule as JSON data, with patches, places and steps counted from 1."""
        return {
            "name": self.name,
            "steps": [" ".join(step) for step in self.words()],
            "places": [place + 1 for place in self.places],
            "lives": [[first + 1, last + 1] for first, last in self.lives],
            "waits": list(self.waits),
        }


def read_schedule(
    name: str,
    fed: bool,
    steps: Sequence[str],
    waits: Sequence[int],
    places: Sequence[int] | None = None,
) -> Schedule:
    """Undo `Schedule.words`."""
    uses: dict[int, list[int]] = {}
    read = []
    for at, step in enumerate(steps):
        rotations = []
        for slot, word in enumerate(step.split()):
            if word == ".":
                continue
            numbers, *others = word.lstrip("-").split("+")
            patches, touched = (tuple(int(q) - 1 for q in x) for x in (numbers.split(","), others))
            for patch in patches + touched:
                uses.setdefault(patch, []).append(at)
            rotations.append(Rotation(patches, -1 if word[0] == "-" else 1, slot, touched))
        read.append(tuple(rotations))
    lives = tuple((uses[patch][0], uses[patch][-1]) for patch in range(len(uses)))
    places = range(len(lives)) if places is None else places
    return Schedule(name, fed, len(waits), tuple(read), tuple(places), lives, tuple(waits))

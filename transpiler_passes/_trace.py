"""Following qubits from |0> for as long as they meet only CNOTs and diagonal gates.

Over that stretch each qubit holds an affine form in one variable for each Hadamard. A form is an
integer: bit 0 is the constant 1, and bit v is variable v.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from qiskit.circuit import ControlFlowOp

from qiskit_distill.circuits._classify import Angle
from transpiler_passes._steps import Step, definition_of, parts


@dataclass(eq=False)
class Life:
    """A qubit from one |0> to the next reset.

    `inside` holds the positions of the steps that were followed, `after` those of the later ones,
    and `barriers` those of the barriers before the later ones.
    """

    qubit: int
    form: int = 0
    inside: list[int] = field(default_factory=list)
    after: list[int] = field(default_factory=list)
    barriers: list[int] = field(default_factory=list)


class Trace:
    """A circuit's steps in order, with nested gates opened wherever a followed qubit enters one."""

    def __init__(self, qubits: int, steps: Iterable[Step]) -> None:
        self.steps: list[Step] = []
        self.lives = [Life(qubit) for qubit in range(qubits)]
        self.lives_at: dict[int, list[Life]] = {}
        self.before: dict[int, list[int]] = {}  # position: its qubits' forms as it begins
        self.after: dict[int, list[int]] = {}
        self.opened_phase: defaultdict[int, Angle] = defaultdict(float)  # by origin
        self.clbit_uses: Counter[object] = Counter()
        self.first_use: dict[object, int] = {}
        self._current = list(self.lives)
        self._variables = 1
        for step in steps:
            self._add(step)

    def _add(self, step: Step) -> None:
        lives = [self._current[qubit] for qubit in step.qubits]
        if step.kind == "other" and not all(life.after for life in lives):
            definition = definition_of(step.operation)
            if definition is not None and not any(
                isinstance(i.operation, ControlFlowOp) for i in definition.data
            ):
                self.opened_phase[step.origin] += definition.global_phase
                for part in parts(step, definition):
                    self._add(part)
                return
        position = len(self.steps)
        self.steps.append(step)
        for clbit in {*step.clbits, *step.hidden}:
            self.clbit_uses[clbit] += 1
            self.first_use.setdefault(clbit, position)
        if step.kind == "barrier":
            for life in lives:
                life.barriers += [position] * (not life.after)
            return
        forms = [life.form for life in lives]
        if not any(life.after for life in lives) and (result := self._follow(step.kind, forms)):
            self.lives_at[position], self.before[position], self.after[position] = (
                lives,
                forms,
                result,
            )
            for life, form in zip(lives, result, strict=True):
                life.form = form
                life.inside.append(position)
            return
        for life in lives:
            life.after.append(position)
        if step.kind == "reset":
            self.lives.append(Life(step.qubits[0]))
            self._current[step.qubits[0]] = self.lives[-1]

    def _follow(self, kind: str, forms: list[int]) -> list[int] | None:
        if kind == "cx":
            return [forms[0], forms[0] ^ forms[1]]
        if kind in ("phase", "cz"):
            return forms
        if kind == "swap":
            return forms[::-1]
        if kind in ("x", "flip"):
            return [forms[0] ^ 1]
        if kind == "h" and forms[0] <= 1:
            self._variables += 1
            return [1 << self._variables - 1]
        return None

    def x_measurement(self, life: Life) -> Step | None:
        """Return the measurement that ends a life, if a Hadamard alone comes before it."""
        ending = [self.steps[position] for position in life.after[:2]]
        return ending[1] if [step.kind for step in ending] == ["h", "measure"] else None

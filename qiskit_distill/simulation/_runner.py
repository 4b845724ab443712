"""Choosing among Aer's methods and the Pauli method."""

from qiskit_distill.common import EXACT, DistillError, Method, Progress
from qiskit_distill.protocols import Protocol
from qiskit_distill.simulation._figures import Found, by_density_matrix, by_pauli_method, by_shots
from qiskit_distill.simulation._method import Effort, LaidOut, fits_density_matrix, sampled_run
from qiskit_distill.simulation._noise import Noise

_TWIRLED = (
    "every error was replaced by its Pauli twirl, and a readout error by the mean of its two "
    "directions; the figures without that can be several times higher or lower"
)


class Runner:
    """Tries the methods in the order of preference."""

    def __init__(
        self,
        protocol: Protocol,
        given: LaidOut,
        narrow: LaidOut,
        correct: int,
        effort: Effort,
        progress: Progress,
    ) -> None:
        self._protocol, self._given, self._narrow = protocol, given, narrow
        self._correct, self._effort, self._progress = correct, effort, progress

    def run(
        self, noise: Noise, method: Method | None, *, twirl: bool, may_twirl: bool
    ) -> tuple[Method, LaidOut, Found]:
        """Return the method that was used, its circuit, and what it found."""
        plain = self._given.plain
        is_pauli = noise.is_pauli_on(plain)
        if twirl and not is_pauli:
            used, circuit, found = self.run(noise.twirled(), method, twirl=False, may_twirl=False)
            return used, circuit, found._replace(notes=[_TWIRLED, *found.notes])
        exact = None
        may_be_exact = method in (None, "density_matrix") and not self._correct
        if may_be_exact and fits_density_matrix(
            self._narrow.plain, noise, is_asked_for=bool(method)
        ):
            exact = by_density_matrix(self._protocol, self._narrow.plain, noise)
        is_open = (
            method is None and not noise.is_the_papers and self._protocol.has_commuting_rotations
        )
        if exact and (exact.errors[0].kind == EXACT or not (is_open and is_pauli)):
            return "density_matrix", self._narrow, exact
        if method == "pauli" or (is_open and (is_pauli or may_twirl)):
            if not is_pauli and may_twirl:
                return self.run(noise, "pauli", twirl=True, may_twirl=False)
            return "pauli", self._given, self._pauli(noise, is_pauli)
        run = sampled_run(
            self._protocol, self._given, self._narrow, noise, method, self._effort.runs
        )
        found = by_shots(
            self._protocol, run, noise, self._correct, self._effort.seed, self._progress
        )
        return run.method, run.circuit, found

    def _pauli(self, noise: Noise, is_pauli: bool) -> Found:
        if not is_pauli:
            raise DistillError(
                "the Pauli method takes only mixtures of Pauli errors, and readout errors that are "
                "the same both ways; twirl the noise "
                "with twirl=True, or leave the method open"
            )
        self._protocol.require_commuting_rotations()
        return by_pauli_method(
            self._protocol, self._given.plain, noise, self._correct, self._effort, self._progress
        )

"""The search for the parity network with the least Clifford coefficient.

No one setting of the beam search in `_noise_kernel` suits every code, or every part of a network.
So many short searches run with random settings: first from scratch, then from a point within one
of the best networks so far. Work is counted, not timed, so the result is always the same.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qiskit_distill.algebra import Bits, PhasePolynomial, gf2, substitute
from qiskit_distill.common import threaded_map
from qiskit_distill.ir import Op, diagonal, each
from qiskit_distill.synthesis._cnot_search import starting_tables
from qiskit_distill.synthesis._damage import checks_first, damage, packed_code, packed_wires
from qiskit_distill.synthesis._damage_kernel import Floats, Ints
from qiskit_distill.synthesis._network import Network
from qiskit_distill.synthesis._noise_kernel import Plan, advance, search

_SECONDS = (0.25, 11.0)  # The least and the most effort, as the estimate in `_Search` has it.
_SEARCHES = 300  # How many should fit into the effort.
_FROM_SCRATCH = 0.3  # The share of the effort.
_KEPT = 6
_STARTS = 48
_RANK = 20
_GATE = 1e-6  # What a gate adds to the coefficient in a ranking, so that the shorter one wins ties.
_EXP, _PULL, _CAUT, _SCALE = (1.0, 5.0), (0.03, 3.0), (1.1, 2.5), 2.0


class _Found(NamedTuple):
    start: int
    cnots: Ints  # From the last.
    paid: Floats  # As `search` gives it.

    @property
    def score(self) -> float:
        return float(self.paid[-1] / 15 + _GATE * len(self.cnots))


class _Task(NamedTuple):
    plan: Plan
    starts: list[int]
    parent: _Found | None = None
    kept: int = 0  # How many of the parent's CNOTs stay.


def least_damage(
    parities: Bits,
    gates: Sequence[str],
    correction: PhasePolynomial,
    checks: Sequence[int],
    known: Sequence[list[Op]],
) -> list[Op]:
    """Return the best circuit for T rotations on |+...+>: one that is found, or a known one."""
    candidates = [*known, *_Search(parities, gates, correction, checks).circuits()]
    scores = list(threaded_map(lambda ops: damage(ops, len(parities), checks), candidates))
    limit = min(scores[: len(known)])
    allowed = [index for index, score in enumerate(scores) if score <= limit]
    return candidates[min(allowed, key=lambda i: scores[i] + _GATE * len(candidates[i]))]


class _Search:
    def __init__(
        self,
        parities: Bits,
        gates: Sequence[str],
        correction: PhasePolynomial,
        checks: Sequence[int],
    ) -> None:
        self._parities, self._gates, self._correction = parities, gates, correction
        self._checks = checks
        self._rng = np.random.default_rng(0)
        wires = len(parities)
        seconds = float(np.clip(6e-5 * parities.size**2, *_SECONDS))
        self._effort = seconds / (1e-6 * (1.7 + wires / 20 + parities.size / 9600))
        self._narrow = self._effort / (1.3 * parities.size)  # How many searches of width 1 fit.

    def circuits(self) -> Iterator[list[Op]]:
        """Yield circuits for the best networks. A code too wide for one search gets none."""
        if self._narrow < 0.5 or len(self._parities) < 2:
            return
        self._prepare()
        best = self._best_networks()
        for found in best if self._correction.terms and self._narrow > 100 else best[:1]:
            yield from self._placements(found)

    def _prepare(self) -> None:
        wires, count = self._parities.shape
        order = checks_first(wires, self._checks)
        self._code = packed_code(self._parities[order], self._gates, len(self._checks), _RANK)
        free = tuple(gf2.independent_rows(self._parities[list(self._checks)]))
        free = tuple(self._checks[i] for i in free)
        self._tables = starting_tables(
            self._parities, free, _costs(wires, 1.0), min(_STARTS, 1 + int(self._narrow))
        )
        bilinear = np.zeros((wires, wires), np.uint8)
        for monomial, coefficient in self._correction.terms:
            a, b = monomial[0], monomial[-1]
            bilinear[a, b] = bilinear[b, a] = coefficient >> len(monomial) & 1
        starts = []
        for table in self._tables:
            shifts = table[:, count:]
            forms, kicks = gf2.right_inverse(shifts).T, gf2.multiply(shifts, bilinear)
            starts.append(packed_wires(table[:, :count], forms[:, order], kicks[:, order]))
        self._starts = np.stack(starts)

    def _best_networks(self) -> list[_Found]:
        best: list[_Found] = []
        work, batch = 0, 4 if self._narrow > 16 else 2
        while work < self._effort:
            parents = best if work > _FROM_SCRATCH * self._effort else []
            tasks = [self._task(parents) for _ in range(batch)]
            for found, spent in threaded_map(self._run, tasks):
                work += spent + 100
                if found is not None:
                    best.append(found)
            distinct: dict[tuple[int, float], _Found] = {}
            for found in sorted(best, key=lambda found: found.score):
                distinct.setdefault((found.start, round(found.paid[-1], 3)), found)
            best = list(distinct.values())[:_KEPT]
            if self._narrow < 4:
                break
        return best

    def _task(self, parents: list[_Found]) -> _Task:
        rng, wires = self._rng, len(self._parities)

        def between(low: float, high: float) -> float:
            return float(low * (high / low) ** rng.random())

        wide = wires > 48
        width = max(1, int(self._narrow / _SEARCHES * between(1 / _SCALE, _SCALE)))
        exponent = between(0.5, 1.5) if wide else between(*_EXP)
        pull = between(0.01, 0.3) if wide else between(*_PULL)
        patience = 0 if wide else int(rng.integers(4, 12))
        plan = Plan(
            width,
            _costs(wires, exponent),
            pull / 1000,
            between(*_CAUT),
            patience,
            int(rng.integers(2**62)),
            np.inf,
        )
        if not parents:
            count = min(len(self._starts), int(between(1, 16)))
            return _Task(plan, rng.permutation(len(self._starts))[:count].tolist())
        parent = parents[int(len(parents) * rng.random() ** 2)]
        kept = int(np.searchsorted(parent.paid, rng.random() * parent.paid[-1])) - int(
            between(1, 30)
        )
        if rng.random() < 0.25:
            kept = int(rng.integers(len(parent.cnots) + 1))
        kept = int(np.clip(kept, 0, len(parent.cnots)))
        bound = parents[-1].paid[-1] - parent.paid[kept] + 1e-3
        return _Task(plan._replace(bound=float(bound)), [parent.start], parent, kept)

    def _run(self, task: _Task) -> tuple[_Found | None, int]:
        plan, starts, parent, kept = task
        tables = self._starts[starts]
        if parent is not None:
            advance(tables[0], len(self._gates), parent.cnots[:kept])
        origin, cnots, paid, work = search(self._code, plan, tables)
        if origin < 0:
            return None, work
        if parent is not None:
            cnots = np.concatenate([parent.cnots[:kept], cnots])
            paid = np.concatenate([parent.paid[:kept], parent.paid[kept] + paid])
        return _Found(starts[origin], cnots, paid), work

    def _placements(self, found: _Found) -> Iterator[list[Op]]:
        """Yield a network's circuit with the correction at its start, and at some later points."""
        wires, count = self._parities.shape
        places = 1 if not self._correction.terms else 9 if self._narrow > 100 else 2
        for cut in dict.fromkeys(np.linspace(len(found.cnots), 0, places).astype(int).tolist()):
            network = Network(self._tables[found.start])
            network.follow(found.cnots[:cut].tolist(), self._gates)
            correction = substitute(self._correction, network.table[:, count:].T)
            network.ops += diagonal(correction, range(wires))
            network.follow(found.cnots[cut:].tolist(), self._gates)
            yield [*each("h", range(wires)), *network.ops[::-1]]


def _costs(wires: int, exponent: float) -> Ints:
    """Return a concave cost for each column weight, which is 1000 for a weight of 3."""
    costs = 1 - np.maximum(np.arange(wires + 3), 1) ** -exponent
    return np.round(1000 * costs / costs[3]).astype(np.int64)

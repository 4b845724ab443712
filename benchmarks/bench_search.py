"""Our local searches beside the paper's methods, and moves by flats beside moves by listing."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from measure import header, row

from qiskit_distill.analysis._listing import bucketed_faults, halved_faults
from qiskit_distill.protocols import get_protocol
from qiskit_distill.search import Budget, search_ccz, search_punctures
from qiskit_distill.search._annealing import Annealing
from qiskit_distill.search._flats import anneal_flats
from qiskit_distill.search._puncturing import Puncturing
from qiskit_distill.search._spaces import reed_muller_space

PUNCTURING = ("anneal", "random", "unpuncture")
SEARCHES = [
    (partial(search_punctures, (2, 7), 16, 3), PUNCTURING),
    (partial(search_punctures, (2, 7), 14, 3), PUNCTURING),
    (partial(search_punctures, (3, 10), 153, 4), PUNCTURING),
    (partial(search_ccz, 9, 13), ("anneal", "moser-tardos")),
]


def methods() -> None:
    """Ten seconds each, on two processes."""
    header("method", "candidates a second", "best")
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        SEARCHES[0][0](Budget(steps=1, seed=1, executor=pool))  # Load the kernels.
        for search, names in SEARCHES:
            for method in names:
                start = time.perf_counter()
                result = search(Budget(seconds=10, seed=1, executor=pool), method=method)
                row(
                    method,
                    f"{result.candidates / (time.perf_counter() - start):,.0f}",
                    result.summary,
                )


def moves() -> None:
    """Moves in RM(3,10), with no symmetry and with one of order 7, for each second of CPU time."""
    header("distance", "outputs", "by listing", "by flats", "by flats, with a symmetry")
    space, rng = reed_muller_space((3, 10)), np.random.default_rng(1)
    anneal_flats(space, 6, 0, [], np.inf, rng)  # Load the kernel.
    for distance in (6, 7, 8):
        rates = []
        for symmetry in (3, 0):
            start = time.process_time()
            punctures, candidates = anneal_flats(space, distance, symmetry, [], np.inf, rng)
            rates.append(f"{candidates / (time.process_time() - start):,.0f}")
        state = Puncturing(space.rows, punctures)
        light = [np.array([[state.candidates().argmax()]])]  # Or the move would go on to polish.
        start = time.process_time()
        Annealing(distance, "block").swap(state, light, rng, 0)
        row(distance, len(punctures), f"{1 / (time.process_time() - start):.2g}", *rates[::-1])


def proofs() -> None:
    """CPU seconds to list the faults of weight 6 of 912-to-112."""
    header("listing", "faults", "CPU seconds")
    checks = get_protocol("912-to-112").code.x_stabilizers
    for listing in (bucketed_faults, halved_faults):
        list(listing(checks[:, :40], 6))  # Load the kernel.
        start = time.process_time()
        faults = sum(map(len, listing(checks, 6)))
        row(listing.__name__, faults, f"{time.process_time() - start:.2g}")


if __name__ == "__main__":
    methods()
    moves()
    proofs()

"""Our local searches beside the paper's methods: ten seconds each, on two processes."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from measure import header, row

from qiskit_distill.search import Budget, search_ccz, search_punctures

PUNCTURING = ("anneal", "random", "unpuncture")
SEARCHES = [
    (partial(search_punctures, (2, 7), 16, 3), PUNCTURING),
    (partial(search_punctures, (2, 7), 14, 3), PUNCTURING),
    (partial(search_punctures, (3, 10), 153, 4), PUNCTURING),
    (partial(search_ccz, 9, 13), ("anneal", "moser-tardos")),
]

if __name__ == "__main__":
    header("method", "candidates a second", "best")
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        SEARCHES[0][0](Budget(steps=1, seed=1, executor=pool))  # Load the kernels.
        for search, methods in SEARCHES:
            for method in methods:
                start = time.perf_counter()
                result = search(Budget(seconds=10, seed=1, executor=pool), method=method)
                row(
                    method,
                    f"{result.candidates / (time.perf_counter() - start):,.0f}",
                    result.summary,
                )

"""`analyze` beside the codedistance package, on matrices with shuffled columns and mixed checks."""

from collections.abc import Callable

import numpy as np
from measure import header, measure, row

import qiskit_distill as qd

NAMES = ["116-to-12", "109-to-19", "887-to-137", "912-to-112", "937-to-87", "512-to-10ccz"]
PEER_SECONDS = 30


def disguised(name: str) -> tuple[np.ndarray, np.ndarray]:
    code, rng = qd.get_protocol(name).code, np.random.default_rng(0)
    checks, order = code.x_stabilizers.copy(), rng.permutation(code.n)
    for _ in range(20 * len(checks)):
        a, b = rng.choice(len(checks), 2, replace=False)
        checks[a] ^= checks[b]
    return code.logical_x[:, order], checks[:, order]


def ours(name: str) -> Callable[[], str]:
    qd.analyze(np.vstack(disguised("125-to-3")), 1e-3)  # Load the kernels.
    matrix = np.vstack(disguised(name))

    def count() -> str:
        result = qd.analyze(matrix, 1e-3)
        return f"A_{result.distance} = {result.coefficient}" + ", whole polynomials" * (
            result.kind == "exact"
        )

    return count


def peer(name: str, method: str) -> Callable[[], int]:
    from codedistance import codeDistance

    outputs, checks = disguised("15-to-1")
    codeDistance(checks, outputs, method=method, params={}, seed=1)
    outputs, checks = disguised(name)
    return lambda: int(codeDistance(checks, outputs, method=method, params={}, seed=1)["d"])


if __name__ == "__main__":
    header(
        "code",
        "our result",
        "seconds",
        "MB",
        "codedistance, exact (BZDistMW)",
        "codedistance, random (QDistRndMW)",
    )
    for name in NAMES:
        result = measure(ours, name)
        theirs = [
            measure(peer, name, method, timeout=PEER_SECONDS)
            for method in ("BZDistMW", "QDistRndMW")
        ]
        cells = [
            f"d {sign} {x.value} in {x.seconds:.1f} s" if x else f"none in {PEER_SECONDS} s"
            for x, sign in zip(theirs, ("=", "<="), strict=True)
        ]
        row(name, result.value, f"{result.seconds:.1f}", result.megabytes, *cells)

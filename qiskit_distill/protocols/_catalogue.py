"""The named protocols. Each is built from its construction when first asked for."""

import re
from collections.abc import Callable
from functools import lru_cache, partial

from qiskit_distill.codes import _families, _inner, _paper
from qiskit_distill.codes._found import FOUND_CCZ, FOUND_PUNCTURED
from qiskit_distill.codes._self_dual import SelfDualCode
from qiskit_distill.codes._triorthogonal import TriorthogonalCode
from qiskit_distill.protocols._code_protocol import CodeProtocol
from qiskit_distill.protocols._compose import bootstrapped, checked
from qiskit_distill.protocols._protocol import Protocol

_CODES: dict[str, Callable[[], TriorthogonalCode]] = {
    **{name: partial(_paper.punctured_code, *entry) for name, entry in _paper.PUNCTURED.items()},
    **{name: partial(_paper.punctured_code, *x.arguments) for name, x in FOUND_PUNCTURED.items()},
    "49-to-1": lambda: _families.doubled_code(_inner.color_code_17(), _CODES["15-to-1"]()),
    **{
        f"{3 * k + 8}-to-{k}": partial(_families.bravyi_haah_code, k)
        for k in (2, 4, 6, 8, 10, 20, 40)
    },
    "12-to-cs": _families.controlled_s_code,
    **{name: partial(_paper.ccz_code, *entry) for name, entry in _paper.MONOMIAL.items()},
    **{name: partial(_paper.ccz_code, *x.arguments) for name, x in FOUND_CCZ.items()},
    **{f"{6 * k + 2}-to-{k}ccz": partial(_families.campbell_howard_code, k) for k in (2, 3, 4, 8)},
}
INNER_CODES: dict[str, Callable[[], SelfDualCode]] = {
    "hyperbolic-4": partial(_inner.parity_code, 2),
    **{f"hyperbolic-{2**m}": partial(_inner.quantum_reed_muller_code, m) for m in (4, 5, 6)},
    "normal-6": partial(_inner.h_code, 2),
    "normal-7": _inner.steane_code,
    "normal-17": _inner.color_code_17,
    "normal-36": lambda: _inner.concatenate(_inner.h_code(2), _inner.h_code(2)),
    "normal-63": partial(_inner.bch_code, 6, (1, 27)),
}


def list_protocols() -> list[str]:
    """Return the catalogue's names. Other members of the 3k+8 and 6k+2 families work too.

    >>> list_protocols()[:2]
    ['15-to-1', '125-to-3']
    """
    return [*_CODES, *INNER_CODES]


@lru_cache(maxsize=32)
def find_protocol(name: str) -> Protocol | None:
    """Return the protocol of a lower-case name, if there is one."""
    if name in _CODES:
        return CodeProtocol(_CODES[name](), name)
    if name in INNER_CODES:
        return checked(INNER_CODES[name]())
    if (match := re.fullmatch(r"(\w+-\d+)@(\d{1,9})", name)) and match[1] in INNER_CODES:
        return bootstrapped(INNER_CODES[match[1]](), int(match[2]))
    if match := re.fullmatch(r"(\d{1,9})-to-(\d{1,9})(ccz)?", name):
        n, k = int(match[1]), int(match[2])
        if match[3] and n == 6 * k + 2:
            return CodeProtocol(_families.campbell_howard_code(k))
        if not match[3] and n == 3 * k + 8 and k % 2 == 0:
            return CodeProtocol(_families.bravyi_haah_code(k))
    return None

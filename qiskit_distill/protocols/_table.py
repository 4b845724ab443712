"""The catalogue's shipped counts and sizes. `make counts` runs this module to regenerate them."""

import json
from typing import Any

from qiskit_distill._files import write_atomically
from qiskit_distill.analysis._census import Census, count_layers, enumerate_rows
from qiskit_distill.analysis._faults import fingerprint
from qiskit_distill.analysis._store import TABLE, VERSION, to_record
from qiskit_distill.circuits._ops import t_depth
from qiskit_distill.protocols._api import get_protocol
from qiskit_distill.protocols._catalogue import list_protocols
from qiskit_distill.protocols._code_protocol import CodeProtocol
from qiskit_distill.protocols._protocol import Protocol


def footprints(protocol: Protocol) -> dict[str, list[int]]:
    """Return [qubits, T-depth] for the shallowest compact circuit, and for the recycled one."""
    optimize = "t-depth" if isinstance(protocol, CodeProtocol) else None
    blueprints = {"compact": protocol._blueprint("compact", None, optimize)}
    if "recycled" in protocol.layouts:
        blueprints["recycled"] = protocol._blueprint("recycled")
    return {layout: [b.qubits, t_depth(b.ops)] for layout, b in blueprints.items()}


def planning_weight(census: Census) -> int:
    """Return how far the planner counts: one weight past the distance, unless errors are exact.

    With about one fault a run, that weight can add a tenth, enough to miss a target.
    """
    return 0 if census.states or census.distance is None else census.distance + 1


def compute_entry(name: str) -> dict[str, Any]:
    """Work out one protocol's entry from nothing."""
    protocol = get_protocol(name)
    model = protocol.fault_model
    census = count_layers(model, enumerate_rows(model), budget=3600)
    return {
        "inputs": protocol.inputs,
        "outputs": protocol.outputs,
        "footprints": footprints(protocol),
        "digest": fingerprint(model),
        "census": to_record(
            count_layers(model, census, max_weight=planning_weight(census), budget=3600)
        ),
    }


if __name__ == "__main__":
    lines = [
        f"{json.dumps(n)}:{json.dumps(compute_entry(n), separators=(',', ':'))}"
        for n in list_protocols()
    ]
    write_atomically(
        TABLE, f'{{"version":{VERSION},"protocols":{{\n' + ",\n".join(lines) + "\n}}\n"
    )

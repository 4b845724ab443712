"""The commands `list` and `info`."""

from qiskit_distill.cli._options import Json, Name, Outputs, load_protocol
from qiskit_distill.cli._output import print_json, print_table

# Larger circuits take too long to build just to be measured.
_MAX_INPUTS_TO_BUILD, _MAX_OUTPUTS_TO_BUILD = 1024, 256
_DISTANCE_SECONDS = 2.0


def list_command(as_json: Json = False) -> None:
    """List the catalogue."""
    from qiskit_distill.algebra import summarize
    from qiskit_distill.analysis import from_record, shipped

    rows: list[list[object]] = [
        ["name", "inputs", "outputs", "compact qubits", "error (leading-order)"]
    ]
    for name, entry in shipped().items():
        counts = from_record(entry["counts"])
        distance, qubits = counts.distance or 0, entry["footprints"]["compact"][0]
        coefficient = counts.layers[distance].damaging
        if as_json:
            sizes = {"qubits": qubits, "distance": distance, "coefficient": coefficient}
            print_json(
                {"name": name, "inputs": entry["inputs"], "outputs": entry["outputs"], **sizes}
            )
        rows.append(
            [
                name,
                f"{entry['inputs']} T",
                summarize(entry["outputs"]),
                qubits,
                f"{coefficient} p^{distance}",
            ]
        )
    if not as_json:
        print_table(rows)


def info(name: Name, outputs: Outputs = None, as_json: Json = False) -> None:
    """Describe a protocol: its inputs, outputs, distance and circuits."""
    from qiskit_distill.algebra import summarize
    from qiskit_distill.ir import t_depth
    from qiskit_distill.protocols import quick_distance

    protocol = load_protocol(name, outputs)
    distance, least = quick_distance(protocol, _DISTANCE_SECONDS)
    layouts = {}
    for layout in (
        protocol.layouts
        if protocol.inputs <= _MAX_INPUTS_TO_BUILD and len(protocol.states) <= _MAX_OUTPUTS_TO_BUILD
        else ()
    ):
        plain = protocol.plain_circuit(layout)
        cnots = sum(op.name == "cx" for op in plain.ops)
        layouts[layout] = {
            "qubits": plain.qubits,
            "t_depth": t_depth(plain.ops),
            "cnots": cnots,
        }
    if as_json:
        print_json(
            {
                "name": protocol.name,
                "inputs": protocol.inputs,
                "outputs": protocol.outputs,
                "distance": distance,
                "distance_at_least": least,
                "layouts": layouts,
                "notes": protocol.notes,
            }
        )
        return
    print_table(
        [
            ["name", protocol.name],
            ["inputs", f"{protocol.inputs} T"],
            ["outputs", summarize(protocol.outputs)],
            ["distance", distance or f"at least {least}; `analyze` looks further"],
        ]
    )
    if layouts:
        print()
        print_table(
            [
                ["layout", "qubits", "T-depth", "CNOTs"],
                *([name, *sizes.values()] for name, sizes in layouts.items()),
            ]
        )
        if hasattr(protocol, "code"):
            print("\nThese are unoptimized; `export --optimize` lowers the T-depth or the CNOTs.")

"""The commands `list` and `info`."""

from qiskit_distill.cli._options import Json, Name
from qiskit_distill.cli._output import print_json, print_table

# Larger circuits take too long to build just to be measured.
_MAX_INPUTS_TO_BUILD, _MAX_OUTPUTS_TO_BUILD = 1024, 256


def list_command(as_json: Json = False) -> None:
    """List the catalogue."""
    from qiskit_distill.analysis._store import from_record, shipped
    from qiskit_distill.codes._phase import summarize

    rows: list[list[object]] = [
        ["name", "inputs", "outputs", "compact qubits", "error (leading-order)"]
    ]
    for name, entry in shipped().items():
        census = from_record(entry["census"])
        distance, qubits = census.distance or 0, entry["footprints"]["compact"][0]
        coefficient = census.layers[distance].damaging
        if as_json:
            counts = {"qubits": qubits, "distance": distance, "coefficient": coefficient}
            print_json(
                {"name": name, "inputs": entry["inputs"], "outputs": entry["outputs"], **counts}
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


def info(name: Name, as_json: Json = False) -> None:
    """Describe a protocol: its inputs, outputs and circuits."""
    from qiskit_distill.circuits._ops import t_depth
    from qiskit_distill.codes._phase import summarize
    from qiskit_distill.protocols._api import get_protocol

    protocol = get_protocol(name)
    layouts = {}
    for layout in (
        protocol.layouts
        if protocol.inputs <= _MAX_INPUTS_TO_BUILD and len(protocol.states) <= _MAX_OUTPUTS_TO_BUILD
        else ()
    ):
        blueprint = protocol._blueprint(layout)
        cnots = sum(op.name == "cx" for op in blueprint.ops)
        layouts[layout] = {
            "qubits": blueprint.qubits,
            "t_depth": t_depth(blueprint.ops),
            "cnots": cnots,
        }
    if as_json:
        print_json(
            {
                "name": protocol.name,
                "inputs": protocol.inputs,
                "outputs": protocol.outputs,
                "layouts": layouts,
            }
        )
        return
    print_table(
        [
            ["name", protocol.name],
            ["inputs", f"{protocol.inputs} T"],
            ["outputs", summarize(protocol.outputs)],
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

"""Printing physical costs, schedules and footprints."""

import textwrap
from typing import TYPE_CHECKING

from qiskit_distill.cli._output import WIDTH, labelled, print_table, say, say_wrapped
from qiskit_distill.common import BOUND, plural

if TYPE_CHECKING:
    from qiskit_distill.costs import Cost, CostLevel, Schedule
    from qiskit_distill.planning import PhysicalPlan, PhysicalProgramPlan

_CAUSES = {"t_faults": "T faults"}
_MOST_LINES = 60


def print_cost(cost: "Cost") -> None:
    """Print a factory's figures, and those of its levels."""
    say_wrapped(
        f"{cost.name} at physical error {cost.physical_error:g}: {cost.outputs} {cost.state} a run"
    )
    error = labelled(cost.output_error, cost.kind)
    print_table(
        [
            ["physical qubits", cost.physical_qubits],
            ["cycles", f"{cost.cycles:.4g} for an accepted run"],
            ["qubitcycles", f"{cost.qubit_cycles:.4g} for each state"],
            ["rejection", labelled(cost.rejection, cost.kind)],
            ["output error", f"{error}, the worst state's own"],
            *([f"  from {_CAUSES.get(x, x)}", f"{part:.3g}"] for x, part in cost.causes.items()),
            ["block error per output", labelled(cost.block_error_per_output, cost.kind)],
        ]
    )
    if not cost.levels:
        return
    how = "schedule" if cost.architecture == "surgery" else "layout"
    rows = [
        [
            number,
            x.name,
            x.schedule.name if x.schedule else x.layout,
            _distances(x),
            x.factories or "-",
            x.physical_qubits,
            f"{x.cycles:.4g}",
            f"{x.output_error:.3g}",
        ]
        for number, x in enumerate(cost.levels, 1)
    ]
    say()
    header = ["level", "protocol", how, "distances", "factories", "qubits", "cycles", "error"]
    print_table([header, *rows], keys=1)


def print_model(result: "Cost | PhysicalProgramPlan") -> None:
    """Say where the figures come from."""
    say()
    say_wrapped(f"Model: {result.model}. Each figure's kind holds within it.")
    say_wrapped(f"Left out: {result.left_out}")
    for note in result.notes:
        say_wrapped(f"Note: {note}.")


def print_plan(plan: "PhysicalPlan") -> None:
    """Print the front, and the factory with the fewest qubitcycles."""
    say("Front of qubits against cycles. Levels are: feeders x protocol (distances).")
    rows = [
        [
            x.physical_qubits,
            f"{x.cycles_per_output:.4g}",
            f"{x.qubit_cycles:.3g}",
            f"{x.output_error:.2g}",
            _chain(x),
        ]
        for x in plan.front
    ]
    print_table([["qubits", "cycles/state", "qubitcycles", "error", "levels"], *rows], keys=1)
    say()
    say("Fewest qubitcycles:")
    print_cost(plan)
    print_schedules(plan)
    print_model(plan)


def print_program(plan: "PhysicalProgramPlan") -> None:
    """Print a program's factories."""
    print_table(
        [
            ["physical qubits", plan.physical_qubits],
            ["time", f"{plan.seconds:.4g} s, or {plan.cycles:.4g} cycles"],
            ["qubitcycles", f"{plan.qubit_cycles:.4g}"],
            ["error", labelled(plan.error, plan.kind)],
            *([["  from rotations", f"{plan.precision:g}"]] if plan.precision else []),
        ]
    )
    for state, factory in plan.factories.items():
        say()
        say(f"{plan.states[state]} {state} states, from {plan.copies[state]} of this factory:")
        print_cost(factory)
    if converter := plan.converter:
        say()
        say_wrapped(
            f"{plan.conversions} CCZ states become two T states each, in {plan.states['T']} of "
            "this converter. The T states above are their catalysts."
        )
        print_table(
            [
                ["distance", converter.distance],
                ["physical qubits", converter.physical_qubits],
                ["cycles", f"{converter.cycles} for a run"],
                ["error", f"{labelled(converter.error, BOUND)} for a run"],
                ["catalyst's error", f"{converter.idle_error:.3g} for each cycle of the program"],
            ]
        )
    print_model(plan)


def print_schedules(cost: "Cost") -> None:
    """Print the steps and draw the footprint of each level of lattice surgery."""
    for number, level in enumerate(cost.levels, 1):
        if level.schedule:
            say()
            say(f"Level {number}: the patches of each rotation; a minus marks T-dagger.")
            _print_steps(level.schedule)
            say()
            for line in _footprint(level, level.schedule):
                say(line)


def _distances(level: "CostLevel") -> str:
    return ",".join(map(str, level.distances))


def _chain(cost: "Cost") -> str:
    names = [cost.source.name] if cost.source else []
    for level in cost.levels:
        if level.factories:
            names[-1] = f"{level.factories}x {names[-1]}"
        small = "small " if level.schedule and level.schedule.small else ""
        layout = f" {level.layout}" if level.layout not in (None, "compact") else ""
        names.append(f"{small}{level.name}{layout} ({_distances(level)})")
    return ", ".join(names)


def _print_steps(schedule: "Schedule") -> None:
    lines = []
    for at, words in enumerate(schedule.words()):
        ending = [q + 1 for q, (_, last) in enumerate(schedule.lives) if last == at]
        checks = ",".join(str(q) for q in ending if q > schedule.outputs)
        text = "  ".join([*words, f"(measure {checks})"] if checks else words)
        lines += textwrap.wrap(
            text, WIDTH, initial_indent=f"step {at + 1:<3} ", subsequent_indent=" " * 9
        )
    for line in lines[:_MOST_LINES]:
        say(line)
    if len(lines) > _MOST_LINES:
        say(f"... --json has all {plural(len(schedule.steps), 'step')}")


def _footprint(level: "CostLevel", schedule: "Schedule") -> list[str]:
    """Draw the row of places, each with the patches that use it in turn, between its strips."""
    dx, dz, _ = level.distances
    k, m = schedule.outputs, schedule.check_places
    users = [
        [str(q + 1) for q, at in enumerate(schedule.places) if at == place]
        for place in range(k + m)
    ]
    cells = [f"  out {x[0]}  " for x in users[:k]] + [f" {'>'.join(x)} " for x in users[k:]]
    if len("|".join(cells)) > WIDTH - 12:
        cells = [
            f"    {plural(k, 'output')}    ",
            f" {plural(m, 'place')} for {plural(len(schedule.places) - k, 'check')} ",
        ]
    row = "|".join(cells)
    rule = f"+{'-' * len(row)}+"
    strip = [f"|{'routing'.center(len(row))}| {dx}", rule]
    lines = [rule, *strip, f"|{row}| {dx}", rule, *([] if schedule.small else strip)]
    lines.append(f"width {k} x {dx} + {m} x {dz} = {k * dx + m * dz}")
    if level.factories:
        blocks = f"; {level.blocks} such blocks share them" if level.blocks > 1 else ""
        sides = "one end" if schedule.small else "the two ends"
        lines.append(f"{level.factories} feeding it from {sides}{blocks}")
    return lines

"""Draws the README's plot. `make plot` runs it."""

from pathlib import Path

from matplotlib import pyplot

import qiskit_distill as qd

P = 1e-3
LABELLED = "15-to-1 49-to-1 14-to-2 116-to-12 114-to-14-a20 879-to-145 912-to-112 937-to-87"
LABELLED += " 8-to-ccz 64-to-2ccz 512-to-10ccz 512-to-13ccz hyperbolic-16 normal-63"

figure, panels = pyplot.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
results = [qd.analyze(name, P) for name in qd.list_protocols()]
for axes, state in zip(panels, ("T", "CCZ"), strict=True):
    targets = [10 ** (-i / 2) for i in range(7, 39)]
    costs = [qd.plan(state, P, target).inputs_per_output for target in targets]
    axes.step(costs, targets, color="0.6", where="pre", label="cheapest plan for this error")
    for kind, face in (("exact", "C0"), ("leading-order", "white")):
        chosen = [x for x in results if x.outputs[0] == state and x.output_kind == kind]
        points = [(x.inputs_per_output, max(x.output_errors)) for x in chosen]
        axes.scatter(
            *zip(*points, strict=True),
            c=face,
            edgecolors="C0",
            label=f"one level, {kind}",
            zorder=3,
        )
        for result, point in zip(chosen, points, strict=True):
            if result.name in LABELLED.split():
                lift = -9 if result.name == "512-to-10ccz" else 3
                axes.annotate(result.name, point, (5, lift), textcoords="offset points", fontsize=8)
    axes.set(xscale="log", yscale="log", xlabel=f"T gates per {state} state, at p = {P}")
panels[0].set_ylabel("error of the worst output")
panels[0].legend(loc="lower left", fontsize=8)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)

"""Draws the README's plot. `make plot` runs it."""

from pathlib import Path

from matplotlib import pyplot

import qiskit_distill as qd

P = 1e-3
LEFT = ["49-to-1", "912-to-112", "64-to-2ccz"]
RIGHT = ["15-to-1", "14-to-2", "879-to-145", "937-to-87", "8-to-ccz", "hyperbolic-16"]
RIGHT += ["512-to-10ccz", "512-to-13ccz"]

figure, panels = pyplot.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
results = [qd.analyze(name, P) for name in qd.list_protocols()]
for axes, state in zip(panels, ("T", "CCZ"), strict=True):
    targets = [10 ** (-i / 10) for i in range(35, 191)]
    costs = [qd.plan(state, P, target).inputs_per_output for target in targets]
    axes.step(
        costs, targets, color="0.6", where="pre", label="cheapest plan (exact or leading-order)"
    )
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
            if result.name in LEFT + RIGHT:
                side, shift = ("right", -6) if result.name in LEFT else ("left", 6)
                axes.annotate(
                    result.name, point, (shift, 2), textcoords="offset points", ha=side, size=8
                )
    axes.set(xscale="log", yscale="log", xlabel=f"T gates per {state} state, at p = {P}")
    ticks = [3, 5, 10, 20, 50] if state == "T" else [5, 10, 20, 50, 100, 200]
    axes.set_xticks(ticks, map(str, ticks))
    axes.tick_params(which="minor", labelbottom=False)
panels[0].set_ylabel("error of the worst output")
panels[0].legend(loc="lower left", fontsize=8)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)

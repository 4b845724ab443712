"""Draws the README's plot. `make plot` runs it."""

from pathlib import Path

from matplotlib import pyplot

import qiskit_distill as qd

P = 1e-3
CURVES = {"20-to-4": "C1", "15-to-1": "C2", "49-to-1": "C3"}
LABELLED = [*CURVES, "952-to-72"]
NOTE = (
    "T gates fail by independent Z errors, and Clifford gates are perfect.\n"
    "A plan may have several levels and correct faults. Its error is exact or of leading order."
)

figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 4), layout="constrained")

errors = [10 ** (-i / 10) for i in range(13, 41)]
left.loglog(errors, errors, "k:", label="no distillation")
for name, colour in CURVES.items():
    worst = [max(qd.analyze(name, p).output_errors) for p in errors]
    left.loglog(errors, worst, colour, label=f"{name}, exact")
left.set(title="What a protocol does", xlabel="error of a raw T gate, p")

targets = [10 ** (-i / 10) for i in range(35, 191)]
costs = [qd.plan("T", P, target).inputs_per_output for target in targets]
right.step(costs, targets, color="0.6", where="pre", label="cheapest plan")
results = [qd.analyze(name, P) for name in qd.list_protocols()]
for kind, face in (("exact", "C0"), ("leading-order", "white")):
    chosen = [x for x in results if x.outputs[0] == "T" and x.output_kind == kind]
    points = [(x.inputs_per_output, max(x.output_errors)) for x in chosen]
    columns = zip(*points, strict=True)
    right.scatter(*columns, s=20, c=face, edgecolors="C0", label=f"one level, {kind}", zorder=3)
    for result, point in zip(chosen, points, strict=True):
        if result.name in LABELLED:
            right.annotate(result.name, point, (5, 3), textcoords="offset points", size=8)
right.set(title="What it costs", xlabel=f"raw T gates for each T state, at p = {P}")
right.set(xscale="log", yscale="log", xlim=(3, 100))
ticks = [3, 5, 10, 20, 50, 100]
right.set_xticks(ticks, map(str, ticks))
right.tick_params(which="minor", labelbottom=False)

for axes, corner in ((left, "lower right"), (right, "lower left")):
    axes.set_ylabel("error of the worst output")
    axes.legend(loc=corner, fontsize=8)
figure.supxlabel(NOTE, size=9)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=120)

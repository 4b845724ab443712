"""Plotting a sweep."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from qiskit_distill.common import BOUND, LEADING_ORDER, DistillError, check_choice
from qiskit_distill.sweeps._file import SweepRow


def plot_sweep(rows: Iterable[SweepRow], quantity: str = "error", *, ax: Any = None) -> Any:
    """Plot "error" or "acceptance" against p, and return the matplotlib Axes.

    Counted figures are lines and Aer's are points, with error bars if sampled. A leading-order
    line is dashed, with its proved range as error bars. An upper bound is a triangle that points
    down. The legend gives each series' kind.

    >>> import qiskit_distill as qd
    >>> plot_sweep(qd.sweep(["15-to-1"], [1e-3, 1e-2])).get_legend().get_texts()[0].get_text()
    '15-to-1 (counting, exact)'
    """
    check_choice("quantity", quantity, ("error", "acceptance"))
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError:
            raise DistillError(
                "plotting needs matplotlib: install the extra qiskit-distill[plot]"
            ) from None
        ax = pyplot.subplots(layout="constrained")[1]
    series: defaultdict[tuple[str, str, str], list[SweepRow]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.p):
        if getattr(row, quantity) is not None:
            name = row.name + (f", correct={row.correct}" if row.correct else "")
            source = "counting" if row.method == "counting" else "Aer"
            series[name, source, row.kind if quantity == "error" else row.acceptance_kind].append(
                row
            )
    colours = {name: f"C{i}" for i, name in enumerate(dict.fromkeys(key[0] for key in series))}
    handles, labels = [], []
    for (name, source, kind), members in series.items():
        values, lows, highs = (
            [getattr(row, quantity + part) for row in members] for part in ("", "_low", "_high")
        )
        bars = [
            [max(v - low, 0) for v, low in zip(values, lows, strict=True)],
            [max(high - v, 0) for v, high in zip(values, highs, strict=True)],
        ]
        style = "v" if kind == BOUND else "o" if source == "Aer" else "."
        if source == "counting":
            style += "--" if kind == LEADING_ORDER else "-"
        handles.append(
            ax.errorbar(
                [row.p for row in members],
                values,
                bars if kind in ("sampled", LEADING_ORDER) else None,
                fmt=style,
                color=colours[name],
                capsize=3,
            )
        )
        labels.append(f"{name} ({source}, {kind})".replace("$", r"\$"))
    ax.set(
        xscale="log",
        xlabel="input error p",
        ylabel="block error" if quantity == "error" else quantity,
    )
    ax.set_yscale("log" if quantity == "error" else "linear")
    ax.legend(handles, labels, fontsize="small")
    return ax

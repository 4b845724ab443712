"""Multi-level protocols: the T gates of one protocol are distilled by another."""

from functools import cached_property

from qiskit_distill.algebra import T
from qiskit_distill.analysis import Analysis, Leading, LeadingErrors, Rates, estimated_rates
from qiskit_distill.circuits import teleport
from qiskit_distill.common import EXACT, DistillError, Layout, Optimize
from qiskit_distill.ir import CircuitBuilder, Op, PlainCircuit, each
from qiskit_distill.protocols._protocol import Counting, Parts, Protocol, composed_analysis


class ChainedProtocol(Protocol):
    """One block of `top`, each of whose T gates is injected from its own run of `feed`.

    The outputs of one run are correlated, so no two of them enter the same block.
    """

    feed: Protocol
    top: Protocol

    def __init__(self, feed: Protocol, top: Protocol) -> None:
        if set(feed.outputs) != {"T"}:
            raise DistillError(f"only T states can feed another level, but {feed!r} makes others")
        layouts = [x for x in top.layouts if x != "punctured"]
        if "recycled" in feed.layouts and "recycled" not in layouts:
            layouts.append("recycled")
        super().__init__(
            name=f"{feed.name},{top.name}",
            inputs=feed.inputs * top.inputs,
            states=top.states,
            layouts=tuple(layouts),
            notes=tuple(dict.fromkeys(feed.notes + top.notes)),
            feed=feed,
            top=top,
            _assumption=top._assumption,
        )

    @property
    def t_per_output(self) -> float:
        """T gates for each output state if no run fails, and no supplier's output goes to waste."""
        return self.feed.t_per_output * self.top.t_per_output

    def _parts(self) -> Parts:
        return self.feed, self.top

    def _build(self, layout: Layout, qubits: int | None, optimize: Optimize | None) -> PlainCircuit:
        builder = CircuitBuilder()
        below, above = self.feed.nearest_layout(layout), self.top.nearest_layout(layout)

        def inject(op: Op) -> None:
            teleport(builder, T, op.qubits, self.feed._supply(builder, below))
            if op.name == "tdg":
                builder.ops += each("sdg", op.qubits)

        return builder.finish(builder.run(self.top.plain_circuit(above), inject))

    @cached_property
    def _leading_errors(self) -> LeadingErrors:
        feed, top = self.feed._leading_errors, self.top._leading_errors
        scale = feed.coefficients[1] ** top.order
        return LeadingErrors(
            feed.order * top.order, {e: c * scale for e, c in top.coefficients.items()}
        )

    def _analyze(self, p: float, options: Counting) -> Analysis:
        if options.correct:
            raise DistillError(
                "a chain is analysed without correction; `plan` chains corrected levels"
            )
        feed, which = self.feed._analyze(p, options), self.feed._worst_output
        top = self.top._analyze(feed.output_errors[which], options)

        def curve(q: float) -> Rates:
            below = feed.curve(q)
            above = top.curve(below.output_errors[which])
            supplied = below.acceptance**self.top.inputs
            if below.output_kind != EXACT:
                return estimated_rates(
                    supplied * above.acceptance, above.error, above.output_errors
                )
            low, high = above.acceptance_interval
            return above._replace(
                acceptance=supplied * above.acceptance,
                acceptance_interval=(supplied * low, supplied * high),
            )

        leading = None
        if feed.order and feed.output_coefficients and top.order and top.coefficient:
            scale = feed.output_coefficients[which] ** top.order
            by_state = tuple(scale * c for c in top.output_coefficients or ())
            leading = Leading(feed.order * top.order, scale * top.coefficient, by_state)
        return composed_analysis(
            self, p, curve, leading, feed.inputs_per_output * top.inputs_per_output
        )

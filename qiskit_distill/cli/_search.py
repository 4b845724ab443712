"""The `search` commands."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer
from typer import Option

from qiskit_distill.cli._options import Json, Name, Scheduler, Seed, Workers
from qiskit_distill.cli._output import print_json, progress_on_stderr, say, warn
from qiskit_distill.common import DistillError, check_seed, core_count

app = typer.Typer(help="Construct codes, or search for better ones.", rich_markup_mode=None)

CodeFile = Annotated[str, Option("-o", "--output", metavar="FILE", help="The code file to write.")]
Seconds = Annotated[float | None, Option(help="The time for this run.")]
Steps = Annotated[
    int | None,
    Option(help="Steps of about a second, counting earlier runs. With --seed they fix the result."),
]
Walks = Annotated[int, Option(help="Independent walks. Raise it to use more cores.")]
Checkpoint = Annotated[
    str | None, Option(metavar="FILE", help="Where to resume from. By default FILE.checkpoint.")
]
Distance = Annotated[int, Option(help="The least distance.")]
Variables = Annotated[int, Option("-m", help="The code has 2^m qubits: m is 3, 6, 9 or 12.")]


@app.command()
def puncture(
    base: Annotated[str, Option(metavar="R,M", help="Puncture RM(R,M).")],
    outputs: Annotated[int, Option(help="The number of T states.")],
    distance: Distance,
    output: CodeFile,
    objective: Annotated[
        str, Option(metavar="block|output", help="Whose leading coefficient to lower.")
    ] = "block",
    method: Annotated[str, Option(metavar="anneal|random|unpuncture")] = "anneal",
    seconds: Seconds = None,
    steps: Steps = None,
    seed: Seed = None,
    walks: Walks = 2,
    checkpoint: Checkpoint = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Search the punctures of a Reed-Muller code."""
    from qiskit_distill.search import search_punctures

    try:
        r, m = map(int, base.split(","))
    except ValueError:
        raise DistillError(f"--base must be two integers, such as 2,7, not {base!r}") from None
    search = partial(
        search_punctures, (r, m), outputs, distance, objective=objective, method=method
    )
    _run(
        search,
        workers,
        scheduler,
        as_json,
        seconds=seconds,
        steps=steps,
        seed=seed,
        walks=walks,
        output=output,
        checkpoint=checkpoint,
    )


@app.command()
def ccz(
    m: Variables,
    triples: Annotated[int, Option(help="The number of CCZ states.")],
    output: CodeFile,
    method: Annotated[str, Option(metavar="anneal|moser-tardos")] = "anneal",
    seconds: Seconds = None,
    steps: Steps = None,
    seed: Seed = None,
    walks: Walks = 2,
    checkpoint: Checkpoint = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Search for a Reed-Muller code with many CCZ outputs."""
    from qiskit_distill.search import search_ccz

    search = partial(search_ccz, m, triples, method=method)
    _run(
        search,
        workers,
        scheduler,
        as_json,
        seconds=seconds,
        steps=steps,
        seed=seed,
        walks=walks,
        output=output,
        checkpoint=checkpoint,
    )


@app.command()
def random(
    n: Annotated[int, Option("-n", help="The number of input T gates.")],
    checks: Annotated[int, Option(help="The number of check rows.")],
    output: CodeFile,
    t: Annotated[int, Option(help="T outputs.")] = 0,
    cs: Annotated[int, Option(help="CS outputs.")] = 0,
    ccz: Annotated[int, Option(help="CCZ outputs.")] = 0,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Draw a code by the paper's randomized construction."""
    from qiskit_distill.search import random_code

    seed = check_seed(seed)
    _save(
        random_code(n, t=t, cs=cs, ccz=ccz, checks=checks, seed=seed),
        output,
        as_json,
        search="random",
        seed=seed,
    )


@app.command()
def analytic(m: Variables, output: CodeFile, as_json: Json = False) -> None:
    """Build the Reed-Muller code with 2^(m/3) - 2 CCZ outputs."""
    from qiskit_distill.search import analytic_ccz_code

    _save(analytic_ccz_code(m), output, as_json, search="analytic")


@app.command()
def extend(name: Name, output: CodeFile, as_json: Json = False) -> None:
    """Add checks to a code until no more fit."""
    from qiskit_distill.search import extend_checks, is_maximal

    code = extend_checks(_code(name))
    _save(code, output, as_json, search="extend", maximal=is_maximal(code))


@app.command()
def unpuncture(name: Name, distance: Distance, output: CodeFile, as_json: Json = False) -> None:
    """Trade a code's outputs for distance, greedily."""
    from qiskit_distill.search import unpuncture

    _save(unpuncture(_code(name), distance), output, as_json, search="unpuncture")


def _code(name: str) -> Any:
    from qiskit_distill.protocols import get_protocol

    if not hasattr(protocol := get_protocol(name), "code"):
        raise DistillError(f"{protocol.name} is not the protocol of a triorthogonal code")
    return protocol.code


def _save(code: Any, output: str, as_json: bool, **origin: object) -> None:
    from qiskit_distill.codes import save_code

    save_code(code, output, metadata=origin)
    _announce(code, output, as_json, {"checks": len(code.x_stabilizers), **origin})


def _announce(code: Any, output: str, as_json: bool, facts: dict[str, object]) -> None:
    if as_json:
        print_json(
            {"name": code.name, "inputs": code.n, "outputs": code.outputs, "file": output, **facts}
        )
    else:
        say(
            f"wrote {code.name} to {output}: "
            + ", ".join(
                str(value) if key == "summary" else f"{key.replace('_', ' ')} {value}"
                for key, value in facts.items()
            )
        )


def _run(
    search: Callable[..., Any],
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    **budget: Any,
) -> None:
    from qiskit_distill.cli._workers import executor
    from qiskit_distill.search import Budget

    checkpoint = budget["checkpoint"] = budget["checkpoint"] or f"{budget['output']}.checkpoint"
    workers = max(1, min(core_count(), budget["walks"])) if workers is None else workers
    try:
        with executor(workers, scheduler) as pool, progress_on_stderr() as progress:
            result = search(Budget(**budget, executor=pool, progress=progress))
    except KeyboardInterrupt:
        warn(f"interrupted; the same command resumes from {checkpoint}")
        raise typer.Exit(130) from None
    if result.code is None:
        warn(
            f"{result.summary} after {result.steps} steps; with more --seconds or --steps it "
            f"resumes from {checkpoint}"
        )
        raise typer.Exit(1)
    _announce(
        result.code,
        budget["output"],
        as_json,
        {key: value for key, value in vars(result).items() if key != "code"},
    )

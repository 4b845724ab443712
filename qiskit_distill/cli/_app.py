"""The commands, gathered."""

from typing import Annotated

import typer

from qiskit_distill.cli import (
    _analyze,
    _catalogue,
    _compress,
    _cost,
    _export,
    _plan,
    _search,
    _simulate,
    _sweep,
)

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("list")(_catalogue.list_command)
for command in (
    _catalogue.info,
    _simulate.simulate,
    _analyze.analyze,
    _sweep.sweep,
    _export.export,
    _compress.compress,
    _cost.cost,
    _plan.plan,
):
    app.command()(command)
app.add_typer(_search.app, name="search")


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("qiskit-distill"))
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Magic-state distillation for Qiskit.

    A PROTOCOL is a name from `list`, a matrix file or an OpenQASM file.
    """

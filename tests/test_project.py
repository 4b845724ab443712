"""The layering, the public names, the docs and the installed package."""

import ast
import doctest
import importlib
import inspect
import re
import shlex
import subprocess
import sys
import venv

import pytest
from helpers import ROOT

from qiskit_distill.cli import main

LAYERS = [
    "codes",
    "analysis",
    "circuits",
    "protocols",
    "simulation",
    "search",
    "planning",
    "export",
    "cli",
]
PUBLIC = [
    "qiskit_distill",
    "qiskit_distill.codes",
    "qiskit_distill.circuits",
    "qiskit_distill.search",
    "transpiler_passes",
]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def public_objects():
    for package in map(importlib.import_module, PUBLIC):
        yield from (
            (name, x)
            for name in package.__all__
            if not inspect.ismodule(x := getattr(package, name))
        )


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_up_the_list(layer):
    barred = [f"qiskit_distill.{later}" for later in LAYERS[LAYERS.index(layer) + 1 :]]
    barred += ["transpiler_passes"] * (layer != "cli") + ["qiskit", "qiskit_aer"] * (
        layer in LAYERS[:2]
    )
    for path in (ROOT / "qiskit_distill" / layer).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [a.name for a in node.names]
                ):
                    assert not any(f"{name}.".startswith(f"{bar}.") for bar in barred), path


def test_help_imports_nothing_heavy():
    script = "import sys; from qiskit_distill.cli import main; main(['--help']);"
    script += "print({'numpy', 'qiskit'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("set()\n")


def test_every_public_name_is_documented_and_has_an_example():
    listed = set(re.findall(r"`(\w+)", (ROOT / "docs/api.md").read_text()))
    for name, thing in public_objects():
        assert name in listed
        assert ">>>" in thing.__doc__ or "for an example" in thing.__doc__, name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_in_the_docs_run(page, tmp_path, monkeypatch, capsys):
    """Python blocks are doctests. Console blocks must print the lines that they show."""
    monkeypatch.chdir(tmp_path)
    text = page.read_text()
    python = "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    example = doctest.DocTestParser().get_doctest(python, {}, page.name, None, 0)
    assert bool(example.examples) == bool(python)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0
    for block in re.findall(r"```console\n(.*?)```", text, re.DOTALL):
        for entry in block.split("$ qiskit-distill ")[1:]:
            command, *shown = entry.splitlines()
            assert main(shlex.split(command)) == 0
            assert set(shown) - {"", "..."} <= set(capsys.readouterr().out.splitlines())
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists()


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_package_runs_outside_the_checkout(source, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    wanted = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--wheel", "-o", tmp_path, ROOT], check=True)
        (wanted,) = tmp_path.glob("*.whl")
    subprocess.run([tmp_path / "env/bin/pip", "install", "--quiet", wanted], check=True)
    command = [tmp_path / "env/bin/qiskit-distill", "simulate", "15-to-1", "-p", "0.01"]
    assert "0.86009" in subprocess.check_output(command, cwd=tmp_path, text=True)

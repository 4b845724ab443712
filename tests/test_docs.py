"""The examples, links and figures of the Markdown pages, and the notebooks' outputs."""

import doctest
import json
import re
import runpy
import shlex
import sys

import pytest
from helpers import ROOT
from qiskit.circuit import InstructionSet
from surface import public_names

import qiskit_distill as qd
from qiskit_distill.cli import main

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def display(value):
    """Show a value as the prompt does, unless it is what a circuit's gate methods return."""
    if value is not None and not isinstance(value, InstructionSet):
        print(repr(value))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_in_the_docs_run(page, tmp_path, monkeypatch, capsys):
    """Python blocks are doctests. Console blocks must print the lines that they show."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "__displayhook__", display)  # The hook that doctest installs.
    assert all(block.startswith(">>> ") for block in blocks(page, "python"))
    python = "\n".join(blocks(page, "python"))
    example = doctest.DocTestParser().get_doctest(python, {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0
    for block in blocks(page, "console"):
        for entry in block.split("$ qiskit-distill ")[1:]:
            command, *shown = entry.splitlines()
            assert main(shlex.split(command)) == 0
            assert set(shown) - {"", "..."} <= set(capsys.readouterr().out.splitlines())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_to_files(page):
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / link).exists()


def test_the_table_for_choosing_a_protocol_is_what_analyze_gives():
    text = (ROOT / "docs/concepts.md").read_text()
    rows = re.findall(r"^\| `(\d+-to-\w+)` \| [^|]+ \| (.*) \|$", text, re.MULTILINE)
    assert rows
    for name, shown in rows:
        qubits, result = qd.get_protocol(name).circuit().num_qubits, qd.analyze(name, p=1e-3)
        cost, error = result.inputs_per_output, max(result.output_errors)
        assert shown == f"{qubits} | {cost:.1f} | {error:.1e} | {result.output_kind}"


@pytest.mark.parametrize(("state", "target"), [("T", 1e-15), ("CCZ", 1e-16)])
def test_the_headline_costs_are_the_planners(state, target):
    text = (ROOT / "README.md").read_text()
    (claim,) = [x for x in text.split("\n- ") if f"a {state} state of error {target:g}" in x]
    plans = [qd.plan(state, 1e-3, target, correct=correct) for correct in (True, False)]
    assert re.findall(r"\b\d+\.\d\b", claim)[:2] == [f"{x.inputs_per_output:.1f}" for x in plans]


def test_the_citation_is_for_this_version():
    assert f"\nversion: {qd.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_reference_has_each_public_name_and_no_internal_member():
    reference = runpy.run_path(str(ROOT / "docs/api_reference.py"))
    listed = [(package, name) for package, _, names in reference["rows"]() for name in names]
    assert listed == list(public_names())
    members = reference["public_members"](qd.Protocol)
    assert "circuit" in members
    assert "plain_circuit" not in members


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda x: x.name)
def test_a_notebook_shows_its_results_and_no_warning(path):
    cells = [x for x in json.loads(path.read_text())["cells"] if x["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert outputs
    assert not any(output.get("name") == "stderr" for output in outputs)

"""The examples and links of the Markdown pages."""

import doctest
import re
import shlex
import sys

import pytest
from helpers import ROOT
from qiskit.circuit import InstructionSet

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

"""Sphinx's settings. `make docs` builds the site from the top folder into build/site."""

import logging
import shutil
import sys
from pathlib import Path

import qiskit_distill

sys.path.insert(0, str(Path(__file__).parent))
logging.getLogger("qiskit").setLevel(logging.WARNING)  # The theme turns on all INFO messages.

project = "qiskit-distill"
author = project_copyright = "The qiskit-distill developers"
release = qiskit_distill.__version__

extensions = [
    "myst_nb",
    "qiskit_sphinx_theme",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "api_reference",
]
root_doc = "README"
include_patterns = ["*.md", "docs/**", "notebooks/*.ipynb"]
exclude_patterns = [".*", "build", "**/.ipynb_checkpoints"]

html_theme = "qiskit-ecosystem"
html_title = f"{project} {release}"
templates_path = ["templates"]
html_copy_source = False
smartquotes_action = "D"  # Quotes stay straight, since they are often what a user must type.
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_merge_streams = True

default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"  # Unions with NumPy's ArrayLike fill three lines each.
napoleon_numpy_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]  # One entry may have several names.
toc_object_entries_show_parents = "hide"

CONTENTS = {
    "Start": ["docs/concepts"],
    "Notebooks": ["notebooks/*"],
    "Protocols": ["docs/catalogue", "docs/layouts", "docs/own-circuits", "docs/search"],
    "Figures": [
        "docs/simulation",
        "docs/analysis",
        "docs/clifford-noise",
        "docs/planning",
        "docs/costs",
    ],
    "Transpiler passes": ["docs/injection", "docs/passes"],
    "Reference": ["docs/api", "docs/formats", "docs/openqasm", "docs/paper", "docs/benchmarks"],
    "Development": ["CONTRIBUTING", "docs/architecture"],
}


def add_contents(app, name, source):
    """Give the README the sidebar's contents, so that its file stays plain Markdown."""
    if name == root_doc:
        for caption, pages in CONTENTS.items():
            lines = ["```{toctree}", ":hidden:", ":glob:", f":caption: {caption}", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"


def add_index(app, error):
    """Make the README the page that a web server shows first."""
    if error is None and app.builder.name == "html":
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)

"""A Sphinx extension that writes a reference page for each row of the tables in api.md."""

import importlib
import inspect
import re
import shutil
from pathlib import Path

API = Path(__file__).with_name("api.md")
FOLDER = API.with_name("reference")
NAME = re.compile(r"`(\w+)`")
RECORDS_THAT_USERS_MAKE = {"Budget", "PhasePolynomial", "Source"}


def rows():
    """Yield (package, purpose, names) for each row of the tables."""
    for section in API.read_text().split("\n## ")[1:]:
        package, *lines = section.splitlines()
        for line in lines:
            if line.startswith("|") and (names := NAME.findall(line)):
                yield package, line.split("|")[1].strip(), names


def internal_members():
    """Return each `Class.member` that api.md says is not public."""
    return set(re.findall(r"`(\w+\.\w+)`", API.read_text().split("\n## Not public")[1]))


def public_members(cls):
    """Return the documented methods and properties that a class has from our own classes."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith(("qiskit_d", "transpiler_"))]
    internal = internal_members()
    found = [
        name
        for base in ours
        for name, value in vars(base).items()
        if name[0] != "_"
        and name not in getattr(cls, "_fields", ())
        and f"{base.__name__}.{name}" not in internal
        and hasattr(value, "__get__")
        and value.__doc__
    ]
    return list(dict.fromkeys(found))


def directive(package, name):
    thing = getattr(importlib.import_module(package), name)
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}\n"
    kind = "exception" if issubclass(thing, Exception) else "class"
    has_public_constructor = "Args:" in thing.__doc__ or name in RECORDS_THAT_USERS_MAKE
    signature = "" if has_public_constructor else "()"
    text = f".. auto{kind}:: {name}{signature}\n"
    for member in public_members(thing):
        kind = "method" if callable(getattr(thing, member)) else "property"
        text += f"\n   .. auto{kind}:: {member}\n"
    return text


def page_name(package, purpose):
    return re.sub(r"\W+", "-", f"{package} {purpose}".lower())


def write_pages(app):
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()
    for package, purpose, names in rows():
        parts = [
            f"{purpose}\n{'=' * len(purpose)}\n",
            f"Import these from ``{package}``.\n",
            f".. currentmodule:: {package}\n",
            *(directive(package, name) for name in names),
        ]
        (FOLDER / f"{page_name(package, purpose)}.rst").write_text("\n".join(parts))


def link_names(app, page, source):
    """On the site, link each name of api.md to its entry, and put the pages beneath it."""
    if page != "docs/api":
        return
    pages = []
    for package, purpose, names in rows():
        plain = ", ".join(f"`{name}`" for name in names)
        linked = ", ".join(f"{{py:obj}}`~{package}.{name}`" for name in names)
        source[0] = source[0].replace(f"| {plain} |", f"| {linked} |")
        pages.append(f"reference/{page_name(package, purpose)}")
    source[0] += "\n" + "\n".join(["```{toctree}", ":hidden:", *pages, "```"]) + "\n"


def escape_prose(app, what, name, thing, options, lines):
    """Keep the bars of kets, and stars, from being read as markup. Examples stay as they are."""
    in_example = False
    for index, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line.strip()))
        if not in_example:
            lines[index] = re.sub(r"(`[^`]*`)(\w?)|[|*]", escaped, line)


def escaped(match):
    code, letter = match.groups()
    if code is None:
        return "\\" + match[0]
    return f"{code}\\ {letter}" if letter else code


def guard_colons(app, what, name, thing, options, lines):
    """Keep napoleon from taking the words before a colon as the type of a property or result."""
    for index, line in enumerate(lines):
        starts_property = what == "property" and index == 0
        if starts_property or (index > 0 and lines[index - 1].strip() == "Returns:"):
            lines[index] = re.sub(r"^( *)(?=\S)", r"\1: ", line)


def pass_signature(app, what, name, thing, options, signature, result):
    """Show a pass's own arguments, in place of the `*args` of Qiskit's metaclass."""
    if what != "class" or signature != "(*args, **kwargs)":
        return None
    _, *listed = inspect.signature(thing.__init__).parameters.values()
    return str(inspect.Signature([x.replace(annotation=x.empty) for x in listed])), None


def link_result(app, what, name, thing, options, lines):
    """Name the class of a result, where it is one of ours, with a link to its attributes."""
    returned = str(getattr(thing, "__annotations__", {}).get("return", ""))
    public = {name: package for package, _, names in rows() for name in names}
    links = [f"`~{public[x]}.{x}`" for x in re.findall(r"[A-Z]\w+", returned) if x in public]
    for index, line in enumerate(lines):
        if links and line.startswith(":returns:"):
            lines[index] = line.replace(":returns:", f":returns: ({' or '.join(links)})", 1)


def setup(app):
    app.connect("builder-inited", write_pages)
    app.connect("source-read", link_names)
    app.connect("autodoc-process-signature", pass_signature)
    app.connect("autodoc-process-docstring", guard_colons, priority=400)
    app.connect("autodoc-process-docstring", escape_prose, priority=400)  # Before napoleon.
    app.connect("autodoc-process-docstring", link_result, priority=600)

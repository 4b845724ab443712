"""Naming options in messages as they are typed on the command line."""

import re
from collections.abc import Sequence
from typing import Any


def chosen_flags(root: Any, arguments: Sequence[str]) -> dict[str, str]:
    """Return {Python keyword: flag} for the command that the arguments call."""
    command = root
    for word in arguments:
        command = getattr(command, "commands", {}).get(word, command)
    flags = (flag for option in command.params for flag in option.opts if flag.startswith("-"))
    return {flag.lstrip("-").replace("-", "_"): flag for flag in flags}


def with_flags(message: str, flags: dict[str, str]) -> str:
    """Rewrite the Python keywords of a message. Quoted text and file names stay as they are."""

    def rewrite(match: re.Match[str]) -> str:
        name, value = match["name"], match["value"]
        is_keyword = name and (value or "_" in name or message.startswith(" must be ", match.end()))
        if not is_keyword or name not in flags:
            return match[0]
        if value == "False":
            return flags[name].replace("--", "--no-")
        return flags[name] if value in (None, "True") else f"{flags[name]} {value}"

    word = r"(?<![\w./\\-])(?P<name>[a-z][a-z_]*)(?:=(?P<value>[\w.+-]*\w))?(?![\w/\\:-]|\.\w)"
    return re.sub(rf"(?<!\w)'[^']*'|\"[^\"]*\"|{word}", rewrite, message)

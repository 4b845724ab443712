"""The `qiskit-distill` command. Commands import as they run, to keep --help quick."""

import io
import os
import sys
import warnings
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return the exit status: 2 for a user's mistake."""
    from typer.main import get_command

    from qiskit_distill.cli._app import app
    from qiskit_distill.cli._flags import chosen_flags, with_flags
    from qiskit_distill.cli._output import note, warn
    from qiskit_distill.cli._repeats import refuse_repeats
    from qiskit_distill.common import DistillError

    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the terminal.
    command = get_command(app)
    try:
        refuse_repeats(command, arguments)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            status = command.main(
                list(arguments) or ["--help"], prog_name="qiskit-distill", standalone_mode=False
            )
        sys.stdout.flush()
    except DistillError as error:
        warn(f"error: {with_flags(str(error), chosen_flags(command, arguments))}")
        return 2
    except BrokenPipeError:
        _drop_unwritten_output()
        return 1
    except OSError as error:
        _drop_unwritten_output()
        where = f"{error.filename}: " if error.filename else ""
        warn(f"error: input or output failed: {where}{error.strerror or error}")
        return 2
    except MemoryError:
        warn("error: there is not enough memory for this")
        return 2
    except Exception as error:
        # Usage errors come from click, or from typer's own copy of it, by version.
        if not hasattr(error, "format_message"):
            raise
        warn(f"error: {' '.join(error.format_message().split())}")
        return 2
    return status if isinstance(status, int) else 0


def _drop_unwritten_output() -> None:
    """Keep Python from failing once more, as it exits, on output that cannot be written."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

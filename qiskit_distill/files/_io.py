"""Reading text as people save it, and writing files atomically."""

import codecs
import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from qiskit_distill.common import DistillError

FilePath = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: FilePath, *, limit: int) -> bytes:
    """Return a file's content, refusing one of more than `limit` bytes."""
    try:
        with open(path, "rb") as file:
            small = os.fstat(file.fileno()).st_size <= limit
            data = file.read(limit + 1) if small else b""
    except OSError as error:
        raise DistillError(f"cannot read {path}: {error.strerror}") from None
    if not small or len(data) > limit:
        raise DistillError(f"{path} is larger than the limit of {limit / 2**20:g} MiB")
    return data


def decode_text(data: bytes) -> str:
    """Decode UTF-8, -16 or -32, and turn every line ending into a newline.

    Bytes of a legacy code page become U+FFFD. Our formats are ASCII outside titles and
    comments, so that changes no value.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    head = data[:64]
    if encoding == "utf-8" and head and head.count(0) * 3 >= len(head):
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    text = data.decode(encoding, errors="replace").replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: FilePath, *, limit: int) -> str:
    """Return a text file's content, whatever its encoding and line endings."""
    return decode_text(read_bytes(path, limit=limit))


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Write a file so that a crash leaves either the old content or the new."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{target.name}.{secrets.token_hex(4)}.tmp"
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # A pipe or a device must not be replaced.
            return
        try:
            with open(scratch, "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise DistillError(f"cannot write {path}: {error.strerror}") from None


def refuse_overwriting(output: FilePath | None, inputs: Iterable[FilePath | None]) -> None:
    """Refuse an output file that is also an input, under any path or link.

    An input may be a PROTOCOL argument that names files, such as "inner:FILE" or "FILE,FILE".
    """
    if output is None or output == "-" or not os.path.isfile(output):
        return
    for given in [os.fspath(given) for given in inputs if given]:
        parts = [given, *given.split(",")]
        for path in parts + [part.removeprefix("inner:") for part in parts]:
            if os.path.exists(path) and os.path.samefile(path, output):
                raise DistillError(
                    f"writing {output} would overwrite the input {path}; choose another file"
                )


def one_line(text: str) -> str:
    """Escape control characters, so that `text` cannot leave a comment or steer a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)

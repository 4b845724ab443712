"""Telling the format of a matrix file from its content."""

import gzip
import io
import re
import struct

from qiskit_distill.algebra import Bits
from qiskit_distill.common import DistillError
from qiskit_distill.files._binary import MAX_BYTES, parse_archive, parse_mat, parse_npy, reading
from qiskit_distill.files._io import FilePath, decode_text, read_bytes

_UNREAD = {
    rb"MATLAB 7\.3": "a MATLAB 7.3 file; save it with the option -v7",
    rb"\x89HDF": "an HDF5 file; save the matrix as .npy or CSV",
    rb"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password; save it as .xlsx or CSV",
    rb"\x80[\x02-\x05]": "a pickle, which could run code; save the matrix as .npy or CSV",
    rb"%PDF|\x89PNG|\xff\xd8\xff": "a document or an image; save the matrix as text",
    rb"BZh[1-9]|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd": "a compressed archive; unpack it",
}


def read_matrix_file(path: FilePath) -> Bits | str:
    """Return the matrix of a binary file, or else the file's text. Errors name the file."""
    data = read_bytes(path, limit=MAX_BYTES)
    try:
        return _content(_unpacked(data) if data.startswith(b"\x1f\x8b") else data)
    except DistillError as error:
        raise DistillError(f"{path}: {error}") from None


def _unpacked(data: bytes) -> bytes:
    with reading("gzip archive"):
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise DistillError(f"unpacked, this is past the limit of {MAX_BYTES // 2**20} MiB")
    return content


def _content(data: bytes) -> Bits | str:
    for start, what in _UNREAD.items():
        if re.match(start, data):
            raise DistillError(f"this is {what}")
    if data.startswith(b"\x93NUMPY"):
        return parse_npy(data)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return parse_archive(data)
    if data[124:128] in (b"\x00\x01IM", b"\x01\x00MI") or _is_old_mat(data):
        return parse_mat(data)
    return decode_text(data)


def _is_old_mat(data: bytes) -> bool:
    """Version 4 has no mark. It begins with a type, the shape, a flag and a name's length."""
    kind, rows, _, imaginary, letters = struct.unpack("<5I", data[:20].ljust(20, b"\xff"))
    return kind <= 52 and rows > 0 and imaginary <= 1 and 0 < letters <= 64

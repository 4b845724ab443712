import io
import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from helpers import ROOT

import qiskit_distill as qd
from qiskit_distill.codes import TriorthogonalCode, load_code, save_code
from qiskit_distill.files._io import write_atomically

MATRIX = qd.get_protocol("20-to-4").code.matrix


def text(separator="", ending="\n", cell="{}"):
    return "".join(separator.join(map(cell.format, row)) + ending for row in MATRIX)


def written(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


FORMS = {
    "digits": text(),
    "spaces": text(" "),
    "csv": text(","),
    "quoted": text(",", cell='"{}"'),
    "tabs": text("\t"),
    "semicolons": text(";", ";\r\n"),
    "decimal commas": text(";", cell="{},0"),
    "old mac": text(" ", "\r"),
    "latex": text(" & ", " \\\\\n"),
    "title": "My code, 7 by 20\n\n" + text(",") + ",,,\n",
    "short title": "G =\n" + text(),
    "header": ",".join(f"q{i}" for i in range(20)) + "\n" + text(","),
    "numbered header": ",".join(map(str, range(20))) + "\n" + text(","),
    "pandas": f",{','.join(map(str, range(20)))}\n"
    + "".join(f"{i},{row}\n" for i, row in enumerate(text(",").split())),
    "fenced": f"```text\n{text()}```\n",
    "comments": "# 1 0 1\n" + text(" ", "  // row\n\n") + "-----\n",
    "list": str(MATRIX.tolist()),
    "assignment": f"G = np.array({MATRIX.tolist()}, dtype=np.uint8)\n",
    "strings": str(text().split()),
    "matlab": f"G = [{text(' ', '; ')[:-2]}];",
    "printed array": str(MATRIX),
    "wrapped repr": repr(MATRIX.astype(float)),
    "booleans": str(MATRIX.astype(bool).tolist()),
    "bom": text(",").encode("utf-8-sig"),
    "utf-16": text("\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": text(",").encode("utf-16-le"),
    "code page": ("Matrice g\xe9n\xe9ratrice\n" + text()).encode("cp1252"),
    "savetxt": written(np.savetxt, MATRIX, header="G"),
    "npy": written(np.save, np.asfortranarray(MATRIX.astype(bool))),
    "market array": written(scipy.io.mmwrite, MATRIX.astype(int)),
    "market sparse": written(scipy.io.mmwrite, scipy.sparse.coo_matrix(MATRIX.astype(float))),
    "market pattern": written(scipy.io.mmwrite, scipy.sparse.coo_matrix(MATRIX), field="pattern"),
}


def saved(tmp_path, content):
    path = tmp_path / "code.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_code(tmp_path, form):
    assert load_code(saved(tmp_path, FORMS[form])).matrix.tolist() == MATRIX.tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# title\n0101\n011\n0110\n", "line 3 has 3 entries, but other rows have 4"),
        ("011\n0101\n0110\n", "line 1 has 3 entries"),
        ("0 1 0 1\n0 2 1 0\n", "line 2: '2' is not 0 or 1"),
        ("0201\n0110\n", "line 1: '2' is not 0 or 1"),
        ("01O10101\n01100101\n", "line 1: 'O' is not 0 or 1"),
        ("0,l,0,1\n0,1,1,0\n", "line 1: 'l' is not 0 or 1"),
        ("#REF!,1,0,1,0,1,0,1\n0,1,1,0,0,1,1,0\n", "line 1: '#REF!'"),
        ("0,1,,1\n0,1,,0\n", "line 1 has an empty cell"),
        ("[[0, 1],\n [1, 1],\n [1, 0.5]]", "line 3: '0.5'"),
        ("[[0 1 ... 1]\n [1 1 ... 0]]", "shortened"),
        ("", "no rows"),
        (b"\x00\x01\x02\xff" * 50, "no rows|not a text file|not 0 or 1"),
        (b"PK\x03\x04", "archive"),
        ("1" * 20000, "past the limit"),
        ("1\n" * 3000, "past the limit"),
        ("%%MatrixMarket matrix coordinate pattern general\n9999999 9999999 0\n", "past the limit"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n3 1\n", "line 3"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 1\n", "promises 2"),
        (written(np.save, np.array([[None]]), allow_pickle=True), "numeric"),
        (FORMS["npy"][:-5], "damaged"),
        ('{"format": "qiskit-distill-code", "version": 2}', "version 2"),
        ('{"format": \n', "line 2: invalid JSON"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_bad_file_names_its_cause(tmp_path, content, message):
    with pytest.raises(qd.DistillError, match=message):
        load_code(saved(tmp_path, content))


@pytest.mark.parametrize("name", ["116-to-12", "64-to-2ccz", "12-to-cs"])
def test_our_json_round_trips(tmp_path, name):
    code = qd.get_protocol(name).code
    save_code(code, tmp_path / "code.json")
    loaded = load_code(tmp_path / "code.json")
    assert (loaded, loaded.name, loaded.punctures) == (code, code.name, code.punctures)


def test_a_code_without_checks_round_trips(tmp_path):
    save_code(code := TriorthogonalCode([[1]], []), tmp_path / "code.json")
    assert load_code(tmp_path / "code.json") == code


def test_a_version_1_code_file_opens():
    code = load_code(ROOT / "tests/formats/code-v1.json")
    assert (code.name, code.outputs, qd.analyze(code, 0.001).coefficient) == ("15-to-1", ["T"], 35)


def test_an_edited_row_of_our_json_is_caught(tmp_path):
    record = json.loads((ROOT / "tests/formats/code-v1.json").read_text())
    record["x_stabilizers"][0] = "1" * 15
    with pytest.raises(qd.DistillError, match="not triorthogonal"):
        load_code(saved(tmp_path, json.dumps(record)))


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(qd.DistillError, match="No space left"):
        write_atomically(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]

import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from dask.distributed import Client
from helpers import ROOT

import qiskit_distill as qd
from qiskit_distill.codes import TriorthogonalCode
from qiskit_distill.search import Budget, search_punctures
from qiskit_distill.sweeps import _sweep

NAMES, ERRORS = ["15-to-1", "114-to-14"], [0.01, 0.02]
SAMPLED = {"mode": "simulate", "shots": 200, "seed": 3}


def test_results_do_not_depend_on_the_workers(tmp_path):
    serial = qd.sweep(NAMES, ERRORS, **SAMPLED)
    with ThreadPoolExecutor(3) as pool:
        assert qd.sweep(NAMES, ERRORS, executor=pool, **SAMPLED) == serial
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        executor = client.get_executor()
        assert (
            qd.sweep(NAMES, ERRORS, path=tmp_path / "s.csv", executor=executor, **SAMPLED) == serial
        )
        on_dask = search_punctures((2, 7), 15, 3, Budget(steps=1, seed=1, executor=executor))
    assert set(qd.load_sweep(tmp_path / "s.csv")) == set(serial)
    assert on_dask == search_punctures((2, 7), 15, 3, Budget(steps=1, seed=1))


def test_a_file_cut_anywhere_resumes_with_nothing_lost_or_twice(tmp_path, monkeypatch):
    path = tmp_path / "sweep.csv"
    rows = qd.sweep(NAMES, ERRORS, path=path)
    whole, computed, compute = path.read_bytes(), [], _sweep._compute
    monkeypatch.setattr(_sweep, "_compute", lambda task: computed.append(task) or compute(task))
    for cut in range(len(whole), whole.index(b"\n"), -7):
        path.write_bytes(whole[:cut])
        computed.clear()
        assert qd.sweep(NAMES, ERRORS, path=path) == rows
        assert path.read_bytes() == whole
        assert len(computed) == whole[cut + 1 :].count(b"\n")


def test_a_killed_sweep_resumes(tmp_path):
    path, errors = tmp_path / "sweep.csv", [i / 1000 for i in range(1, 9)]
    script = "import qiskit_distill as qd;"
    script += f"qd.sweep(['114-to-14'], {errors}, path={str(path)!r}, **{SAMPLED})"
    with subprocess.Popen([sys.executable, "-c", script]) as process:
        while process.poll() is None and not (path.exists() and path.read_text().count("\n") > 2):
            time.sleep(0.01)
        process.kill()
    assert qd.sweep(["114-to-14"], errors, path=path, **SAMPLED) == qd.load_sweep(path)
    assert qd.load_sweep(path) == qd.sweep(["114-to-14"], errors, **SAMPLED)


def test_a_version_1_file_opens_and_resumes(tmp_path):
    path = shutil.copy(ROOT / "tests/formats/sweep-v1.csv", tmp_path)
    before = qd.load_sweep(path)
    assert [row.error for row in before] == pytest.approx([3.6087684e-05, 0.0028492923])
    assert qd.sweep(["15-to-1", "8-to-ccz"], [0.01], path=path) == before == qd.load_sweep(path)


def test_a_spreadsheets_dialect_is_read_and_continued(tmp_path):
    path = tmp_path / "sweep.csv"
    rows = qd.sweep(NAMES, ERRORS[:1], path=path)
    path.write_bytes(
        path.read_text().replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-16")
    )
    assert qd.load_sweep(path) == rows
    assert set(qd.sweep(NAMES, ERRORS, path=path)) == set(qd.load_sweep(path))


def test_another_file_is_left_untouched(tmp_path):
    (path := tmp_path / "notes.csv").write_text("a,b\n1,2")
    with pytest.raises(qd.DistillError, match="not a sweep file"):
        qd.sweep(NAMES, ERRORS, path=path)
    assert path.read_text() == "a,b\n1,2"


def test_a_name_stays_text(tmp_path):
    code = qd.get_protocol("15-to-1").code
    code = TriorthogonalCode(code.logical_x, code.x_stabilizers, name='=A1,"$x^$')
    rows = qd.sweep([code], ERRORS, path=tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_text().splitlines()[1].startswith("\"'=A1")
    assert qd.load_sweep(tmp_path / "s.csv") == rows
    qd.plot_sweep(rows).figure.canvas.draw()


def test_the_plot_has_error_bars_and_kinds():
    axes = qd.plot_sweep(
        qd.sweep(NAMES, ERRORS) + qd.sweep(NAMES[1:], ERRORS, **SAMPLED), "acceptance"
    )
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert labels == [
        "15-to-1 (counting, exact)",
        "114-to-14 (counting, exact)",
        "114-to-14 (Aer, sampled)",
    ]
    assert [container.has_yerr for container in axes.containers] == [False, False, True]


def test_rows_keep_their_notes_and_namesakes_stay_apart(tmp_path):
    rows = qd.sweep("912-to-112", 0.03, path=tmp_path / "s.csv")
    assert "faults on average" in rows[0].notes
    assert qd.load_sweep(tmp_path / "s.csv") == rows
    namesakes = [qd.search.random_code(40, t=1, checks=4, seed=seed) for seed in (1, 2)]
    assert len({row.name for row in qd.sweep(namesakes, [0.01])}) == 2

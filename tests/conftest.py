import gc
import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "agg"
# Workers share the cores, where threads that spin while they wait only slow each other down.
os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_collection_finish():
    """Spare the collector the millions of objects that the imports and numba's compiler make."""
    gc.freeze()
    gc.set_threshold(100_000, 20, 100)


@pytest.fixture(autouse=True, scope="session")
def _private_cache(tmp_path_factory):
    os.environ["QISKIT_DISTILL_CACHE"] = str(tmp_path_factory.mktemp("cache"))

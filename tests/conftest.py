import os
from pathlib import Path

import pytest

# Before numpy loads: the matrices are small, and the tests already use every core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

DATA_FOLDER = Path(os.environ.get("DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data_folder():
    if not (DATA_FOLDER / "history").is_dir():
        pytest.skip(f"needs the real data: there is none in {DATA_FOLDER}; set DATA")
    return DATA_FOLDER.resolve()


@pytest.fixture(scope="session")
def real_history(data_folder):
    from benchmarks.data import load_real_history

    return load_real_history(data_folder)

import os

import pytest

from pychangepoint._engine.loading import load
from pychangepoint._model.models import COSTS

from .support import ENGINES


@pytest.fixture(autouse=True, scope="session")
def _share_the_compiling():
    """Each worker compiles some costs, and finds the others in Numba's cache."""
    if worker := os.environ.get("PYTEST_XDIST_WORKER"):
        count = int(os.environ["PYTEST_XDIST_WORKER_COUNT"])
        for cost in list(COSTS.values())[int(worker.removeprefix("gw")) :: count]:
            load(cost)


@pytest.fixture(params=ENGINES)
def engine(request, monkeypatch):
    """Each engine's name. The R-named functions use it too."""
    monkeypatch.setenv("PYCHANGEPOINT_ENGINE", request.param)
    return request.param


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")

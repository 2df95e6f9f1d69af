import pytest

from .support import ENGINES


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

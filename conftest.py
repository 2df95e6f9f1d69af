"""Settings shared by the tests and the docstring examples."""

import importlib.util
import os
import re
from pathlib import Path

from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already have a worker to a core

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("PYCHANGEPOINT_EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# The search for docstring examples imports every module, and these need an extra.
collect_ignore = [] if importlib.util.find_spec("sklearn") else ["pychangepoint/estimator.py"]
if importlib.util.find_spec("numba") is None:
    collect_ignore += [
        str(path)
        for path in Path(__file__).parent.glob("pychangepoint/_engine/**/*.py")
        if re.search(
            r"^(from|import) (numba|\.+jit|\.simd)\b", path.read_text("utf-8"), re.MULTILINE
        )
    ]

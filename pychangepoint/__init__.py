"""Epidemic changepoint detection in the presence of nuisance changes.

Start with `detect`. The R-named functions, such as `fulldetector_prune`, repeat R scripts.
"""

from . import baselines, metrics, scenarios
from ._api.compare import METHODS, Comparison, compare
from ._api.detect import detect
from ._api.joint import detect_joint
from ._api.many import Results, detect_many
from ._api.online import OnlineDetector
from ._api.penalty import Sweep, calibrate_penalty, penalty_sweep
from ._errors import DataWarning, LimitError, SeriesWarning, SlowRunWarning, UnitsWarning
from ._files.tables.series import read_eurostat, read_series
from ._files.tracks.control import read_control
from ._files.tracks.coverage import read_coverage
from ._results.diagnostics import Diagnostics
from ._results.joint import JointResult
from ._results.result import Result
from ._rnamed.baselines import aPELT_profile, segmenter_jeng
from ._rnamed.costs import cost0, cost0_var, cost0sq, cost1, cost1_var, cost1sq, cost1sq_rec
from ._rnamed.detectors import (
    autoset_penalty,
    fulldetector_noprune,
    fulldetector_noprune_noopt,
    fulldetector_noprune_reference,
    fulldetector_prune,
    shortfixed,
    shortsgd,
)
from ._rnamed.random import rnorm, runif, sample, set_seed
from ._rnamed.scores import getBIC, getLik
from ._rnamed.stepwise import detector, detector_burnin, detector_step

__version__ = "0.2.0"

__all__ = [
    "METHODS",
    "Comparison",
    "DataWarning",
    "Diagnostics",
    "JointResult",
    "LimitError",
    "OnlineDetector",
    "Result",
    "Results",
    "SeriesWarning",
    "SlowRunWarning",
    "Sweep",
    "UnitsWarning",
    "aPELT_profile",
    "autoset_penalty",
    "baselines",
    "calibrate_penalty",
    "compare",
    "cost0",
    "cost0_var",
    "cost0sq",
    "cost1",
    "cost1_var",
    "cost1sq",
    "cost1sq_rec",
    "detect",
    "detect_joint",
    "detect_many",
    "detector",
    "detector_burnin",
    "detector_step",
    "fulldetector_noprune",
    "fulldetector_noprune_noopt",
    "fulldetector_noprune_reference",
    "fulldetector_prune",
    "getBIC",
    "getLik",
    "metrics",
    "penalty_sweep",
    "read_control",
    "read_coverage",
    "read_eurostat",
    "read_series",
    "rnorm",
    "runif",
    "sample",
    "scenarios",
    "segmenter_jeng",
    "set_seed",
    "shortfixed",
    "shortsgd",
]

"""The bridge to R: the paper's baselines from their own packages, and checks of our numbers.

Importing this package does not start R. `status` says what is installed and what to do next.
"""

from ._baselines import METHODS, run_anomaly, run_not, run_peakseg, sic_in_r
from ._cross_check import Report, cross_check
from ._errors import RError, RUnavailableError, RWarning
from ._reference import Reference
from ._status import Status, status

__all__ = [
    "METHODS",
    "RError",
    "RUnavailableError",
    "RWarning",
    "Reference",
    "Report",
    "Status",
    "cross_check",
    "run_anomaly",
    "run_not",
    "run_peakseg",
    "sic_in_r",
    "status",
]

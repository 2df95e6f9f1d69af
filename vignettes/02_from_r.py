# %% [markdown]
# # From R
#
# The original R functions are here under the same names, with the same arguments and 1-based
# positions. `set_seed`, `rnorm`, `runif` and `sample` give R's own random numbers, so a script
# carries over line by line.
#
# ## An R session
#
# ```r
# source("MAIN-algorithm.R")
# set.seed(11)
# ts <- c(rnorm(30), rnorm(15, 2), rnorm(8, 6), rnorm(22, 2), rnorm(25))
# pen <- autoset_penalty(ts)
# invisible(capture.output(res <- fulldetector_prune(ts, 0, 10, pen, pen, 1, prune = 2)))
# invisible(capture.output(online <- shortsgd(ts, 10, pen, 1)))
# print(unname(round(res$segs, 6)))
# print(round(c(online$wt[100], online$cost), 4))
# ```
#
# ```text
#      [,1] [,2]     [,3] [,4]
# [1,]   31   75 2.006619    2
# [2,]   46   53 5.879311    1
# [1]  -0.0460 335.6898
# ```
#
# ## Its Python twin

# %%
import numpy as np

from pychangepoint import autoset_penalty, fulldetector_prune, rnorm, set_seed, shortsgd

set_seed(11)
ts = np.r_[rnorm(30), rnorm(15, 2), rnorm(8, 6), rnorm(22, 2), rnorm(25)]
pen = autoset_penalty(ts)
res = fulldetector_prune(ts, 0, 10, pen, pen, 1, prune=2)
online = shortsgd(ts, 10, pen, 1)
print(res.segs.round(6))
print(f"{online.wt[99]:.4f} {online.cost:.4f}")

# %% [markdown]
# The columns are start, end, level and type (1 signal, 2 nuisance). The positions in `segs` are
# R's, but arrays are indexed from 0, so R's `wt[100]` is `wt[99]`.
#
# ## Names
#
# | In R | In Python | For new work |
# |---|---|---|
# | `fulldetector_prune(..., prune = 2)` | the same | `detect(data, length)` |
# | `fulldetector_noprune` and its two variants | the same | `detect(..., prune="none")` |
# | `shortsgd`, then `shortfixed` | the same | `detect(..., nuisance=False)` |
# | `detector`, `detector.step` | `detector`, `detector_step` | `OnlineDetector` |
# | `autoset_penalty` | the same | the default `penalty` |
# | `getBIC` | the same | `result.sic` |
# | `aPELT_profile`, `segmenter_jeng` | the same | `compare` |
# | `set.seed`, `res$segs`, `res[[2]]` | `set_seed`, `res.segs`, `res.bestcost` | |
# | `MAXLOOKBACK`, `theta0`, `SD` | the same | `max_signal_length`, `background`, `sd` |
#
# ## Where `detect` differs
#
# On this series it finds the same segments, in 0-based, half-open positions.

# %%
import pychangepoint as pc

print(pc.detect(ts, 10, background=0, sd=1).segments[["kind", "start", "stop", "level"]])

# %% [markdown]
# **Units.** The original charges nothing for a nuisance's first point. That is a discount of
# log(2π·SD²), so the same data in other units give other segments. The R-named functions repeat
# this, and warn when it decides the result. `detect` charges for the point.

# %%
import warnings

warnings.simplefilter("ignore", pc.UnitsWarning)
for unit in (1e-15, 1, 1e3):
    types = fulldetector_prune(ts * unit, 0, 10, pen, pen, unit, prune=2).segs[:, 3]
    ours = pc.detect(ts * unit, 10, background=0, sd=unit).nuisances
    print(f"SD={unit:g}: {np.sum(types == 2)} nuisance(s) in R's way, {len(ours)} from detect")

# %% [markdown]
# **The first point.** In R it is always background, and it seeds Algorithm 1's estimate. If the
# series opens with an event, the event is taken for the background and the rest for signal.

# %%
early = np.r_[rnorm(5, 6), rnorm(95)]
original = shortsgd(early, 10, pen, 1)
print(f"shortsgd: background {original.wt[-1]:.2f}, {len(original.segs)} signals")
ours = pc.detect(early, 10, nuisance=False, sd=1)
print(f"detect:   background {ours.background:.2f}, {len(ours.signals)} signal")

# %% [markdown]
# [R compatibility](../docs/r-compatibility.md) lists every difference.

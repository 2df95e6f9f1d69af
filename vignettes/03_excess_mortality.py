# %% [markdown]
# # Excess mortality
#
# Deaths rise every winter, and in March 2020 they spiked. The paper uses weekly deaths in Spain
# at ages 60 to 64 to show that the two can be told apart by duration alone.
#
# Run this as `python 03_excess_mortality.py FILE`, where the file has a column of weeks or dates
# and a column of deaths. You can make one from the Human Mortality Database's Short-Term Mortality
# Fluctuations input files (https://www.mortality.org), or export one series of Eurostat's table
# `demo_r_mwk_05`. With no file, a simulated stand-in is used.
#
# The rendered page uses the **Human Mortality Database**'s figures for 2017-W22 to 2020-W21, as of
# October 2020. The paper used an earlier Eurostat export. The counts have been revised since, so
# the SIC values differ from the paper's.

# %%
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.api as sm

import pychangepoint as pc
import r_compat

path = None  # in a notebook, put your file's path here
if len(sys.argv) > 1 and "ipykernel" not in sys.modules:
    path = sys.argv[1]

if path:
    deaths = pc.read_series(path)["2017-05-29":"2020-05-18"].rename("deaths a week")
    print(f"{len(deaths)} weeks from {Path(path).name}")
else:
    weeks = pd.date_range("2017-05-29", periods=156, freq="7D")
    rate = 340.0 + 75 * weeks.month.isin([12, 1, 2, 3])
    rate[147:150] += 280
    deaths = pd.Series(np.random.default_rng(0).poisson(rate), weeks, name="simulated deaths")
    print("No file was given, so these are SIMULATED deaths.")

# %% [markdown]
# ## The paper's analysis
#
# The background and sd come from the first year, and a signal lasts at most ten weeks.

# %%
first_year = deaths.iloc[:52]
settings = {"background": first_year.median(), "sd": first_year.std()}
result = pc.detect(deaths, "10W", **settings)
print(result.segments.drop(columns=["start", "stop"]).round({"level": 1, "effect": 1, "gain": 1}))
result.plot()
plt.show()

# %% [markdown]
# The winters are nuisances, and the spike is the one signal.
#
# ## All the methods
#
# The others have one kind of segment, so they report winters and spike alike. A lower SIC is
# better, and it charges for nuisances as it does for signals. The paper found 1568.2 for this
# method, 1626.3 for anomaly, 1629.3 for PeakSeg and 1648.2 for NOT. The R packages join in if they
# are installed.

# %%
methods = [*pc.METHODS, r_compat.METHODS] if r_compat.status().ok else None
comparison = pc.compare(deaths, "10W", methods=methods, **settings)
print(comparison.table.drop(columns="seconds").round(1))
comparison.plot()
plt.show()

# %% [markdown]
# ## What an epidemiologist would fit
#
# The usual baseline is a quasi-Poisson regression on a trend and a yearly cycle, fitted to the
# weeks before the event. Weeks above its prediction band count as excess.

# %%
years = (deaths.index - deaths.index[0]).days.to_numpy() / 365.25
waves = [wave(2 * np.pi * k * years) for k in (1, 2) for wave in (np.sin, np.cos)]
design = sm.add_constant(np.column_stack([years, *waves]))
before = deaths.index < "2020-03-01"
model = sm.GLM(deaths[before], design[before], sm.families.Poisson()).fit(scale="X2")
expected = pd.Series(model.predict(design), deaths.index)
upper = expected + 3 * np.sqrt(model.scale * expected)

ax = result.plot()
ax.plot(expected, color="#D55E00", label="seasonal regression")
ax.plot(upper, color="#D55E00", linestyle=":", label="its band (3 sd)")
ax.legend(loc="upper left", bbox_to_anchor=(0, 0.92), fontsize="small")
plt.show()

excess = (deaths - expected)[(deaths > upper) & ~before]
print(f"Regression: {excess.sum():.0f} excess deaths in {len(excess)} weeks")
weeks_long = result.signals["stop"] - result.signals["start"]
total = (result.signals["effect"] * weeks_long).sum()
print(f"Signal:     {total:.0f} deaths over its nuisance in {weeks_long.sum()} weeks")

# %% [markdown]
# The two answer different questions. The regression needs the period, and a stretch known to be
# normal, and then counts every death over the expected. The detector needs neither, but it
# measures the signal from the level around it, and it leaves an event's shoulders in the nuisance.
# Use it to find and date an event. To count the toll, use a baseline model, or combine the two:

# %%
residual = pc.detect(deaths - expected, "10W", background=0)
print(residual.segments[["kind", "first", "last", "effect"]].round({"effect": 1}))

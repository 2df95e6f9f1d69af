# %% [markdown]
# # Excess mortality
#
# Deaths rise every winter, and in March 2020 they spiked. The paper uses weekly deaths in Spain
# at ages 60 to 64 to show that the two can be told apart by duration alone.
#
# Run this as `python 03_excess_mortality.py FILE`, where the file has a column of weeks or dates
# and a column of deaths. You can make one from the Human Mortality Database's Short-Term Mortality
# Fluctuations input files (https://www.mortality.org), or export one series of Eurostat's table
# `demo_r_mwk_05`. A second file, with a column `monday` and a column for each country, gives the
# 25 years at the end. Without the files, simulated stand-ins are used.
#
# The rendered page uses the **Human Mortality Database**'s figures for 2017-W22 to 2020-W21, as of
# October 2020. The paper used an earlier Eurostat export. The counts have been revised since, so
# the SIC values differ from the paper's. The 25 years are **Eurostat**'s, as of 2025.

# %%
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pychangepoint as pc
import r_compat

path = long_path = None  # in a notebook, put your files' paths here
if "ipykernel" not in sys.modules:
    path, long_path = [*sys.argv[1:], None, None][:2]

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
# ## Twenty-five years
#
# Three winters are too few to call a season. With four years or more, `detect` fits the yearly
# cycle and any slow trend by itself, and an ordinary winter is no longer a change at all.

# %%
if long_path:
    germany = pc.read_series(long_path, column="DE", time="monday").dropna().rename("deaths a week")
else:
    weeks = pd.date_range("2000-01-03", periods=1300, freq="7D")
    cycle = 1 + 0.1 * np.cos(2 * np.pi * np.arange(1300) / 52.18)
    rate = np.linspace(15_500, 19_000, 1300) * cycle
    rate[[187, 188, 341, 342]] *= 1.2
    rate[1088:1096] *= 1.3
    germany = pd.Series(
        rate * np.random.default_rng(0).normal(1, 0.025, 1300), weeks, name="simulated"
    )

years = pc.detect(germany, "10W")
print(years.summary().split("\n\n")[0])
figure, (top, bottom) = plt.subplots(2, figsize=(9, 6), sharex=True, layout="constrained")
years.plot(top)
years.plot(bottom, adjusted=True)
plt.show()

# %% [markdown]
# The lower panel is what the season and the trend leave. A heat wave is far below any winter, and
# stands out only there. Each event comes with its toll, and an interval for it.

# %%
for event in years.events.query("effect > 0").itertuples():
    print(
        f"{event.summit:%b %Y}  {event.length:>2} weeks  {event.excess:>7,.0f} deaths  "
        f"({event.excess_low:,.0f} to {event.excess_high:,.0f})"
    )

# %% [markdown]
# Those intervals assume that the event is real. An event is measured from its neighbours, so where
# a wave sits on a nuisance, its shoulders are left out.
#
# ## Quote a toll
#
# For the whole toll of a period, name the years that were normal. The background is projected
# from them, and the interval carries the doubt about it.

# %%
toll = pc.detect(germany, "10W", reference=("2010", "2019")).excess("2020-03", "2022")
print(f"From March 2020 to the end of 2022 there were {toll.observed:,.0f} deaths,")
print(f"where the years 2010 to 2019 would lead us to expect {round(toll.expected, -3):,.0f}.")
excess, low, high = (round(count, -3) for count in (toll.excess, toll.low, toll.high))
print(f"The excess is {excess:,.0f} (95% interval {low:,.0f} to {high:,.0f}).")

# %% [markdown]
# The interval does not cover the choice of reference, so quote those years too, and try others.

# %%
for first in ("2005", "2010", "2015"):
    other = pc.detect(germany, "10W", reference=(first, "2019")).excess("2020-03", "2022")
    excess, low, high = (round(count, -3) for count in (other.excess, other.low, other.high))
    print(f"{first} to 2019: {excess:,.0f} ({low:,.0f} to {high:,.0f})")

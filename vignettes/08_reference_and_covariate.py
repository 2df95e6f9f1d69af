# %% [markdown]
# # A covariate and a reference period
#
# Carbon dioxide in the air rises faster in some years than in others. Which of those years are
# unusual, once we allow for El Niño? And did the rise slow after Pinatubo erupted in June 1991?
#
# Both series ship with statsmodels, and are in the public domain. The CO₂ is Keeling and Whorf's
# record from Mauna Loa. The sea temperature is NOAA's, for the Niño 1+2 region off Peru.

# %%
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from statsmodels.datasets import co2, elnino

import pychangepoint as pc

monthly = co2.load_pandas().data["co2"].resample("MS").mean()
growth = monthly.diff(12)["1965-06":].rename("CO₂ growth, ppm a year")

# %% [markdown]
# ## Start with the length alone
#
# Each point is the rise since the same month a year before. The series starts after the record's
# early gaps. An El Niño is over within two years, so that is the longest signal.

# %%
plain = pc.detect(growth, "2Y")
print(plain.events[["first", "last", "effect", "p_value"]].round({"effect": 1, "p_value": 3}))
plain.plot()
plt.show()

# %% [markdown]
# The background is flat, and the fast growth of 1973, 1988 and the later 1990s stands out from
# it. There was an El Niño in 1972, in 1987 and in 1997, so we may have found only what we knew.
#
# ## Add what you know
#
# A **covariate** makes a known cause part of the background. Growth covers twelve months, so we
# average the sea's temperature over twelve months too, and let it lead by three. `detect` aligns
# the two series by their dates, but the lag is yours to choose.
#
# A **reference period** says which years were normal. We fit the years before the eruption, so
# that nothing after it can shape what was expected.

# %%
by_year = elnino.load_pandas().data.set_index("YEAR")
sea = pd.Series(by_year.to_numpy().ravel(), pd.date_range("1950", periods=by_year.size, freq="MS"))
warmth = sea.rolling(12).mean().shift(3).rename("sea temperature")

result = pc.detect(growth, "2Y", covariates=warmth, reference=("1965", "1990"))
print(result.summary())
result.plot()
plt.show()

# %% [markdown]
# The expected growth now rises with each El Niño, and no event is left. It even follows the peak
# of 1998, which lies outside the reference. The components show that the sea accounts for all of
# its movement.

# %%
result.plot_components()
plt.show()

# %% [markdown]
# ## Ask about one period
#
# In 1992 and 1993 the data lie well under the expected line. That dip is no event, since a search
# of every window must set a high bar. But the eruption gives us a reason to ask about those two
# years alone. `excess` sums over their months, so we divide to get the mean.

# %%
after = result.excess("1992", "1993")
months = len(growth["1992":"1993"])
print(f"Growth was {after.observed / months:.2f} ppm a year, for {after.expected / months:.2f}.")
print(
    f"The difference is {after.excess / months:.2f} "
    f"(95% interval {after.low / months:.2f} to {after.high / months:.2f})."
)

# %% [markdown]
# Growth was about half of what the sea would lead us to expect. The interval is wide, because
# neighbouring months share most of their noise, and it reaches about to zero. So these data suggest
# a slowdown, and do not prove one. The interval holds only for a period that you had reason to
# choose beforehand, and it does not name the cause.
#
# ## Share it as a page
#
# `to_html` writes [one file](../docs/page.md) that opens with no network, and needs the `html`
# extra. Give it a path of your own to keep it. In the page, switch to the data less the
# background, and drag across the early 1990s to see the dip month by month.

# %%
with tempfile.TemporaryDirectory() as folder:
    page = Path(folder, "co2.html")
    try:
        result.to_html(page)
        print(f"{page.name} is {page.stat().st_size / 1e6:.0f} MB.")
    except ImportError as error:
        print(error)

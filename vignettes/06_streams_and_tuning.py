# %% [markdown]
# # Streams, long series, and choosing sd and penalty
#
# ## A live feed
#
# `OnlineDetector` takes data in chunks of any size. A stream has no length to set the penalty by,
# so choose the number of points over which a false alarm should be rare.

# %%
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import pychangepoint as pc

generator = np.random.default_rng(1)
feed = generator.normal(size=1000) + np.repeat([0, 2, 6, 2, 0], [390, 160, 15, 135, 300])

detector = pc.OnlineDetector(30, background=0, sd=1, penalty=3.3 * np.log(100_000))


def names(table):
    return [f"{row.kind} {row.start}:{row.stop}" for row in table.itertuples()]


for chunk in np.split(feed, [410, 500, 600, 720]):
    detector.update(chunk)
    print(
        f"{detector.n:>4}: final {names(detector.final)}, provisional {names(detector.provisional)}"
    )

# %% [markdown]
# A new shift looks like a signal until it outlasts the limit. A provisional segment is the best
# reading so far; a final one cannot change. The detector forgets the points before
# `detector.settled`, so a quiet stream takes no more memory as it goes.
#
# ## A job that starts anew each time
#
# A monitor is often a scheduled job: it loads the detector, fetches the latest rows, and saves.
# This one runs daily on hourly data, and fetches three days to be safe. On a time index, the rows
# that were read before are passed over.

# %%
hourly = pd.Series(feed, pd.date_range("2024-03-01", periods=1000, freq="h", tz="Europe/Madrid"))


def job(path, rows):
    if path.exists():
        monitor = pc.OnlineDetector.load(path)
    else:
        monitor = pc.OnlineDetector(30, background=0, sd=1, penalty=3.3 * np.log(100_000))
    told = len(monitor.final)
    monitor.update(rows)
    monitor.save(path)
    for row in monitor.final[told:].itertuples():
        print(f"{rows.index[-1]:%d %b}: {row.kind} from {row.first} to {row.last}")
    return monitor


with tempfile.TemporaryDirectory() as folder:
    for now in range(40, 1001, 24):
        monitor = job(Path(folder, "monitor.json"), hourly.iloc[max(now - 72, 0) : now])
print(f"{monitor.n} rows read:", names(monitor.final))

# %% [markdown]
# Each segment is reported once, when it becomes final. For an early alarm, watch `provisional`.
# [The page on streams](../docs/streams.md) covers revised and late rows, seasons and the warm-up.
#
# ## Long series, and many
#
# Time grows in step with the length. With Numba installed, `detect` compiles its engine for a job
# that repays it; see [the benchmarks](../docs/benchmarks.md). `detect_many` spreads series over
# the cores, or over any executor or Dask client. Add `progress=True` to either for a bar.

# %%
channels = {name: generator.normal(size=20_000) for name in ("north", "south", "east")}
channels["south"][12_000:12_040] += 2
results = pc.detect_many(channels, 100)
print(results.segments[["kind", "start", "stop", "effect"]].round(1))

# %% [markdown]
# ## The sd decides the result
#
# Real noise is often autocorrelated: it wanders, and its wanders look like events. The usual
# robust estimate, from differences, sees only the step-to-step part.

# %%
wandering = lfilter([1], [1, -0.8], generator.normal(size=2000))
wandering[900:920] += 12  # the only event

figure, panels = plt.subplots(2, figsize=(9, 5.5), sharex=True, layout="constrained")
for ax, sd in zip(panels, ("diff", "auto"), strict=True):
    result = pc.detect(wandering, 30, sd=sd)
    result.plot(ax)
    ax.set_title(f'sd="{sd}" is {result.sd:.2f}', loc="left")
plt.show()

# %% [markdown]
# The diagnostics show the misfit, and say what to try.

# %%
too_small = pc.detect(wandering, 30, sd="diff")
print(*too_small.diagnostics().advice, sep="\n")
too_small.plot_diagnostics()
plt.show()

# %% [markdown]
# ## The penalty
#
# A segment must save more than the penalty, so its `gain` says how safe it is. In a sweep, trust
# the counts that hold over a wide range.

# %%
pc.penalty_sweep(feed, 30).plot()
plt.show()

# %% [markdown]
# Some series have spikes of every size, and then the default reports the highest. `"rare"` sets
# the penalty from the series' own ups and downs, and `min_signal_length` sets lone spikes aside.

# %%
spiky = generator.standard_t(2.5, 5000)
spiky[3000:3025] += 5
for options in ({}, {"penalty": "rare"}, {"penalty": "rare", "min_signal_length": 5}):
    print(f"{len(pc.detect(spiky, 50, **options).events):>2} event(s) with {options}")

# %% [markdown]
# To aim at a chosen false-alarm rate, give it. Each event's p-value says how safe it is, though
# a tail as heavy as this one [goes beyond what they allow for](../docs/limits.md#what-it-can-miss).
# So a lone spike can still pass, unless `min_signal_length` rules it out.

# %%
print(pc.detect(spiky, 50, false_alarm_rate=0.05).events[["start", "stop", "p_value"]])

"""Events of a known size, planted in real series of many kinds: the truth is exact, the noise real.

Each is twice as high as the largest mean of its length within 5 L, once a running median and the
plainest cycle are out. So a person would point at it.
"""

import shutil
import subprocess

import numpy as np
import pandas as pd
from common import report
from scipy.ndimage import median_filter, uniform_filter1d
from statsmodels.datasets import elec_equip, macrodata

import pychangepoint as pc

HALVES = {  # each series with its longest signal and its cost
    "the half that the constants saw": {
        "air_passengers": (6, "mean"), "chicago_deaths": (14, "poisson"),
        "nyc_covid_cases": (56, "poisson"), "puerto_rico_deaths": (90, "poisson"),
        "tsa_passengers": (14, "poisson"), "us_retail": (6, "mean"), "well_log": (30, "mean"),
    },
    "the other half": {
        "bikeshare": (7, "poisson"), "co2": (8, "mean"), "page_views": (7, "poisson"),
        "salmonella": (8, "poisson"), "us_births": (7, "poisson"),
        "victoria_electricity": (7, "mean"),
    },
}  # fmt: skip
# No choice in the model may rest on these, or they test nothing. R ships them.
HELD_OUT = {  # an R expression, with its longest signal, cost, and first date and step
    "treering": (20, "mean", None), "EuStockMarkets[, 'DAX']": (20, "mean", None),
    "BJsales": (6, "mean", None), "lynx": (3, "poisson", None),
    "airquality$Wind": (7, "mean", ("1973-05", "D")), "UKgas": (4, "mean", ("1960", "QS")),
    "Seatbelts[, 'kms']": (6, "mean", ("1969", "MS")),
    "Seatbelts[, 'rear']": (6, "poisson", ("1969", "MS")),
    "Seatbelts[, 'VanKilled']": (6, "poisson", ("1969", "MS")),
}  # fmt: skip


def read(data, name):
    path = data / "field" / f"{name}.csv"
    table = pd.read_csv(path, index_col=0, parse_dates=name != "well_log")
    return table["value"].astype(float).interpolate()


def held_out():
    """Series from R and statsmodels, by name, each with its longest signal and its cost."""

    def dated(values, first, step):
        return pd.Series(np.asarray(values), pd.date_range(first, periods=len(values), freq=step))

    economy, orders = macrodata.load().data, elec_equip.load().data.squeeze()
    found = {name: (dated(economy[name], "1959", "QS"), 4, "mean") for name in ("realinv", "infl")}
    found["elec_equip"] = dated(orders, "1995", "MS"), 6, "mean"
    for name, (length, cost, dates) in HELD_OUT.items():
        values = np.array(subprocess.check_output(["Rscript", "-e", f"cat({name})"]).split(), float)
        found[name] = dated(values, *dates) if dates else pd.Series(values), length, cost
    return found


def ups_and_downs(data, length):
    rest = data - median_filter(data.to_numpy(), 4 * length + 1, mode="reflect")
    if isinstance(data.index, pd.DatetimeIndex):
        days = data.index.to_series().diff().median().days
        phase = data.index.month if days > 20 else data.index.day_of_week * (days == 1)
        rest -= rest.groupby(phase).transform("median")
    return rest.to_numpy()


def ends(events):
    return events[["start", "stop"]].to_numpy()


def changes(before, after):
    """How many events of either list overlap none of the other, and how many there are."""
    overlap = (before[:, :1] < after[:, 1]) & (before[:, 1:] > after[:, 0])
    alone = (~overlap.any(axis=0)).sum() + (~overlap.any(axis=1)).sum()
    return np.array([alone, len(before) + len(after)])


def trials(data, length, cost, count):
    """Rows of: planted, found, sized, held by its interval, and the `changes` far from it."""
    g, rest = np.random.default_rng(0), ups_and_downs(data, length)
    own = ends(pc.detect(data, length, cost=cost).events)
    for _ in range(count):
        size = g.choice([1, max(length // 4, 2), max(length // 2, 3)])
        start = g.integers(length, len(data) - length - size)
        stop, is_dip = start + size, g.random() < 0.3
        near = uniform_filter1d(rest, size)[max(start - 5 * length, 0) : stop + 5 * length]
        height = 2 * np.abs(near).max()
        height = np.ceil(height) if cost == "poisson" else height
        if not height or np.any((own[:, 0] < stop + 2) & (own[:, 1] > start - 2)):
            continue
        height *= -1 if is_dip and data.iloc[start:stop].min() > height else 1
        changed, truth = data.copy(), height * size
        changed.iloc[start:stop] += height
        events = pc.detect(changed, length, cost=cost).events
        hit = events.query(f"start < {stop} and stop > {start} and excess * {truth} > 0")
        hit = hit.nlargest(1, "gain")
        sized = (abs(hit["excess"] / truth - 1) < 1 / 3).sum()
        held = ((hit["excess_low"] <= truth) & (truth <= hit["excess_high"])).sum()
        far = (
            rows[(rows[:, 1] < start - 2 * length) | (rows[:, 0] > stop + 2 * length)]
            for rows in (own, ends(events))
        )
        yield [1, len(hit), sized, held, *changes(*far)]


def planted(data, count=30):
    def summed(jobs):
        return np.sum([row for job in jobs for row in trials(*job, count)], axis=0)

    sums = {
        half: summed((read(data, name), *settings) for name, settings in names.items())
        for half, names in HALVES.items()
    }
    sums["both halves"] = sum(sums.values())
    if shutil.which("Rscript"):
        sums["held-out series"] = summed(held_out().values())
    for half, (total, found, sized, held, changed, far) in sums.items():
        report(f"Planted in {half}: found", found / total, at_least=0.85)
        report("  of those, sized within a third", sized / found, at_least=0.93)
        report("  of those, held by their intervals", held / found, at_least=0.9)
        report("  far events that changed", changed / far, 0.03)

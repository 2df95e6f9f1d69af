"""Time indexes: what is warned of, and how many rows a duration holds."""

import datetime
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from pandas import offsets
from pandas.tseries.holiday import USFederalHolidayCalendar

import pychangepoint as pc
from pychangepoint._cli import main
from pychangepoint._inputs.length import in_points
from pychangepoint._inputs.sample import as_sample

from ..support import PLANTED, needs, planted, rows, seeds

KNOWN = {"background": 0, "sd": 1}


def every(freq, n=400, start="2021-01-04", **more):
    """Stamps with no ``freq``, as they come from a file."""
    return pd.DatetimeIndex(pd.date_range(start, periods=n, freq=freq, **more), freq=None)


def at(days, *sessions, step="5min"):
    """Each session, as (opening, closing) or one time, on each day."""
    times = []
    for session in sessions:
        if isinstance(session, str):
            times.append(pd.Timedelta(f"{session}:00"))
        else:
            times += list(pd.timedelta_range(*(f"{t}:00" for t in session), freq=step)[:-1])
    return pd.DatetimeIndex((days.values[:, None] + pd.TimedeltaIndex(times).values).ravel())


def jittered(index, seconds, seed=0):
    noise = np.random.default_rng(seed).uniform(-seconds, seconds, len(index))
    return index + pd.to_timedelta(noise, "s")


def without(index, *spans):
    for first, last in spans:
        index = index.delete(index.slice_indexer(first, last))
    return index


def then(first, freq, n):
    return first.append(every(freq, n + 1, first[-1])[1:])


def caught(function, *args, **kwargs):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        function(*args, **kwargs)
    return [str(w.message) for w in found if w.category is pc.DataWarning]


def notes(index):
    return caught(as_sample, pd.Series(0.0, index))


def points(length, index):
    return in_points(length, pd.Series(0.0, index))[0]


DAYS, WEEKDAYS = every("D"), every("B", 780)
OPEN = WEEKDAYS.difference(USFederalHolidayCalendar().holidays("2021", "2025"))
HOURS = ("09:30", "15:30")
BARS = at(WEEKDAYS[:260], HOURS)
NEW_YORK = at(OPEN[:260], HOURS).tz_localize("America/New_York")
ROUND_THE_CLOCK = every("h", 24 * 70)
MAY_WEEKS = [(f"{year}-05-01", f"{year}-05-07") for year in (2021, 2022, 2023)]

REGULAR = {
    "days": (DAYS, {"2W": 14, "36h": 1, "1M": 30, "1YE": 365, "10B": 14, "500Y": 182_621}),
    "weeks": (every("7D"), {"1Y": 52, "2QS": 26, "3 months": 13, "2W-SUN": 2, "10B": 2}),
    "four weeks": (every("28D"), {"52W": 13, "1Y": 13}),
    "weekdays": (WEEKDAYS, {"2W": 10, "1D": 1, "3D": 3, "5D": 5, "10D": 8, "1M": 22, "1Y": 261}),
    "ten weekdays": (WEEKDAYS[:10], {"1W": 5, "2W": 10, "4W": 20}),
    "from a Thursday": (WEEKDAYS[3:15], {"1W": 5, "2W": 10, "3D": 3}),
    "holidays": (OPEN, {"1W": 5, "2W": 10, "4W": 20, "10 business days": 10}),
    "Christmas": (without(WEEKDAYS, ("2021-12-24", "2021-12-28")), {"2W": 10}),
    "a yearly festival": (without(WEEKDAYS, *MAY_WEEKS), {"2W": 10}),
    "Sunday to Thursday": (WEEKDAYS.delete(31) - pd.Timedelta(days=1), {"2W": 10}),
    "six days a week": (DAYS[DAYS.day_of_week < 6], {"2W": 12}),
    "three days a week": (DAYS[DAYS.day_of_week.isin([0, 2, 4])], {"2W": 6}),
    "two days a week": (DAYS[DAYS.day_of_week.isin([0, 3])], {"2W": 4}),
    "weekends": (DAYS[DAYS.day_of_week > 4], {"4W": 8}),
    "bars": (BARS, {"1D": 72, "2h": 24, "5h": 60, "12h": 72, "2D": 144, "1W": 360, "3B": 216}),
    "two days of bars": (BARS[:144], {"1D": 72, "1h": 12}),
    "bars over one weekend": (BARS[250:700], {"1D": 72, "2D": 144}),
    "bars in a zone": (NEW_YORK, {"1D": 72, "1W": 360}),
    "bars in UTC": (NEW_YORK.tz_convert(None), {"1D": 72, "1W": 360}),
    "half a year of bars": (BARS.tz_localize("Europe/London"), {"26W": 26 * 360}),
    "an early close": (without(NEW_YORK, ("2021-11-26 13:00", "2021-11-26 23:00")), {"1D": 72}),
    "lunch": (at(OPEN[:90], ("09:30", "11:30"), ("13:00", "15:00")), {"1D": 48, "1h": 12}),
    "office hours": (every("bh"), {"1D": 8, "1W": 40, "3bh": 3, "8bh": 8, "12bh": 12}),
    "night shifts": (at(DAYS[:30], ("22:00", "30:00"), step="h"), {"1D": 8, "1W": 56}),
    "24 by 5": (ROUND_THE_CLOCK[ROUND_THE_CLOCK.day_of_week < 5], {"1D": 24, "1W": 120}),
    "meals": (at(DAYS, "08:00", "13:00", "19:00"), {"7D": 21, "1D": 3}),
    "shifts": (at(DAYS, "06:00", "14:00", "20:00"), {"7D": 21, "1D": 3}),
    "mornings": (at(DAYS, "08:00", "09:00", "20:00"), {"7D": 21, "1D": 3}),
    "jittered meals": (jittered(at(DAYS, "08:00", "12:00", "16:00"), 600), {"7D": 21, "1D": 3}),
    "a logger": (jittered(every("min"), 9), {"1h": 60, "5min": 5, "90s": 1}),
    "jittered weekdays": (jittered(at(OPEN, "17:00"), 1800), {"2W": 10, "5D": 5, "1D": 1}),
    "jittered bars": (jittered(BARS, 20), {"1D": 72, "1h": 12}),
    "days in a zone": (every("D", tz="Europe/Madrid"), {"1W": 7, "1D": 1}),
    "hours in a zone": (every("h", 9000, tz="Europe/Madrid"), {"1D": 24}),
    "by the wall clock": (every("2h", 4000, "2021-01-01 01:00").tz_localize("CET"), {"1D": 12}),
    "month ends": (every("ME", 60), {"1Y": 12, "2QS": 6, "90D": 3, "365D": 12, "P1Y6M": 18}),
    "last weekdays": (every("BME", 60), {"1Y": 12, "6M": 6, "1BYE": 12}),
    "third Fridays": (every("WOM-3FRI", 60), {"1Y": 12, "1M": 1}),
    "half months": (every("SMS", 60), {"1Y": 24, "1M": 2, "3SMS": 3}),
    "quarters": (every("QS", 60), {"1YE": 4, "6M": 2}),
    "years": (every("YS", 60), {"5Y": 5, "10A": 10}),
    "old periods": (pd.period_range("1200-01", periods=60, freq="M"), {"1Y": 12}),
    "periods of weekdays": (WEEKDAYS.to_period("D"), {"2W": 10}),
    "periods of bars": (BARS.to_period("5min"), {"1D": 72}),
    "elapsed time": (BARS - BARS[0], {"1D": 72}),
}


@pytest.mark.parametrize(("index", "counts"), REGULAR.values(), ids=REGULAR)
def test_a_timetable_has_no_gaps_and_its_durations_count_rows(index, counts):
    assert notes(index) == []
    assert {length: points(length, index) for length in counts} == counts


RANDOM = pd.Timestamp("2021") + pd.to_timedelta(
    np.random.default_rng(0).exponential(60, 20_000).cumsum(), "s"
)
IRREGULAR = {
    "a gap": (DAYS.delete(slice(50, 87)), "1 gap.* 37 row.* 1 days.* 2021-02-22", {"2D": 2}),
    "one day": (DAYS.delete(50), "1 gap.* 1 row", {"1W": 7}),
    "one weekend": (DAYS.delete([5, 6]), "1 gap.* 2 row", {"1W": 7}),
    "two Tuesdays": (DAYS.delete([8, 15]), "2 gap", {"1W": 7}),
    "many gaps": (DAYS[np.random.default_rng(0).random(400) > 0.2], "gap", {"10D": 10}),
    "a month": (every("ME", 60).delete(9), "1 gap.* 1 row.* 1 month", {"1Y": 12}),
    "a period": (pd.period_range("2020", periods=40, freq="Q").delete(3), "2020Q3", {"1Y": 4}),
    "a working week": (without(OPEN, ("2021-03-08", "2021-03-12")), "1 gap.* 5 row", {"2W": 10}),
    "too many holidays": (WEEKDAYS[np.random.default_rng(0).random(780) > 0.2], "gap", {"1W": 5}),
    "some bars": (BARS.delete(slice(100, 110)), "1 gap.* 10 row", {"1D": 72}),
    "an afternoon": (BARS.delete(slice(120, 144)), "1 gap.* 24 row", {"1D": 72}),
    "a shop's day": (at(DAYS[:60].delete(20), HOURS), "1 gap.* 72 row", {"1D": 72}),
    "a logger's gap": (jittered(every("min"), 5).delete([7, 8]), "1 gap.* 2 row", {"1h": 60}),
    "a repeat": (DAYS.insert(9, DAYS[9]), "1 repeated.* 2021-01-13", {"1W": 7}),
    "three to a date": (DAYS.repeat(3), "800 repeated", {"7D": 21}),
    "no stamp": (DAYS.insert(9, pd.NaT), "1 row.* no time stamp", {"1W": 7}),
    "a stray row": (DAYS.insert(1, pd.Timestamp("2021-01-04 06:00")), "uneven", {"1W": 7}),
    "hours, then days": (then(every("h", 900), "D", 300), "uneven.* 300 differ", {"2D": 48}),
    "days, then hours": (then(DAYS, "h", 100), "uneven.* 100 differ", {"2D": 2}),
    "half the rate": (then(every("h", 340), "2h", 300), "uneven", {"4h": 4}),
    "a little slower": (then(every("10min", 600), "12min", 300), "uneven.* 300", {"2h": 12}),
    "finer bars": (
        at(WEEKDAYS[:60], HOURS).append(at(WEEKDAYS[60:65], HOURS, step="min")),
        "uneven",
        {"1D": 72},
    ),
    "at random": (RANDOM, "uneven", {"1h": pytest.approx(60, abs=2)}),
    "trades": (
        RANDOM[RANDOM.indexer_between_time(*HOURS)],
        "uneven",
        {"1D": pytest.approx(360, rel=0.1)},
    ),
}


@pytest.mark.parametrize(("index", "message", "counts"), IRREGULAR.values(), ids=IRREGULAR)
def test_each_irregularity_gets_one_warning(index, message, counts):
    with pytest.warns(pc.DataWarning, match=message) as found:
        as_sample(pd.Series(0.0, index))
    assert len(found) == 1
    assert {length: points(length, index) for length in counts} == counts


@given(seeds, st.integers(1, 30), st.sampled_from(["s", "ms", "ns"]))
def test_any_weekly_timetable_against_counting_by_hand(seed, days, unit):
    generator = np.random.default_rng(seed)
    working = generator.permutation(7)[: generator.integers(3, 8)]
    opening, size = generator.integers(0, 12), generator.integers(4, 12)
    hours = every("h", 24 * 7 * 12, pd.Timestamp("2021") + pd.Timedelta(days=seed % 7))
    index = hours[hours.day_of_week.isin(working) & ((hours.hour - opening) % 24 < size)]
    stamps = index.values
    most = max(((stamps >= t) & (stamps < t + np.timedelta64(days, "D"))).sum() for t in stamps)
    assert notes(index.as_unit(unit)) == []
    assert points(f"{days}D", index.as_unit(unit)) == most
    assert "1 gap(s), with 1 row(s)" in notes(index.delete(10 * size + 2))[0]


@pytest.mark.parametrize(
    ("length", "index", "count"),
    [
        (offsets.BDay(10), WEEKDAYS, 10),
        (offsets.BDay(7), OPEN, 7),
        (offsets.BDay(2), BARS, 144),
        (offsets.CustomBusinessDay(12, weekmask="1111110"), DAYS, 14),
        (offsets.BusinessHour(2), BARS, 24),
        (offsets.Day(3), DAYS, 3),
        (offsets.Minute(90), BARS, 18),
        (offsets.MonthEnd(3), every("MS", 60), 3),
        (offsets.YearBegin(), every("7D"), 52),
        (pd.DateOffset(months=6), every("MS", 60), 6),
        (pd.DateOffset(years=1, months=6), every("MS", 60), 18),
        (2 * pd.DateOffset(weeks=1, days=2), DAYS, 18),
        (pd.DateOffset(hours=1, minutes=30), BARS, 18),
        (pd.DateOffset(5), DAYS, 5),
        (np.timedelta64(3, "M"), every("MS", 60), 3),
        (np.timedelta64(3, "m"), every("min"), 3),
        ("250ms", every("10ms"), 25),
        ("W", DAYS, 7),
    ],
    ids=lambda value: "" if isinstance(value, pd.Index) else str(value),
)
def test_offsets(length, index, count):
    assert points(length, index) == count


@pytest.mark.parametrize(
    ("length", "message"),
    [
        (pd.DateOffset(month=6), "must be a number of points, a duration"),
        ("3 fortnights", "must be a number of points, a duration"),
        (offsets.BDay(-2), "must be positive"),
        (offsets.MonthEnd(0), "must be positive"),
        ("3h", "shorter than the data's steps of 1 days"),
        ("10kb", "is in bases"),
    ],
)
def test_bad_durations(length, message):
    with pytest.raises(ValueError, match=message):
        points(length, WEEKDAYS)


def test_closures_that_are_rows_of_nan_do_not_count():
    weekdays = pd.Series(np.where(DAYS.day_of_week < 5, 0, np.nan), DAYS)
    patchy = pd.Series(np.where(np.random.default_rng(0).random(400) < 0.2, np.nan, 0), DAYS)
    found = [pc.detect(data, "2W", missing="skip", **KNOWN) for data in (weekdays, patchy)]
    assert [result.max_signal_length for result in found] == [10, 14]


def offset_objects(index):
    local = index.tz_localize("Europe/Madrid")
    return pd.Index([datetime.datetime.fromisoformat(t.isoformat()) for t in local], dtype=object)


KINDS = [
    pytest.param(lambda index: pd.Index(index.date), id="dates"),
    pytest.param(lambda index: pd.Index(index.to_pydatetime(), dtype=object), id="datetimes"),
    pytest.param(offset_objects, id="changing offsets"),
    pytest.param(lambda index: index.to_period("D").astype(object), id="period objects"),
    pytest.param(pd.CategoricalIndex, id="categories"),
    *(
        pytest.param(
            lambda index, kind=kind: index.astype(f"{kind}[pyarrow]"),
            id=kind,
            marks=needs("pyarrow"),
        )
        for kind in ("timestamp[s]", "timestamp[ns, tz=UTC]", "date32", "date64")
    ),
]


@pytest.mark.parametrize("kind", KINDS)
def test_other_kinds_of_time_index(kind):
    index = kind(WEEKDAYS[:400])
    result = pc.detect(pd.Series(planted(), index), "3W", **KNOWN)
    assert result.max_signal_length == 15 and rows(result) == PLANTED
    assert result.segments["first"].tolist() == index[[100, 140, 300]].tolist()
    assert isinstance(result.segments["first"][0], type(index[0]))
    assert notes(index) == []
    assert "1 gap(s)" in notes(index.delete(slice(20, 40)))[0]
    assert "not in time order" in notes(index[::-1])[0]


def test_dates_beyond_the_range_of_nanoseconds():
    years = pd.Index([datetime.date(year, 7, 1) for year in range(622, 1922)])
    assert points("30Y", years) == 30 and notes(years) == []
    centuries = pd.DatetimeIndex(["1700", "2250", "2251", "2252", "2253"]).as_unit("ns")
    assert points("2Y", centuries) == 2 and "549 row(s)" in notes(centuries)[0]


@pytest.mark.parametrize(
    "labels", [[0, 1, 5, 5], list("abdd"), [datetime.date(2020, 1, 1), "2020-01-02", 3, None]]
)
def test_other_labels_are_not_times(labels):
    assert notes(pd.Index(labels)) == []
    with pytest.raises(ValueError, match="needs a Series with a time index"):
        points("2D", pd.Index(labels))


GAPPY = pd.Series(planted(), every("D", 420).delete(slice(20, 40)))


@pytest.mark.parametrize("function", [pc.detect, pc.compare, pc.penalty_sweep, pc.baselines.capa])
def test_a_call_warns_once_and_leaves_the_input_alone(function):
    assert len(caught(function, GAPPY, "12D", **KNOWN)) == 1
    assert GAPPY.attrs == {}


def test_a_stream_warns_only_of_what_a_chunk_shows():
    detector = pc.OnlineDetector(12, penalty=20, **KNOWN)
    assert caught(detector.update, GAPPY[:50]) == []
    assert "repeated" in caught(detector.update, GAPPY.iloc[[50, 50]])[0]
    assert "not in time order" in caught(detector.update, GAPPY.iloc[[52, 51]])[0]


def test_what_a_reader_said_is_not_said_again(tmp_path):
    GAPPY.rename_axis("date").rename("x").to_csv(path := tmp_path / "gappy.csv")
    with pytest.warns(pc.DataWarning, match="gappy.csv: 1 gap"):
        series = pickle.loads(pickle.dumps(pc.read_series(path)))
    assert caught(pc.detect, series, 12, **KNOWN) == []
    assert "2 gap(s)" in caught(pc.detect, series.drop(series.index[200]), 12, **KNOWN)[0]
    for command in ("detect", "compare"):
        ran = CliRunner().invoke(main, [command, str(path), "-L", "12D"])
        assert ran.exit_code == 0 and ran.stderr.count("gap(s)") == 1


def test_the_command_on_business_days(tmp_path):
    pd.DataFrame({"DATE": OPEN[:400], "X": planted()}).to_csv(tmp_path / "x.csv", index=False)
    ran = CliRunner().invoke(main, ["detect", str(tmp_path / "x.csv"), "-L", "2W"])
    assert ran.exit_code == 0 and "Warning" not in ran.stderr
    assert "10 (2W in steps of 1 days, less regular closures)" in ran.stderr


def test_the_error_counts_missing_values():
    with pytest.raises(ValueError, match="at position 1, the first of 3 missing values"):
        pc.detect([0, np.nan, 2, np.nan, None], 2)


@pytest.mark.parametrize(
    ("length", "points"),
    [("PT1.5H", 3), ("P0.5D", 24), ("P0,5D", 24), ("PT90M", 3), ("P1DT0.5H", 49), ("P0.5W", 168)],
)
def test_iso_durations_with_fractions(length, points):
    series = pd.Series(planted(), pd.date_range("2024", periods=400, freq="30min"))
    assert pc.detect(series, length, background=0, sd=1).max_signal_length == points


def test_periods_from_before_1677():
    series = pd.Series(planted(), pd.period_range("1659", periods=400, freq="Y"))
    result = pc.detect(series, "12Y")
    assert result.max_signal_length == 12 and pd.Period("1959") in set(result.signals["first"])

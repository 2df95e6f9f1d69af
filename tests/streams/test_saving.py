"""`save` and `load`."""

import datetime
import errno
import hashlib
import json
import os
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pychangepoint as pc
from pychangepoint._engine.loading import has_numba

from ..support import PLANTED, costs, eventful, known, planted, rows, seeds
from .support import HOURS, assert_same, fed, hourly, slices

extras = st.fixed_dictionaries(
    {"nuisance": st.booleans(), "keep_data": st.booleans(), "warmup": st.integers(30, 200)},
    optional={"prune": st.sampled_from(["local", "none"]), "season": st.sampled_from([7, "12h"])},
)


@pytest.mark.slow
@settings(max_examples=50)
@given(seeds, st.integers(1, 400), st.integers(1, 20), costs, st.booleans(), extras)
def test_restarts_change_nothing(forgetful, restart, seed, n, length, cost, is_known, options):
    generator = np.random.default_rng(seed)
    data = pd.Series(eventful(seed, n, cost, rounded=seed % 2), HOURS[:n])
    data[generator.random(n) < 0.03] = np.nan
    options = options | {"penalty": 15, "cost": cost, "missing": "skip"}
    options |= known(cost) if is_known else {}
    whole, parts = (pc.OnlineDetector(length, **options) for _ in range(2))
    whole.update(data)
    engines = [None, "auto", "numpy"] + ["numba"] * has_numba()
    for part in slices(n, seed, 6):
        parts.update(data.iloc[max(part.start - seed % 5, 0) : part.stop])
        parts = restart(parts, engine=generator.choice(engines))
    found, expected = parts.result(), whole.result()
    assert_same(found, expected)
    assert (parts.settled, found.estimated) == (whole.settled, expected.estimated)
    assert (found.background, found.sd) == pytest.approx((expected.background, expected.sd))
    if options["keep_data"]:
        pd.testing.assert_series_equal(found.residuals, expected.residuals, check_freq=False)


@pytest.mark.parametrize("cost", ["mean", "variance", "poisson"])
def test_all_that_a_warm_up_learns_is_saved(restart, cost):
    generator, wave = np.random.default_rng(0), np.sin(np.arange(3000) / 24 * 2 * np.pi)
    level = 100 + 80 * wave
    data = {
        "mean": generator.normal(level, level / 20),
        "variance": generator.normal(5, level / 20),
        "poisson": generator.poisson(level * generator.gamma(50, 1 / 50, 3000)),
    }[cost]
    detector = pc.OnlineDetector(10, cost=cost, penalty=30, season=24, warmup=2400, keep_data=True)
    detector.update(data[:2500])
    loaded = restart(detector)
    for each in (detector, loaded):
        each.update(data[2500:])
    found, expected = loaded.result(), detector.result()
    assert ("in the sd" in found.estimated["season"]) == (cost == "variance")
    assert ("noise" in found.estimated) == (cost != "variance")
    assert_same(found, expected)
    assert found.standardised_residuals.equals(expected.standardised_residuals)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1000, 200, -2),
        pd.Index(np.arange(400, dtype=np.uint64) + np.uint64(2**63)),
        pd.Index([np.nan, np.inf, *np.arange(398) / 10]),
        pd.Index([f'"día" {i}' for i in range(400)], dtype=object, name=("a", 1)),
        pd.Index([Decimal(i) / 10 for i in range(400)]),
        pd.MultiIndex.from_product([HOURS[:200], list("ab")], names=["t", None]),
        pd.Index([*HOURS[:200], *range(200)]),
    ],
    ids=["range", "huge", "floats", "text", "decimals", "levels", "mixed"],
)
def test_labels_come_back(forgetful, restart, index):
    data = pd.Series(planted(), index, name="x")
    detector = restart(fed(data.iloc[:250], keep_data=True))
    detector.update(data.iloc[250:])
    found = restart(detector).result()
    assert found.segments["first"].tolist() == index[[100, 140, 300]].tolist()
    assert found.data.index.equals(index) and found.data.name == "x"
    assert found.data.index.names == index.names


def test_genome_coordinates_come_back(restart):
    data = pd.Series(planted(), pd.RangeIndex(0, 4000, 10, name="position"))
    data.attrs = {"chrom": "chr3", "bin_size": np.int64(10), "end": 3995}
    assert_same(restart(fed(data)).result(), pc.detect(data, 12, background=0, sd=1, penalty=25))


@pytest.fixture
def saved(tmp_path):
    fed(hourly()).save(tmp_path / "stream.json")
    return tmp_path / "stream.json"


def test_what_cannot_be_saved_is_named_and_the_file_stands(saved):
    from dateutil import tz

    before = saved.read_bytes()
    with pytest.raises(ValueError, match="is a time, which cannot be saved"):
        fed(pd.Series([1.0], [datetime.time(3)])).save(saved)
    with pytest.raises(ValueError, match="has no name"):
        fed(hourly()[:1].tz_convert(tz.tzstr("CET-1CEST"))).save(saved)
    assert saved.read_bytes() == before


def test_a_zone_is_saved_by_its_name(saved):
    from zoneinfo import ZoneInfo

    for zone in ("dateutil/Europe/Madrid", ZoneInfo("Europe/Madrid")):
        fed(hourly()[:1].tz_convert(zone)).save(saved)
        assert json.loads(saved.read_text())["stream"]["latest"]["zone"] == "Europe/Madrid"


def test_a_full_disk_leaves_the_old_file(saved, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"not saved.*stream\.json") as caught:
        fed().save(saved)
    assert caught.value.errno == errno.ENOSPC and list(saved.parent.iterdir()) == [saved]
    assert rows(pc.OnlineDetector.load(saved).final) == PLANTED


def test_bad_paths(tmp_path):
    with pytest.raises(FileNotFoundError):
        pc.OnlineDetector.load(tmp_path / "none.json")
    with pytest.raises(ValueError, match="is a folder"):
        fed().save(tmp_path)
    with pytest.raises(ValueError, match="does not exist"):
        fed().save(tmp_path / "none" / "stream.json")


def test_any_damage_is_noticed(saved):
    whole = saved.read_bytes().rstrip()
    for i in [*range(0, 140, 3), *range(140, len(whole), 397), len(whole) - 1]:
        for broken in (whole[:i], whole[:i] + bytes([whole[i] ^ 0x40]) + whole[i + 1 :]):
            saved.write_bytes(broken)
            with pytest.raises(ValueError, match=r"stream\.json is (empty|not a saved|.*damaged)"):
                pc.OnlineDetector.load(saved)
    saved.write_bytes(whole.replace(b'"rows_read":400', b'"rows_read":401'))
    with pytest.raises(ValueError, match="damaged"):
        pc.OnlineDetector.load(saved)


def test_a_newer_file_asks_for_an_upgrade(saved):
    saved.write_text(json.dumps({"format": "pychangepoint stream", "version": 99}))
    with pytest.raises(ValueError, match=r"newer pychangepoint.*Upgrade"):
        pc.OnlineDetector.load(saved)


def test_layout_does_not_matter(saved):
    saved.write_text(json.dumps(json.loads(saved.read_text()), indent=1), newline="\r\n")
    assert rows(pc.OnlineDetector.load(saved).final) == PLANTED


def test_a_zone_that_this_machine_lacks(saved):
    content = json.loads(saved.read_text().replace("Europe/Madrid", "Mars/Olympus"))
    text = json.dumps(content["stream"], separators=(",", ":"))
    saved.write_text(json.dumps(content | {"sha256": hashlib.sha256(text.encode()).hexdigest()}))
    with pytest.raises(ValueError, match=r"cannot be opened here.*Mars/Olympus"):
        pc.OnlineDetector.load(saved)


def test_a_file_opens_without_the_engine_that_wrote_it(restart, monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.setattr("pychangepoint._streams.stored.has_numba", lambda: False)
    detector = restart(fed(planted(), engine="numba"))
    assert rows(detector.final) == PLANTED and detector._state.settings.options.engine == "auto"
    with pytest.raises(ValueError, match="engine must be one of"):
        restart(detector, engine="fast")


def test_the_file_does_not_grow_with_a_quiet_stream(restart, tmp_path):
    detector, generator = fed(penalty=50), np.random.default_rng(0)
    for _ in range(8):
        detector.update(generator.normal(size=2000))
        detector = restart(detector)
    assert (tmp_path / "stream.json").stat().st_size < 20_000


def test_a_large_file_must_be_as_it_was_saved(saved, monkeypatch):
    monkeypatch.setattr("pychangepoint._streams.stored._MOST_BYTES", 100)
    assert pc.OnlineDetector.load(saved).n == 400
    saved.write_bytes(saved.read_bytes().replace(b'"rows_read":400', b'"rows_read":401'))
    with pytest.raises(pc.LimitError, match="over the limit"):
        pc.OnlineDetector.load(saved)

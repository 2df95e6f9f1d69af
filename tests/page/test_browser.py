"""The page in Chromium. Most tests share one page, which holds series of many kinds."""

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc

from .support import GIVEN, MARKUP, bumpy

pytestmark = pytest.mark.slow

DAYS = pd.date_range("2021-01-01", periods=300, tz="Asia/Tokyo")
LONG = np.random.default_rng(2).normal(size=40_000)
LONG[50::80] += 12
LONG[30_001] = -7  # in no event, since only rises are listed


@pytest.fixture(scope="module")
def shared(opened):
    covariate = pd.DataFrame({MARKUP: np.random.default_rng(1).normal(size=300)})
    labels = pd.Index([f"<b>$x$&lt;{i}" for i in range(300)], name=MARKUP)
    named = (bumpy() + 3 * covariate[MARKUP]).set_axis(labels)
    gappy = bumpy(pd.period_range("1990-01", periods=300, freq="M"))
    gappy.iloc[10:50] = np.nan
    plain = {"background": 0, "sd": 1, "nuisance": False}
    results = pc.Results()
    results |= {
        "quiet": pc.detect([0.0, 0.0, 0.0], 1, **plain),
        "faint": pc.detect(bumpy()[:100], 10, **GIVEN),
        "days": pc.detect(bumpy(DAYS), 10, **GIVEN),
        MARKUP: pc.detect(named, 10, covariates=covariate.set_axis(labels)),
        "gappy": pc.detect(gappy, 10, cost="variance", missing="skip"),
        "long": pc.detect(LONG, 3, direction="up", **plain),
    }
    results.errors[MARKUP] = ValueError(MARKUP)
    with opened(results) as page:
        yield page


def press(page, selector):
    """Playwright's own click waits for several frames, so it is kept for the main steps."""
    page.locator(selector).first.dispatch_event("click")


def show(page, name, view="data"):
    page.locator("#series td", has_text=name).dispatch_event("click")
    press(page, f"button[value={view}]")
    return page


def cells(page, table, number):
    return page.locator(f"#{table} td:nth-child({number})").all_text_contents()


def drawn(page, name):
    return page.evaluate("name => plot.data.filter(t => t.name === name).flatMap(t => t.y)", name)


def in_view(page):
    return page.text_content("#readout").split(" to ")


def test_the_series_are_ranked_and_each_view_draws(shared):
    names = cells(shared, "series", 1)
    assert names[-1] == "quiet" and names.index("days") < names.index("faint")
    assert shared.text_content("#headline").startswith(names[0])
    for name in ("quiet", "gappy"):
        for view, title in (("adjusted", f"{name} − expected"), ("components", "remainder")):
            assert show(shared, name, view).locator("#titles div").last.text_content() == title
    assert len(drawn(shared, "fit ± 2 sd")) > 0
    assert np.median(drawn(show(shared, "days", "adjusted"), "data")) == pytest.approx(0, abs=0.2)


def test_a_click_zooms_to_the_event_and_its_own_points(shared):
    page = show(shared, "days")
    page.click("#events tbody tr")
    assert in_view(page) == ["2021-05-06", "2021-06-29"]
    assert page.evaluate("plot.layout.xaxis.range")[0].startswith("2021-05-05 12:00")
    np.testing.assert_allclose(drawn(page, "signal points"), bumpy()[150:155], atol=1e-4)


def test_a_heading_sorts_by_value_both_ways(shared):
    page = show(shared, "days")
    strong, dip, weak = cells(page, "events", 1)
    assert (strong, dip) == ("2021-05-31", "2021-08-29")
    page.click("#events th:has-text('Effect')")
    assert cells(page, "events", 1) == [strong, weak, dip]
    page.click("#events th:has-text('Effect')")
    assert cells(page, "events", 1) == [dip, weak, strong]
    press(page, "#events tbody tr")
    assert in_view(page)[0] == "2021-08-04"


def test_the_pointer_zooms_pans_and_reads_points(shared):
    page = show(show(shared, "quiet"), "days")
    box = page.locator("#plot .nsewdrag").bounding_box()
    y = box["y"] + box["height"] / 2

    def drag(start, stop):
        """Gives the first day that is then in view."""
        before = page.evaluate("plot.data[0].x.join()")
        page.mouse.move(box["x"] + start * box["width"], y)
        page.mouse.down()
        page.mouse.move(box["x"] + stop * box["width"], y, steps=2)
        page.mouse.up()
        page.wait_for_function("before => plot.data[0].x.join() !== before", arg=before)
        return pd.Timestamp(page.evaluate("plot.layout.xaxis.range[0]")).day_of_year

    assert drag(0.4, 0.6) == pytest.approx(120, abs=2)
    page.select_option("#drag", "pan")
    assert drag(0.9, 0.1) == pytest.approx(168, abs=3)
    page.mouse.move(box["x"] + box["width"] / 2, y)
    page.locator("#readout", has_text="expected").wait_for()
    day, said = page.text_content("#readout").split(": days ")
    assert float(said.split(",")[0]) == pytest.approx(bumpy(DAYS)[day], abs=1e-3)
    page.mouse.move(0, 0)


def test_no_spike_is_lost_at_any_zoom(shared):
    page = show(shared, "long")
    assert len(cells(page, "events", 1)) == 200
    press(page, "#events > button")
    assert len(cells(page, "events", 1)) == 400
    for move in ("all", "in", "right", "in"):
        press(page, f"button[value={move}]")
        first, last = (int(text.replace(",", "")) for text in in_view(page))
        points, inside = np.array(drawn(page, "data")), LONG[first : last + 1]
        assert len(points) < 4000
        for spike in (inside.min(), inside.max()):
            assert np.abs(points - spike).min() < 1e-4


def test_names_stay_text(shared):
    page = show(shared, "onerror", "components")
    assert page.locator("#titles div").all_text_contents() == [MARKUP, "trend", MARKUP, "remainder"]
    assert page.text_content("#axis") == MARKUP and MARKUP in page.text_content("#settings")
    assert page.text_content("#failed") == f"{MARKUP} failed: {MARKUP}"
    assert cells(page, "events", 1)[0] == "<b>$x$&lt;150"
    ticks = page.locator("#plot g.xtick").all_text_contents()
    assert ticks and all(tick.startswith("<b>$x$&lt;") for tick in ticks)
    assert page.locator("img, b").count() == 0


def test_a_joint_page_on_a_phone(opened):
    noise = np.random.default_rng(3).normal(size=300)
    frame = pd.DataFrame({MARKUP: bumpy(), "b": bumpy() + noise, "empty": np.nan})
    with pytest.warns(UserWarning, match="empty"):
        result = pc.detect_joint(frame, 10, missing="skip")
    phone = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
    with opened(result, **phone) as page:
        assert page.locator("#titles div").all_text_contents() == [MARKUP, "b", "empty"]
        page.tap("#events td")
        assert in_view(page) == ["125", "179"] and len(drawn(page, "signal points")) == 10
        assert page.evaluate("document.documentElement.scrollWidth") == 360

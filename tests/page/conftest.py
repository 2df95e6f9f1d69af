import contextlib
import importlib.util
import os
import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (program and all(map(importlib.util.find_spec, ["playwright", "plotly"]))):
        stop = pytest.fail if os.environ.get("PYCHANGEPOINT_REQUIRE_BROWSER") else pytest.skip
        stop("needs Chromium, playwright and plotly")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def opened(browser, tmp_path_factory):
    """Opens a result's page, and afterwards checks that it made no request and no complaint."""

    @contextlib.contextmanager
    def opened(result, **device):
        path, faults = tmp_path_factory.mktemp("page") / "page.html", []
        result.to_html(path)
        # The reader's own zone must not move any date.
        page = browser.new_page(offline=True, timezone_id="America/Los_Angeles", **device)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url != path.as_uri() and faults.append(request))
        for event in ("pageerror", "dialog"):
            page.on(event, lambda fault: faults.append(fault))
        try:
            page.goto(path.as_uri())
            page.wait_for_selector("#status", state="hidden")
            yield page
        finally:
            page.close()
            assert faults == []

    return opened

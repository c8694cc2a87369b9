import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from lotwise.web.app import create_app
from tests.web import samples
from tests.web.service import Plants, Server

BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture
def plants():
    plants = Plants()
    plants.publish(samples.schedule())
    return plants


@pytest.fixture
def server(plants):
    with Server(create_app(plants)) as server:
        yield server


# Playwright keeps an event loop running in this thread, which other areas' tests must not inherit.
@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("LOTWISE_CHROMIUM") or next(
        filter(None, map(shutil.which, BROWSER_NAMES)), None
    )
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("needs chromium on PATH, or its path in LOTWISE_CHROMIUM")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-quic"]
        )
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """In a zone far from the plants', and failing on any script error or outside request."""
    context = browser.new_context(
        viewport={"width": 1440, "height": 900}, timezone_id="America/Los_Angeles"
    )
    page = context.new_page()
    problems = []
    local = ("http://127.0.0.1:", "file:", "data:", "blob:")
    page.on("pageerror", problems.append)
    page.on("request", lambda sent: sent.url.startswith(local) or problems.append(sent.url))
    page.on("console", lambda line: "Security Policy" in line.text and problems.append(line.text))
    yield page
    context.close()
    assert problems == []

"""The page against the real planning core, so that the form's events and its decoder agree."""

import pytest
from playwright.sync_api import expect

from lotwise.cli.demo.example_plant import PLANT, story
from lotwise.planning.contracts.messages import read_schedule
from lotwise.planning.replay import Replay
from lotwise.planning.what_if import what_if
from tests.web.reading import open_board

SUPPOSITIONS = {
    "We take an order": {"product": "brick", "quantity": "900000", "due": "2027-03-05"},
    "An order is withdrawn": {"id": "RUSH-1"},
    "A line goes down": {"line": "mixer-2", "start": "2027-03-09T06:00"},
    "We buy": {"product": "primer", "quantity": "500", "due": "2027-03-04"},
    "Stock is really": {"product": "sky", "quantity": "123"},
    "We fix a run": {
        "line": "mixer-2",
        "product": "cream",
        "quantity": "2222",
        "start": "2027-03-04T10:00",
    },
}


@pytest.fixture
def paint_works(plants):
    replay = Replay(time_limit=None, iterations=2000, seed=0, workers=1, wall_time=0)
    *_, last = replay.run(event for step in story(1) for event in step.events)
    plants.publish(read_schedule(last.schedule_message))
    plants.answer = lambda events: what_if(replay.request(PLANT), events)


@pytest.mark.usefixtures("paint_works")
def test_every_kind_of_supposition_takes_effect(page, server):
    open_board(page, server, PLANT)
    for number, (kind, values) in enumerate(SUPPOSITIONS.items()):
        if number:
            page.get_by_role("button", name="Add another event").click()
        row = page.locator(".supposition").last
        row.locator("select").select_option(kind)
        for name, value in values.items():
            row.locator(f"[name={name}]").fill(value)
    page.get_by_role("button", name="Try it").click()
    expect(page.locator(".answer")).to_contain_text("No: order what-if-1 would be short of")

    page.get_by_role("button", name="Show this schedule").click()
    expect(page.locator(".lane .downtime")).to_have_count(1)
    expect(page.locator("#stock tr", has_text="sky").locator("td").nth(1)).to_have_text("123")
    firm = page.locator("#runs tr", has_text="firm")
    expect(firm).to_contain_text("Thu 4 Mar 10:00")
    expect(firm).to_contain_text("2,222")

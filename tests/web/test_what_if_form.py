from playwright.sync_api import expect

from lotwise.model.errors import Fault, InputError
from tests.web import samples
from tests.web.reading import open_board


def fill(row, **values):
    for name, value in values.items():
        row.locator(f"[name={name}]").fill(value)


def test_order_gets_a_verdict_and_a_preview(page, server, plants):
    plants.answer = lambda events: samples.what_if()
    open_board(page, server)
    fill(page, product="pear", quantity="77", due="2027-03-26")
    page.get_by_role("button", name="Try it").click()
    expect(page.locator(".verdict")).to_have_text(
        [
            "No: order what-if-1 would be short of 40 pear until Sun 28 Mar 17:00.",
            "1 other order would become late.",
        ]
    )
    expect(page.locator(".answer tr", has_text="Total cost")).to_contain_text("+250")
    expect(page.locator(".answer .warnings li")).to_have_text(["r1 could not stay"])
    [[order]] = plants.asked
    assert order["data"] == {
        "id": "what-if-1",
        "product": "pear",
        "quantity": 77,
        "due": "2027-03-26",
    }

    page.get_by_role("button", name="Show this schedule").click()
    expect(page.locator(".run.added")).to_have_text("pear77")
    with page.expect_response(lambda reply: reply.url.endswith("/view") and reply.status == 200):
        plants.publish(samples.schedule(version=8))
    expect(page.locator(".run")).to_have_count(4)
    page.get_by_role("button", name="Back to the live schedule").click()
    expect(page.locator(".run")).to_have_count(3)
    expect(page.locator("#about")).to_contain_text("version 8")


def test_times_are_entered_in_the_plants_zone(page, server, plants):
    plants.answer = lambda events: samples.what_if(on_time=True)
    open_board(page, server)
    page.get_by_label("Event").select_option("A line goes down")
    fill(page, line="L1", start="2027-03-27T22:00", end="2027-03-28T06:00")
    page.get_by_role("button", name="Add another event").click()
    fill(page.locator(".supposition").last, product="pear", quantity="1", due="2027-03-29")
    page.get_by_role("button", name="Try it").click()
    expect(page.locator(".verdict").first).to_contain_text("Yes")
    [[downtime, order]] = plants.asked
    assert (downtime["type"], order["type"]) == ("lotwise.downtime.v1", "lotwise.order.v1")
    assert downtime["data"]["start"] == "2027-03-27T21:00:00.000Z"
    assert downtime["data"]["end"] == "2027-03-28T04:00:00.000Z"


def test_mistakes_are_explained(page, server, plants):
    def refuse(events):
        raise InputError([Fault("events[0].type", "unknown"), Fault("events[0].data", "missing")])

    plants.answer = refuse
    open_board(page, server)
    fill(page, product="peer", quantity="1", due="2027-03-29")
    page.get_by_role("button", name="Try it").click()
    said = page.locator("[name=product]").evaluate("input => input.validationMessage")
    assert (said, plants.asked) == ("The plant has no such product.", [])

    page.get_by_label("Event").select_option("Any events, as JSON")
    page.locator("textarea").fill('{"type": "x"}')
    page.get_by_role("button", name="Try it").click()
    expect(page.locator(".answer .error")).to_have_text(
        ["events[0].type: unknown", "events[0].data: missing"]
    )


def test_an_order_that_gets_even_later_is_named(page, server, plants):
    plants.answer = lambda events: samples.what_if(on_time=True, even_later=True)
    open_board(page, server)
    fill(page, product="pear", quantity="77", due="2027-03-26")
    page.get_by_role("button", name="Try it").click()
    expect(page.locator(".verdict").last).to_have_text("1 late order would be even later.")
    expect(page.locator(".answer .content", has_text="Even later")).to_contain_text("SO-1")

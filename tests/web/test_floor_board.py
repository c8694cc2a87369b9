"""The rules of the floor, materials and the dispatch list, as the board shows them."""

import re

import pytest
from playwright.sync_api import expect

from tests.web import samples
from tests.web.reading import button, open_board, rows, show, spans

HOURS = 95


@pytest.fixture(autouse=True)
def floor(page, server, plants):
    plants.publish(samples.floor_schedule())
    open_board(page, server)


def test_schedule_shows_the_rules_of_the_floor(page):
    assert spans(page, ".start-up", HOURS) == [(2, 4)]
    assert spans(page, ".wash", HOURS) == [(12, 13)]
    assert spans(page, ".overtime", HOURS) == [(24, 28)]
    assert spans(page, ".slow", HOURS) == [(60, 70)]
    assert spans(page, '[aria-label="crew"] .use', HOURS) == [(2, 4), (12, 13)]
    assert spans(page, '[aria-label="mould"] .use', HOURS) == [(12, 28)]
    expect(page.locator(".level")).to_have_text(["90%", "23%", "3%", "3%"])
    expect(page.locator('[data-run="cook"] span')).to_have_text("200 kg · 25 kg/h")
    [late] = rows(page, "late")
    assert (*late[:5], late[-1]) == (
        "SO8",
        "Deli",
        "20",
        "Plum jam 250 g",
        "20 jars",
        "Quality hold",
    )
    assert rows(page, "short") == [
        ["Plum jam 250 g", "Forecast", "60,000 jars", "Sun 28 Mar 06:00"]
    ]
    assert [row[0] for row in rows(page, "cost")] == ["Overtime", "Waste", "Idle lines"]
    expect(page.locator(".causes")).to_have_text("filler is down from Fri 26 Mar 06:00")


def test_stock_shows_holds_expiry_stores_and_materials(page):
    show(page, "Stock")
    assert [row[1:] for row in rows(page, "ageing")] == [
        ["20 jars", "", "Sat 27 Mar 12:00"],
        ["30 jars", "Fri 26 Mar 12:00", ""],
    ]
    assert rows(page, "waste") == [["Plum jam 250 g", "20 jars", "Sat 27 Mar 12:00"]]
    assert rows(page, "stores")[0][:4] == ["silo", "400", "10 (3%)", "360 (90%)"]
    assert rows(page, "materials")[:3] == [
        ["Sugar syrupkg", "Needed", "", "120", "80", "", ""],
        ["Comes in", "", "200", "", "", ""],
        ["Stock", "10", "90", "10", "10", "10"],
    ]


def test_search_and_details_follow_an_order_through_all_levels(page):
    for search, runs in [("so7", 2), ("ALDI", 2), ("250 plum", 1), ("cooker", 1), ("deli", 0)]:
        page.get_by_label("Find", exact=True).fill(search)
        expect(page.locator("#runs tbody tr")).to_have_count(runs)
        expect(page.locator(".run:not(.faded)")).to_have_count(runs)
    page.get_by_label("Find", exact=True).fill("aldi")
    page.locator("#orders").get_by_text("SO7").click()
    details = page.locator("#details")
    chain = "30 jars from stock.*400 jars from filler.*200 from cooker.*150 from the purchase"
    expect(details).to_contain_text(re.compile(chain))
    button(page, "the purchase due Fri 26 Mar 09:00").click()
    expect(details).to_contain_text(re.compile("into Sugar syrup.*into Plum jam.*for SO7 .Aldi"))


def test_dispatch_list_prints_a_page_of_a4_for_each_shift(page, browser):
    show(page, "Dispatch")
    page.get_by_label("Line").select_option("filler")
    expect(page.locator(".shift h2")).to_have_text("filler · Fri 26 Mar 06:00 \N{EN DASH} 22:00")
    wash, making = page.locator(".shift tbody tr").all()
    expect(wash).to_contain_text("Wash for Plum jam 250 g")
    expect(making.locator("td")).to_contain_text(
        ["19:00", "Plum jam 250 g (J1)", "171 jars", "Sugar syrup: 85.7 kg", "SO7 (171 jars)"]
    )
    page.get_by_label("Day").select_option("All days")
    expect(page.locator(".shift")).to_have_count(2)
    if browser.browser_type.name == "chromium":  # Playwright prints in no other.
        printed = page.pdf(prefer_css_page_size=True)
        sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", printed)
        assert [(round(float(w)), round(float(h))) for w, h in sizes] == [(595, 842)] * 2

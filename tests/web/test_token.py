import pytest
from aiohttp import web
from playwright.sync_api import expect

from lotwise.web.app import create_app
from lotwise.web.routes import Routes
from tests.web.service import Server

TOKEN = "sésame 42"


@pytest.fixture
def server(plants):
    async def fine(request):
        return web.Response()

    app = create_app(plants, token=TOKEN, also_guarded=["/metrics"])
    app.add_routes([web.get("/metrics", fine), web.get("/healthz", fine)])
    with Server(app) as server:
        yield server


def test_every_data_route_needs_the_token(server, plants):
    for route in Routes(plants).table():
        path = route.path.replace("{plant:[^/]+}", "jam")
        reply = server.request(path, {"events": [{}]} if route.method == "POST" else None)
        assert (path, reply.status) == (path, 401)
        assert reply.headers["WWW-Authenticate"].startswith("Bearer")
    assert plants.asked == []


@pytest.mark.parametrize(
    ("header", "status"),
    [
        (f"Bearer {TOKEN}", 200),
        (f"bearer {TOKEN}", 200),
        (f"Bearer {TOKEN[:-1]}", 401),
        (f"Basic {TOKEN}", 401),
        ("Bearer", 401),
    ],
)
def test_only_the_token_opens_them(server, header, status):
    for path in ("/api/plants/jam/schedule", "/metrics"):
        assert server.request(path, headers={"Authorization": header.encode()}).status == status


@pytest.mark.parametrize("path", ["/%61pi/plants", "//api/plants", "/static/../api/plants"])
def test_other_spellings_of_a_route_show_nothing(server, path):
    assert server.request(path).status in (401, 403, 404)


@pytest.mark.parametrize("path", ["/", "/static/js/live.js", "/healthz"])
def test_page_and_probes_stay_open(server, path):
    assert server.request(path).status == 200


def test_board_asks_for_the_token_once(server, page):
    page.goto(server.url)
    page.get_by_label("Access token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("That token was not accepted.")
    page.get_by_label("Access token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.locator(".run")).to_have_count(3)
    page.reload()
    expect(page.locator(".run")).to_have_count(3)
    assert page.url == f"{server.url}?plant=jam"

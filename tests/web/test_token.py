import pytest
from aiohttp import web
from playwright.sync_api import expect

from lotwise.model.errors import InputError
from lotwise.web.access import check_tokens
from lotwise.web.app import create_app
from tests.web.reading import button
from tests.web.service import Server

TOKEN, WRITE_TOKEN = "sésame 42", "scribe"
EVENTS = "/api/plants/jam/events"
BODY = {"events": [{"type": "lotwise.order.v1", "data": {"id": "SO-1", "void": True}}]}


@pytest.fixture
def server(plants):
    async def fine(request):
        return web.Response()

    app = create_app(plants, token=TOKEN, write_token=WRITE_TOKEN, also_guarded=["/metrics"])
    app.add_routes([web.get("/metrics", fine), web.get("/healthz", fine)])
    with Server(app) as server:
        yield server


def test_every_data_route_needs_the_token(server, plants):
    routes = create_app(plants).router.routes()
    for route in (each for each in routes if each.resource.canonical.startswith("/api/")):
        path = route.resource.canonical.replace("{plant}", "jam")
        reply = server.request(path, {"events": [{}]} if route.method == "POST" else None)
        assert (path, reply.status) == (path, 401)
        assert reply.headers["WWW-Authenticate"].startswith("Bearer")
    assert plants.asked == []


@pytest.mark.parametrize(
    ("header", "status"),
    [
        (f"Bearer {TOKEN}", 200),
        (f"bearer {TOKEN}", 200),
        (f"Bearer {WRITE_TOKEN}", 200),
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


@pytest.mark.parametrize(
    ("tokens", "offered", "status"),
    [
        ({}, None, 200),
        ({"token": "r"}, "r", 403),
        ({"write_token": "w"}, None, 403),
        ({"write_token": "w"}, "w", 200),
        ({"token": "r", "write_token": "w"}, "r", 403),
        ({"token": "r", "write_token": "w"}, "w", 200),
    ],
)
def test_writing_needs_the_write_token_unless_there_is_no_token(plants, tokens, offered, status):
    with Server(create_app(plants, **tokens)) as server:
        reply = server.request(
            EVENTS, BODY, {"Authorization": f"Bearer {offered}"} if offered else {}
        )
    assert (reply.status, len(plants.asked)) == (status, status == 200)


def test_the_write_token_is_no_stand_in_for_the_other():
    with pytest.raises(InputError, match="must differ"):
        check_tokens("127.0.0.1", "same", "same")
    with pytest.raises(InputError, match="needs a token"):
        check_tokens("0.0.0.0", None, WRITE_TOKEN)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Sec-Fetch-Site": "same-origin", "Origin": "https://proxy.example"}, 200),
        ({"Origin": "http://proxy.example", "X-Forwarded-Host": "proxy.example"}, 200),
    ],
)
def test_another_site_cannot_make_a_browser_write(plants, headers, status):
    with Server(create_app(plants)) as server:
        reply = server.request(EVENTS, BODY, headers)
    assert (reply.status, len(plants.asked)) == (status, status == 200)
    assert "frame-ancestors 'self'" in reply.headers["Content-Security-Policy"]


def test_board_asks_for_the_token_until_signing_out(server, page):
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
    button(page, "Sign out").click()
    expect(page.locator(".run")).to_have_count(0)
    page.reload()
    expect(page.get_by_label("Access token")).to_be_visible()

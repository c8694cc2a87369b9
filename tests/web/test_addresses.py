"""Without a token, the service is for this computer alone."""

import pytest

from lotwise.model.errors import InputError
from lotwise.web.access import check_tokens
from lotwise.web.app import create_app
from tests.web.service import Server


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "planning.example"])
def test_a_public_address_needs_a_token(host):
    with pytest.raises(InputError, match="set LOTWISE_TOKEN"):
        check_tokens(host, None, None)
    check_tokens(host, "secret", None)


@pytest.mark.parametrize("host", ["127.0.0.1", "127.0.0.2", "::1", "localhost"])
def test_loopback_needs_none(host):
    check_tokens(host, None, None)


def test_without_a_token_only_local_names_are_answered(server):
    statuses = {
        "127.0.0.1:8080": 200,
        "LocalHost": 200,
        "[::1]:8080": 200,
        "other.example:8080": 403,
        "localhost.other.example": 403,
        "127.0.0.1.other.example": 403,
    }
    for host, status in statuses.items():
        assert (host, server.request("/api/plants", headers={"Host": host}).status) == (
            host,
            status,
        )


def test_with_a_token_a_proxy_may_pass_on_its_own_name(plants):
    headers = {"Host": "planning.example", "Authorization": "Bearer secret"}
    with Server(create_app(plants, token="secret")) as server:
        assert server.request("/api/plants", headers=headers).status == 200

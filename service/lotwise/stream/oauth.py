"""Bearer tokens for SASL OAUTHBEARER."""

import asyncio
import math
import time
from collections.abc import Callable

import requests
from aiokafka.abc import AbstractTokenProvider as AsyncProvider
from kafka.net.sasl.oauth import AbstractTokenProvider

_ANSWER_SECONDS = 10
_USED_SHARE_OF_LIFE = 0.5


class ClientCredentials:
    """OAuth 2.0's grant for a service. A token is used again while it is fresh."""

    def __init__(self, url: str, client_id: str, secret: str, scope: str | None) -> None:
        self._url = url
        self._client = client_id, secret
        self._form = {"grant_type": "client_credentials", "scope": scope}
        self._token, self._renew_at = "", -math.inf

    def __call__(self) -> str:
        if time.monotonic() >= self._renew_at:
            try:
                answer = requests.post(
                    self._url, self._form, auth=self._client, timeout=_ANSWER_SECONDS
                )
                answer.raise_for_status()
                grant = answer.json()
                self._token, life = grant["access_token"], float(grant.get("expires_in", 0))
            except (OSError, LookupError, TypeError, ValueError) as error:
                # As an OSError, the clients take it for a failed connection, and try again.
                raise OSError(f"LOTWISE_SASL_TOKEN_URL gave no token: {error}") from None
            self._renew_at = time.monotonic() + _USED_SHARE_OF_LIFE * life
        return self._token


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    """For kafka-python."""

    def __init__(self, current: Callable[[], str]) -> None:
        self._current = current

    def token(self) -> str:
        return self._current()


class AsyncTokens(AsyncProvider):  # type: ignore[misc]
    """For aiokafka and Faust."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens

    async def token(self) -> str:
        return await asyncio.to_thread(self._tokens.token)

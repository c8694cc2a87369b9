"""Where Kafka is and how to sign in, for the worker and the clients alike."""

import logging
import ssl
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from lotwise.model.errors import Fault, InputError, LotwiseError

if TYPE_CHECKING:
    from faust.types.auth import CredentialsT

    from lotwise.stream.oauth import Tokens

LOOPBACK = "127.0.0.1"
USUAL_PORT = 9092
# At their debug level, these print a client's settings and the bytes of its sign-in.
_INDISCREET_LOGGERS = ("kafka.admin.client", "kafka.net.connection", "kafka.protocol.parser")


class Connection(BaseSettings):
    """Each field is also an environment variable: `broker` is LOTWISE_BROKER, and so on."""

    model_config = SettingsConfigDict(
        env_prefix="LOTWISE_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    broker: str = f"{LOOPBACK}:{USUAL_PORT}"
    topic_prefix: str = Field("lotwise", pattern=r"^[A-Za-z0-9._-]{1,200}$")
    partitions: int = Field(8, ge=1)
    replication_factor: int | None = Field(None, ge=1)

    tls: bool = False
    tls_ca_file: Path | None = None
    tls_cert_file: Path | None = None
    tls_key_file: Path | None = None

    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] | None = None
    sasl_username: str | None = None
    sasl_password: SecretStr | None = None
    sasl_password_file: Path | None = None
    sasl_token_file: Path | None = None
    sasl_token_url: str | None = Field(
        None, pattern=r"^(https://|http://(127\.0\.0\.1|localhost):\d+/)"
    )
    sasl_scope: str | None = None

    @classmethod
    def load(cls, **given: Any) -> Self:
        """The environment's settings under those given. None means not given."""
        try:
            return cls(**{name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            raise InputError.from_validation(error) from None

    @field_validator("broker")
    @classmethod
    def _plain_addresses(cls, broker: str) -> str:
        addresses = [address.strip().removeprefix("kafka://") for address in broker.split(",")]
        for host, _, port in (address.rpartition(":") for address in addresses):
            if not host or set(host) & set("/@") or not (port.isdecimal() and int(port) < 2**16):
                raise ValueError("must be HOST:PORT, or several of them with commas between")
        return ",".join(addresses)

    @model_validator(mode="after")
    def _whole_credentials(self) -> Self:
        if self.sasl_password and self.sasl_password_file:
            raise ValueError("set LOTWISE_SASL_PASSWORD or LOTWISE_SASL_PASSWORD_FILE, not both")
        password = self.sasl_password or self.sasl_password_file
        parts = (self.sasl_mechanism, self.sasl_username, password)
        if any(parts) and not all(parts) and not self.sasl_token_file:
            raise ValueError(
                "SASL needs all of LOTWISE_SASL_MECHANISM, LOTWISE_SASL_USERNAME "
                "and LOTWISE_SASL_PASSWORD (or LOTWISE_SASL_PASSWORD_FILE)"
            )
        if self.tls_key_file and not self.tls_cert_file:
            raise ValueError("LOTWISE_TLS_KEY_FILE needs LOTWISE_TLS_CERT_FILE")
        if self.sasl_mechanism in ("PLAIN", "OAUTHBEARER") and not self._uses_tls:
            raise ValueError(
                f"SASL {self.sasl_mechanism} sends its secret as it is, so it needs TLS: "
                "set LOTWISE_TLS=true, or use SCRAM"
            )
        return self

    @model_validator(mode="before")
    @classmethod
    def _one_source_of_tokens(cls, given: dict[str, Any]) -> dict[str, Any]:
        sources = sum(bool(given.get(name)) for name in ("sasl_token_file", "sasl_token_url"))
        if sources != (given.get("sasl_mechanism") == "OAUTHBEARER"):
            raise ValueError(
                "LOTWISE_SASL_MECHANISM=OAUTHBEARER goes with one of LOTWISE_SASL_TOKEN_URL "
                "and LOTWISE_SASL_TOKEN_FILE"
            )
        return given

    @property
    def _uses_tls(self) -> bool:
        return bool(self.tls or self.tls_ca_file or self.tls_cert_file)

    @property
    def addresses(self) -> list[str]:
        return self.broker.split(",")

    def client_options(self) -> dict[str, Any]:
        """For a kafka-python client. They hold the password, so never log them."""
        context = self._tls_context()
        transport = "SSL" if context else "PLAINTEXT"
        options = {
            "bootstrap_servers": self.addresses,
            "security_protocol": f"SASL_{transport}" if self.sasl_mechanism else transport,
            "ssl_context": context,
        }
        if not self.sasl_mechanism:
            return options
        for name in _INDISCREET_LOGGERS:
            logging.getLogger(name).addFilter(_is_above_debug)
        options["sasl_mechanism"] = self.sasl_mechanism
        if self.sasl_mechanism == "OAUTHBEARER":
            return options | {"sasl_oauth_token_provider": self._tokens}
        return options | {
            "sasl_plain_username": self.sasl_username,
            "sasl_plain_password": self._password(),
        }

    def aiokafka_options(self) -> dict[str, Any]:
        from lotwise.stream.oauth import AsyncTokens

        options = self.client_options()
        if self.sasl_mechanism == "OAUTHBEARER":
            options["sasl_oauth_token_provider"] = AsyncTokens(self._tokens)
        return options

    def faust_brokers(self) -> list[str]:
        return [f"kafka://{address}" for address in self.addresses]

    def faust_credentials(self) -> "CredentialsT | None":
        # The clients do without Faust.
        from faust.auth import OAuthCredentials, SASLCredentials, SSLCredentials

        context = self._tls_context()
        if tokens := self.aiokafka_options().get("sasl_oauth_token_provider"):
            return OAuthCredentials(oauth_cb=tokens, ssl_context=context)
        if self.sasl_mechanism:
            return SASLCredentials(
                username=self.sasl_username,
                password=self._password(),
                mechanism=self.sasl_mechanism,
                ssl_context=context,
            )
        return SSLCredentials(context) if context else None

    def _tls_context(self) -> ssl.SSLContext | None:
        if not self._uses_tls:
            return None
        try:
            context = ssl.create_default_context(cafile=self.tls_ca_file)
        except OSError as error:
            raise _unreadable("LOTWISE_TLS_CA_FILE", self.tls_ca_file, error) from None
        if self.tls_cert_file:
            try:
                # With no password at all, OpenSSL would prompt for that of an encrypted key.
                context.load_cert_chain(self.tls_cert_file, self.tls_key_file, password="")
            except OSError as error:
                place = "LOTWISE_TLS_CERT_FILE and its unencrypted key"
                raise _unreadable(place, self.tls_cert_file, error) from None
        return context

    def _password(self) -> str | None:
        if self.sasl_password_file is None:
            return self.sasl_password.get_secret_value() if self.sasl_password else None
        return _secret("LOTWISE_SASL_PASSWORD_FILE", self.sasl_password_file)

    @cached_property
    def _tokens(self) -> "Tokens":
        from lotwise.stream.oauth import ClientCredentials, Tokens

        if self.sasl_token_file:  # Read at each sign-in, since another program renews it.
            tokens = Tokens(partial(_secret, "LOTWISE_SASL_TOKEN_FILE", self.sasl_token_file))
        else:
            client = self.sasl_username or "", self._password() or ""
            tokens = Tokens(ClientCredentials(self.sasl_token_url or "", *client, self.sasl_scope))
        try:
            tokens.token()
        except OSError as error:
            raise LotwiseError(str(error)) from None
        return tokens


def _secret(place: str, file: Path) -> str:
    try:
        return file.read_text("utf-8", errors="replace").rstrip("\r\n")
    except OSError as error:
        raise _unreadable(place, file, error) from None


def _is_above_debug(record: logging.LogRecord) -> bool:
    return record.levelno > logging.DEBUG


def _unreadable(place: str, path: Path | None, error: OSError) -> InputError:
    return InputError([Fault(place, f"cannot read {path}: {error.strerror}")])

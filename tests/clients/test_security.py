"""TLS and SASL against a real broker that demands them."""

import base64
import json
import logging
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest
import trustme
from cryptography.hazmat.primitives import serialization as forms
from kafka.admin import (
    ACL,
    ACLOperation,
    ACLPermissionType,
    ResourcePattern,
    ResourceType,
    UserScramCredentialUpsertion,
)

from lotwise.cli.demo.example_plant import PLANT, story
from lotwise.model.errors import LotwiseError
from lotwise.stream.admin import admin_client
from lotwise.stream.broker import PrivateBroker, free_port
from lotwise.stream.client import BrokerError, Connection, history, publish, watch
from tests.clients.commands import PATIENCE, lotwise, serving
from tests.clients.samples import announce, order, schedule
from tests.kafka_broker import fresh_connection

pytestmark = pytest.mark.kafka

USER, PASSWORD = "planner", "0pen-sesame-4711"
SCRAMS = ("SCRAM-SHA-256", "SCRAM-SHA-512")
LISTENERS = ("PLAINTEXT", "SSL", "SASL_SSL", "SASL_PLAINTEXT")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secrets")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(folder / "other-ca.pem")
    client = authority.issue_cert("planner.example")
    client.cert_chain_pems[0].write_to_path(folder / "client.pem")
    client.private_key_pem.write_to_path(folder / "client.key")
    server = authority.issue_cert("127.0.0.1")
    (folder / "broker.pem").write_bytes(as_pkcs8(server) + server.cert_chain_pems[0].bytes())
    (folder / "password").write_text(f"{PASSWORD}\n")
    (folder / "token").write_text(f"{bearer_token()}\n")
    return folder


def bearer_token():
    """Unsigned, which is what Kafka's own validator for tests takes."""
    parts = ({"alg": "none"}, {"sub": USER, "iat": time.time() - 60, "exp": time.time() + 86_400})
    encoded = (base64.urlsafe_b64encode(json.dumps(part).encode()).rstrip(b"=") for part in parts)
    return f"{b'.'.join(encoded).decode()}."


@pytest.fixture(scope="module")
def token_url():
    expected = f"Basic {base64.b64encode(f'{USER}:{PASSWORD}'.encode()).decode()}"

    class Issuer(BaseHTTPRequestHandler):
        def do_POST(self):
            form = self.rfile.read(int(self.headers["Content-Length"]))
            is_known = self.headers["Authorization"] == expected
            self.send_response(
                200 if is_known and form == b"grant_type=client_credentials" else 401
            )
            self.end_headers()
            self.wfile.write(
                json.dumps({"access_token": bearer_token(), "expires_in": 60}).encode()
            )

    with HTTPServer(("127.0.0.1", 0), Issuer) as issuer:
        Thread(target=issuer.serve_forever).start()
        yield f"http://127.0.0.1:{issuer.server_port}/token"
        issuer.shutdown()


def as_pkcs8(certificate):
    """The only form of key that Kafka reads."""
    key = forms.load_pem_private_key(certificate.private_key_pem.bytes(), None)
    return key.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.NoEncryption())


@pytest.fixture(scope="module")
def addresses(private_kafka, files):
    addresses = {name: f"127.0.0.1:{free_port()}" for name in LISTENERS}
    security = "org.apache.kafka.common.security"
    logins = {"plain": f'{security}.plain.PlainLoginModule required user_{USER}="{PASSWORD}";'}
    logins |= {name.lower(): f"{security}.scram.ScramLoginModule required;" for name in SCRAMS}
    oauth = f"{security}.oauthbearer.OAuthBearerLoginModule"
    logins["oauthbearer"] = f'{oauth} required unsecuredLoginStringClaim_sub="broker";'
    properties = {
        "listeners": ",".join(f"{name}://{address}" for name, address in addresses.items()),
        "listener.security.protocol.map": ",".join(
            ["CONTROLLER:PLAINTEXT", *(f"{name}:{name}" for name in LISTENERS)]
        ),
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": str(files / "broker.pem"),
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": str(files / "ca.pem"),
        "listener.name.ssl.ssl.client.auth": "required",
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "allow.everyone.if.no.acl.found": "true",
        "super.users": "User:ANONYMOUS",
        "sasl.enabled.mechanisms": ",".join(["PLAIN", "OAUTHBEARER", *SCRAMS]),
    } | {
        f"listener.name.{listener}.{mechanism}.sasl.jaas.config": login
        for listener in ("sasl_ssl", "sasl_plaintext")
        for mechanism, login in logins.items()
    }
    with PrivateBroker(files / "kafka", properties=properties):
        with admin_client(Connection(broker=addresses["PLAINTEXT"])) as admin:
            for name in SCRAMS:
                credential = UserScramCredentialUpsertion(USER, name, PASSWORD)
                admin.alter_user_scram_credentials([credential])
        yield addresses


@pytest.fixture
def sign_in(addresses, files, token_url):
    """The settings that a listener accepts."""

    def settings(listener, mechanism=None):
        prefix = fresh_connection(addresses[listener]).topic_prefix
        found = {"broker": addresses[listener], "topic_prefix": prefix, "partitions": 1}
        if "SSL" in listener:
            found["tls_ca_file"] = files / "ca.pem"
        if listener == "SSL":
            found |= {"tls_cert_file": files / "client.pem", "tls_key_file": files / "client.key"}
        if mechanism:
            found |= {"sasl_mechanism": mechanism, "sasl_username": USER}
            found["sasl_password_file"] = files / "password"
        if mechanism == "OAUTHBEARER":
            found["sasl_token_url"] = token_url
        return found

    return settings


@pytest.mark.parametrize(
    "way",
    [
        ("SSL",),
        ("SASL_SSL", "PLAIN"),
        ("SASL_SSL", "SCRAM-SHA-256"),
        ("SASL_SSL", "SCRAM-SHA-512"),
        ("SASL_SSL", "OAUTHBEARER"),
    ],
    ids=" ".join,
)
def test_the_clients_sign_in_and_log_no_password(sign_in, way, caplog):
    connection = Connection(**sign_in(*way))
    with caplog.at_level(logging.DEBUG), caplog.at_level(logging.DEBUG, "kafka"):
        publish([order("a")], connection)
        assert list(history("north", connection)) == [order("a")]
    assert "Starting Kafka producer" in caplog.text
    assert PASSWORD not in caplog.text


@pytest.mark.parametrize(
    "way",
    [("SSL",), ("SASL_SSL", "OAUTHBEARER"), ("SASL_PLAINTEXT", "SCRAM-SHA-512")],
    ids=" ".join,
)
def test_the_worker_signs_in_and_logs_no_password(sign_in, way, tmp_path):
    settings = sign_in(*way) | {"log_level": "debug", "time_limit": 0.1}
    connection = Connection(**{k: v for k, v in settings.items() if k in Connection.model_fields})
    publish(next(story(1)).events, connection)
    with serving(settings, tmp_path / "log"):
        assert next(watch(PLANT, connection, timeout=PATIENCE)).runs
    log = (tmp_path / "log").read_text()
    assert "serving" in log
    assert PASSWORD not in log


@pytest.mark.parametrize(
    ("command", "mechanism"), [("serve --port=0", "SCRAM-SHA-256"), ("watch north", "PLAIN")]
)
def test_a_wrong_password_is_named_but_not_shown(sign_in, command, mechanism):
    settings = sign_in("SASL_SSL", mechanism) | {"sasl_password": "wr0ng-guess"}
    del settings["sasl_password_file"]
    result = lotwise(*command.split(), settings=settings)
    assert result.returncode == 1
    assert "Authentication failed" in result.stderr or "user name and password" in result.stderr
    assert "wr0ng-guess" not in result.stdout + result.stderr


@pytest.mark.parametrize(
    "allowed", [ACLOperation.DESCRIBE, ACLOperation.READ], ids=lambda op: op.name
)
def test_watching_without_the_right_to_read_says_so(sign_in, addresses, allowed):
    """The account may only see that the topic is there, or the right is another account's."""
    connection = Connection(**sign_in("SASL_SSL", "PLAIN"))
    announce(connection, schedule(1))
    topic = ResourcePattern(ResourceType.TOPIC, f"{connection.topic_prefix}.schedules")
    account = f"User:{USER if allowed == ACLOperation.DESCRIBE else 'other'}"
    with admin_client(Connection(broker=addresses["PLAINTEXT"])) as admin:
        admin.create_acls([ACL(account, "*", allowed, ACLPermissionType.ALLOW, topic)])
    with pytest.raises(BrokerError, match=r"ACLs do not let this account read .*\.schedules"):
        for _ in range(10):  # The broker learns of a new ACL a moment later.
            list(watch("north", connection, timeout=0))


def test_a_token_may_come_from_a_file(addresses, files):
    oauth = {"sasl_mechanism": "OAUTHBEARER", "sasl_token_file": files / "token"}
    connection = Connection(broker=addresses["SASL_SSL"], tls_ca_file=files / "ca.pem", **oauth)
    with admin_client(connection) as admin:
        assert len(admin.describe_cluster()["brokers"]) == 1


def test_an_issuer_that_gives_no_token_is_named(sign_in):
    wrong = {"sasl_password": "wr0ng-guess", "sasl_password_file": None}
    with pytest.raises(LotwiseError, match="LOTWISE_SASL_TOKEN_URL gave no token: 401"):
        Connection(**sign_in("SASL_SSL", "OAUTHBEARER") | wrong).client_options()


def test_a_broker_signed_by_another_authority_is_refused(sign_in, files):
    settings = sign_in("SASL_SSL", "PLAIN") | {"tls_ca_file": files / "other-ca.pem"}
    assert "certificate verify failed" in refusal(settings)


def test_a_certificate_for_another_name_is_refused(sign_in):
    settings = sign_in("SASL_SSL", "PLAIN")
    settings["broker"] = settings["broker"].replace("127.0.0.1", "localhost")
    assert "Hostname mismatch" in refusal(settings)


def test_forgetting_tls_draws_a_hint(addresses):
    assert "LOTWISE_TLS" in refusal({"broker": addresses["SASL_SSL"]}, seconds=1)


def refusal(settings, seconds=60):
    with pytest.raises(BrokerError) as caught, admin_client(Connection(**settings), seconds):
        pass
    return str(caught.value)

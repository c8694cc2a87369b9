import pytest

from lotwise.model.errors import InputError
from lotwise.stream.connection import Connection

SASL = {"sasl_mechanism": "PLAIN", "sasl_username": "ann", "tls": True}
OAUTH = {"sasl_mechanism": "OAUTHBEARER", "sasl_token_file": "missing", "tls": True}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"broker": "kafka"}, "broker: must be HOST:PORT"),
        ({"broker": "ann:s3cret@kafka:9092"}, "broker: must be HOST:PORT"),
        ({"topic_prefix": "a b"}, "topic_prefix"),
        ({"sasl_password": "s3cret"}, "SASL needs all of"),
        ({**SASL, "sasl_password": "s3cret", "sasl_password_file": "file"}, "not both"),
        ({**SASL, "sasl_password_file": "missing"}, "LOTWISE_SASL_PASSWORD_FILE: cannot read"),
        ({**SASL, "sasl_password": "s3cret", "tls": False}, "needs TLS"),
        ({**OAUTH, "tls": False}, "needs TLS"),
        ({**OAUTH, "sasl_token_file": None}, "goes with one of"),
        (OAUTH, "LOTWISE_SASL_TOKEN_FILE: cannot read"),
        ({"tls_key_file": "key"}, "needs LOTWISE_TLS_CERT_FILE"),
        ({"tls_ca_file": "missing"}, "LOTWISE_TLS_CA_FILE: cannot read"),
        ({"tls_ca_file": __file__}, "LOTWISE_TLS_CA_FILE: cannot read"),
    ],
)
def test_a_bad_setting_is_named_without_the_secret(settings, message):
    with pytest.raises(InputError, match=message) as caught:
        Connection.load(**settings).client_options()
    assert "s3cret" not in str(caught.value)


def test_what_is_given_wins_over_the_environment(monkeypatch):
    monkeypatch.setenv("LOTWISE_BROKER", "a:1, kafka://b:2")
    assert Connection.load(broker=None).addresses == ["a:1", "b:2"]
    assert Connection.load(broker="c:3").addresses == ["c:3"]


def test_printing_a_connection_hides_its_password():
    connection = Connection.load(**SASL, sasl_password="s3cret")
    assert "s3cret" not in f"{connection} {connection!r} {connection.model_dump_json()}"

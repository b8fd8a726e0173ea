"""A private CA made with openssl's plainest commands, as many are."""

import ssl
import subprocess

import pytest

from moveup_services.runtime.kafka.admin import ensure_topics
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.records.bus import BusError
from tests.support.oauth import SECRET, TokenEndpoint

KEY = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
COMMANDS = (
    f"req -x509 {KEY} -keyout ca.key -out ca.pem -subj /CN=ca",
    f"req {KEY} -keyout server.key -out server.csr -subj /CN=server -addext subjectAltName=IP:127.0.0.1",
    "x509 -req -in server.csr -CA ca.pem -CAkey ca.key -copy_extensions copy -out server.pem",
)


@pytest.fixture
def endpoint(tmp_path):
    for command in COMMANDS:
        subprocess.run(["openssl", *command.split()], cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "server.pem", tmp_path / "server.key")
    with TokenEndpoint(100, context) as served:
        yield served


def connection(endpoint, **variables):
    environment = {f"MOVEUP_{name}": str(value) for name, value in variables.items()}
    return Connection.from_environment(f"127.0.0.1:{endpoint.server_port}", environment=environment)


def test_the_token_endpoint_is_verified_with_the_ca_file(endpoint, tmp_path):
    oauth = {"SASL_OAUTH_TOKEN_URL": endpoint.url, "SASL_USERNAME": "intake", "SASL_PASSWORD": SECRET}
    with pytest.raises(BusError, match="MOVEUP_TLS_CA_FILE must hold the CA"):
        connection(endpoint, **oauth, TLS_STRICT="false").check_token()
    with pytest.raises(BusError, match=r"key usage.*MOVEUP_TLS_STRICT=false"):
        connection(endpoint, **oauth, TLS_CA_FILE=tmp_path / "ca.pem", TLS_STRICT="true").check_token()
    assert not endpoint.issued
    connection(endpoint, **oauth, TLS_CA_FILE=tmp_path / "ca.pem", TLS_STRICT="false").check_token()
    assert [user for user, *_ in endpoint.issued] == ["intake"]


def test_a_broker_that_only_strict_checks_refuse_is_explained(endpoint, tmp_path, monkeypatch):
    monkeypatch.setattr("moveup_services.runtime.kafka.admin.RETRY_SECONDS", 0)
    strict = connection(endpoint, TLS_CA_FILE=tmp_path / "ca.pem", TLS_STRICT="true", KAFKA_REQUEST_TIMEOUT_MS=1000)
    assert Connection.from_environment(environment=strict.environment()) == strict
    with pytest.raises(BusError, match=r"key usage.*Python 3.13.*MOVEUP_TLS_STRICT=false"):
        ensure_topics(strict)

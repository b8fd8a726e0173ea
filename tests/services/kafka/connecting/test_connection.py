import logging
import ssl

import pytest
import structlog

from moveup.errors import InputError
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.process.logs import configure_logging

SIGNED_IN = {"MOVEUP_BOOTSTRAP": "127.0.0.1:1", "MOVEUP_SASL_USERNAME": "u", "MOVEUP_SASL_PASSWORD": "hunter2"}


def test_a_user_name_alone_means_scram_over_verified_tls_and_the_password_stays_hidden():
    connection = Connection.from_environment(environment=SIGNED_IN)
    settings = connection.client_settings()
    assert (settings["security_protocol"], settings["sasl_mechanism"]) == ("SASL_SSL", "SCRAM-SHA-512")
    assert (settings["ssl_context"].verify_mode, settings["ssl_context"].check_hostname) == (ssl.CERT_REQUIRED, True)
    assert "hunter2" not in repr(connection)
    assert Connection.from_environment(environment=connection.environment()) == connection


def test_arguments_win_and_a_password_may_come_from_a_file(tmp_path):
    (tmp_path / "secret").write_text("from a file\n")
    environment = SIGNED_IN | {"MOVEUP_SASL_PASSWORD": "", "MOVEUP_SASL_PASSWORD_FILE": str(tmp_path / "secret")}
    connection = Connection.from_environment("127.0.0.1:2, [::1]:3", "trial.", environment)
    assert (connection.servers, connection.name("gps")) == (["127.0.0.1:2", "[::1]:3"], "trial.gps")
    assert connection.password == "from a file"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"MOVEUP_BOOTSTRAP": ""}, "moveup broker"),
        ({"MOVEUP_BOOTSTRAP": "kafka://u:hunter2@127.0.0.1"}, "HOST:PORT"),
        ({"MOVEUP_TOPIC_PREFIX": "a b"}, "only letters"),
        ({"MOVEUP_SASL_PASSWORD": ""}, "MOVEUP_SASL_PASSWORD"),
        ({"MOVEUP_SECURITY_PROTOCOL": "plaintext"}, "SASL_SSL"),
        ({"MOVEUP_SECURITY_PROTOCOL": "SASL_PLAINTEXT", "MOVEUP_TLS_CA_FILE": "ca.pem"}, "not encrypted"),
        ({"MOVEUP_TLS_CA_FILE": "absent.pem"}, "absent.pem"),
        ({"MOVEUP_SASL_MECHANISM": "oauthbearer"}, "TOKEN_URL, _TOKEN_FILE and _PROVIDER"),
        ({"MOVEUP_SASL_OAUTH_TOKEN_URL": "http://127.0.0.1.invalid/token"}, "https://"),
        ({"MOVEUP_SASL_OAUTH_PROVIDER": "token"}, "file.py:function"),
        ({"MOVEUP_SASL_OAUTH_TOKEN_FILE": "t", "MOVEUP_SASL_OAUTH_EXTENSIONS": "a"}, "name=value"),
        ({"MOVEUP_SASL_OAUTH_TOKEN_FILE": "t", "MOVEUP_SASL_MECHANISM": "PLAIN"}, "go with the mechanism"),
        ({"MOVEUP_PARTITIONS": "0"}, "1 or more"),
    ],
)
def test_a_wrong_setting_is_named_with_its_fix(change, message):
    with pytest.raises(InputError, match=message) as raised:
        Connection.from_environment(environment=SIGNED_IN | change).client_settings()
    assert "hunter2" not in str(raised.value)


def test_logs_blank_secrets_and_leave_out_what_an_exception_quotes(capsys, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging.root, "level", logging.root.level)
    try:
        configure_logging("intake", ("hunter2",))
        logging.getLogger("aiokafka").error("cannot sign in with %s", "hunter2")
        structlog.get_logger().error("failed", exc_info=ValueError("lat=37.78"))
    finally:
        structlog.reset_defaults()
        logging.captureWarnings(False)
    log = capsys.readouterr().err
    assert "sign in with ***" in log and '"error": "ValueError"' in log
    assert "hunter2" not in log and "37.78" not in log


def test_a_clients_complaint_is_logged_once_in_ten_seconds_and_our_own_lines_always(monkeypatch, capsys):
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(logging.root, "level", logging.root.level)
    try:
        configure_logging("intake")
        for second in range(20):
            for name, message in ("aiokafka", "node 1 is away"), ("aiokafka.conn", "node 2 is away"), ("ours", "again"):
                fields = {"name": name, "msg": message, "created": second, "levelno": 40, "levelname": "ERROR"}
                logging.root.handle(logging.makeLogRecord(fields))
    finally:
        structlog.reset_defaults()
        logging.captureWarnings(False)
    log = capsys.readouterr().err
    assert (log.count("node 1"), log.count("node 2"), log.count("again")) == (2, 2, 20)

from types import SimpleNamespace

import pytest

from moveup_services.runtime.kafka import oauth
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.oauth import OAuth, Tokens
from moveup_services.runtime.records.bus import BusError
from tests.support.oauth import SECRET, TokenEndpoint


def test_a_token_is_renewed_at_half_its_life_and_outlasts_an_endpoint_that_is_down(monkeypatch):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(oauth, "time", SimpleNamespace(monotonic=lambda: clock.now))
    with TokenEndpoint(seconds=100) as endpoint:
        tokens = Tokens(OAuth(token_url=endpoint.url, scope="kafka"), "intake", SECRET)

        def at(seconds):
            clock.now = seconds
            return tokens.token()

        assert at(0) == at(49) != at(50)
        endpoint.down = True
        assert at(149) == endpoint.issued[1][2]
        with pytest.raises(BusError, match="answered 503"):
            at(150)
        assert [issue[:2] for issue in endpoint.issued] == [("intake", ["kafka"])] * 2


def test_a_wrong_secret_is_named_and_not_shown():
    with TokenEndpoint(seconds=100) as endpoint, pytest.raises(BusError, match="answered 'invalid_client'") as raised:
        Tokens(OAuth(token_url=endpoint.url), "intake", "hunter2").token()
    assert "hunter2" not in str(raised.value)


def test_a_file_is_read_at_each_sign_in_and_a_child_gets_the_same_settings(tmp_path):
    variables = {"MOVEUP_SASL_OAUTH_TOKEN_FILE": str(tmp_path / "token"), "MOVEUP_SASL_OAUTH_EXTENSIONS": "a=1, b=x=y"}
    connection = Connection.from_environment("127.0.0.1:1", environment=variables)
    assert (connection.protocol, connection.mechanism) == ("SASL_SSL", "OAUTHBEARER")
    assert Connection.from_environment(environment=connection.environment()) == connection
    with pytest.raises(BusError, match="TOKEN_FILE cannot be read"):
        connection.check_token()
    provider = connection.client_settings(blocking=True)["sasl_oauth_token_provider"]
    for token in ("first", "second"):
        (tmp_path / "token").write_text(f"{token}\n")
        assert (provider.token(), provider.extensions()) == (token, {"a": "1", "b": "x=y"})


@pytest.mark.parametrize(("body", "said"), [("raise KeyError('hunter2')", "KeyError"), ("return 'a', 1", "one line")])
def test_a_provider_that_fails_is_named(tmp_path, body, said):
    (tmp_path / "mine.py").write_text(f"def token():\n    {body}\n")
    with pytest.raises(BusError, match=said) as raised:
        Tokens(OAuth(provider=f"{tmp_path / 'mine.py'}:token"), None, None).token()
    assert "hunter2" not in str(raised.value)

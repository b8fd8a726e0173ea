import pytest

from moveup.errors import InputError
from moveup_services.gateway import Access
from moveup_services.gateway.settings import GatewaySettings
from moveup_services.runtime.records.topics import Topic
from tests.support.gateway import TOKEN_VARIABLES, TOKENS, now_event, open_call


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "gateway.example", "localhost.example"])
def test_off_loopback_it_needs_a_token(host):
    with pytest.raises(InputError, match="MOVEUP_TOKEN"):
        Access.from_environment(host, {})
    assert Access.from_environment(host, TOKEN_VARIABLES).grants


def test_tokens_may_come_from_a_file_and_several_at_once(serve, tmp_path):
    old, new = "o" * 16, "n" * 16
    (tmp_path / "token").write_text(f"{old}\r\n{new}\r\n")
    gateway = serve(environment={"MOVEUP_TOKEN_FILE": str(tmp_path / "token")})
    assert [gateway.get("/v1/regions", token=token).status for token in (old, new, "x" * 16)] == [200, 200, 401]
    assert old not in repr(gateway.context.access)


def test_a_weak_or_empty_token_stops_the_start_without_being_shown(tmp_path):
    with pytest.raises(InputError, match="16") as refusal:
        Access.from_environment("127.0.0.1", {"MOVEUP_ACT_TOKEN": "hunter2"})
    assert "hunter2" not in str(refusal.value)
    (tmp_path / "token").write_text("\n")
    with pytest.raises(InputError, match="empty"):
        Access.from_environment("127.0.0.1", {"MOVEUP_TOKEN_FILE": str(tmp_path / "token")})


@pytest.mark.parametrize(
    ("holder", "view", "act", "publish"),
    [(None, 401, 401, 401), ("view", 200, 403, 403), ("act", 200, 409, 403), ("publish", 403, 403, 202)],
)
def test_viewing_acting_and_publishing_are_separate(serve, holder, view, act, publish):
    gateway, token = serve(environment=TOKEN_VARIABLES), TOKENS.get(holder)
    assert gateway.get("/v1/regions/town/decisions", token=token).status == view
    assert gateway.post("/v1/regions/town/decisions/x/feedback", {"status": "accepted"}, token=token).status == act
    assert gateway.post("/v1/events", open_call("C1", 3), token=token).status == publish


@pytest.mark.parametrize("leaf", ["map", "streets", "road", "live", "playback", "what-if"])
def test_the_console_shows_nothing_without_a_token(serve, leaf):
    gateway = serve(environment=TOKEN_VARIABLES)
    assert gateway.get(f"/console/regions/town/{leaf}").status == 401
    assert gateway.get(f"/console/regions/town/{leaf}", token=TOKENS["publish"]).status == 403


def test_a_publisher_cannot_answer_for_a_dispatcher(serve):
    gateway = serve(environment=TOKEN_VARIABLES)
    feedback = now_event("feedback", decision_id="town-1", status="rejected")
    assert gateway.post("/v1/events", feedback, token=TOKENS["publish"]).status == 403
    assert not gateway.records(Topic.FEEDBACK)


def test_wrong_tokens_are_slowed_and_the_right_one_still_works(serve):
    gateway = serve(environment=TOKEN_VARIABLES)
    assert any(gateway.get("/v1/regions", token="é" * 16).status == 429 for _ in range(500))
    assert gateway.get("/v1/regions", token=TOKENS["view"]).json == {"regions": ["town"], "permissions": ["view"]}


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1.example:80"},
        {"Host": "rebound.example@localhost"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_without_tokens_other_sites_and_names_are_refused(serve, headers):
    gateway = serve()
    assert gateway.get("/v1/regions/town/decisions", headers=headers).status == 403
    assert gateway.post("/v1/events", open_call("C1", 3), headers=headers).status == 403
    assert not gateway.records(Topic.CALLS)


@pytest.mark.parametrize("host", ["localhost:8080", "127.0.0.1", "[::1]:8080"])
def test_any_name_of_loopback_is_served(serve, host):
    assert serve().get("/v1/regions", headers={"Host": host, "Origin": f"http://{host}"}).status == 200


def test_the_page_may_load_only_itself_and_the_named_tiles(serve):
    gateway = serve(environment={"MOVEUP_TILE_URL": "https://{s}.tiles.example/{z}/{x}/{y}.png"})
    policy = gateway.get("/").headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'self'; img-src 'self' data: https://*.tiles.example;")
    assert gateway.get("/console/../access.py").status == 404
    with pytest.raises(InputError, match="MOVEUP_TILE_URL"):
        GatewaySettings.from_environment({"MOVEUP_TILE_URL": "https://a; script-src */{z}/{x}"})

import json

import pytest

from moveup.region.folder import save_region
from moveup_services.cli.main import main
from tests.support.town import call, town, unit

LINES = [json.dumps(e) for e in (unit(0, "آمبولانس", station_id="S0"), call(1, "C1", km=2), unit(2, "B", km=15))]


@pytest.fixture
def decide(tmp_path, capsys):
    save_region(town(), tmp_path / "town")

    def run(content, *flags):
        (tmp_path / "events.jsonl").write_bytes(content)
        code = main(["decide", str(tmp_path / "town"), str(tmp_path / "events.jsonl"), *map(str, flags)])
        out, err = capsys.readouterr()
        return code, [(d["kind"], d["unit_id"]) for d in map(json.loads, out.splitlines())], err

    return run


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n\r\n"), ("utf-16", "\r\n")])
def test_events_in_and_decisions_out_with_the_last_debounce_flushed(decide, encoding, newline):
    assert decide(newline.join(LINES).encode(encoding)) == (0, [("dispatch", "آمبولانس"), ("relocation", "B")], "")


def test_a_bad_line_is_named_and_kept_and_the_rest_is_decided(decide, tmp_path):
    code, decisions, message = decide(
        "\n".join([LINES[0], "{oops", LINES[1]]).encode(), "--dead-letters", tmp_path / "d"
    )
    assert (code, decisions) == (2, [("dispatch", "آمبولانس")])
    assert "events.jsonl, line 2" in message
    assert json.loads((tmp_path / "d").read_text())["cause"] == "not_json"


def test_an_unknown_policy_lists_the_known_ones(decide):
    code, _, message = decide(b"", "--policy", "best")
    assert code == 2 and "dmexclp" in message


def test_a_misspelt_setting_is_named(decide, tmp_path):
    settings = tmp_path / "town" / "region.toml"
    settings.write_text(settings.read_text().replace("cooldown_minutes", "cooldown"))
    code, _, message = decide(b"")
    assert code == 2 and "region.toml: crew.cooldown" in message


def test_a_call_that_is_left_with_no_unit_is_named(decide):
    code, decisions, message = decide(LINES[1].encode())
    assert (code, decisions) == (0, []) and message.startswith("Call C1 is unserved: ")

"""`moveup demo`, `watch` and `audit`."""

import json
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

from moveup_services.cli.main import main
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.cloud_events import decision_record
from moveup_services.runtime.records.topics import Topic
from tests.support.gateway import TOKEN_VARIABLES, TOKENS, Client, eventually, free_unit, open_call
from tests.support.town import call, staffed

MOVEUP = [sys.executable, "-m", "moveup_services"]


@contextmanager
def running(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_headless_demo_prints_one_object(capsys):
    assert main(["demo", "--headless", "--hours", "2", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["dispatches"] >= figures["calls"] == figures["reached"] > 10
    assert figures["relocations"] > figures["moves"]
    assert 1 < figures["median_response_minutes"] < figures["p90_response_minutes"] < 30


@pytest.mark.parametrize("hours", ["0", "-1", "nan", "inf", "1e-9"])
def test_the_demo_refuses_senseless_hours(hours, capsys):
    assert main(["demo", "--headless", f"--hours={hours}"]) == 2
    assert "--hours" in capsys.readouterr().err


def test_the_demo_finds_a_port_opens_on_a_living_city_and_obeys_the_visitor():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        imports = "from moveup_services.cli import main; from moveup_services.cli.run import demo"
        program = f"{imports}; demo.DEFAULT_PORT = {port}; exit(main.main(['demo']))"
        with running(sys.executable, "-c", program) as demo:
            lines = list(iter(demo.stdout.readline, "\n"))
            gateway = Client(re.search(r"http://\S+", demo.stdout.readline())[0])
            assert not gateway.url.endswith(f":{port}")
            assert any(" dispatch " in line for line in lines) and any(" move " in line for line in lines)

            order = next(decision for decision in gateway.standing("city") if decision["kind"] == "dispatch")
            path = f"/v1/regions/city/decisions/{order['decision_id']}/feedback"
            assert gateway.post(path, {"status": "rejected"}).status == 202

            def sent():
                units = gateway.get("/v1/regions/city/state").json["units"].values()
                return [unit["unit_id"] for unit in units if unit["call_id"] == order["call_id"]]

            other = eventually(lambda: [d for d in gateway.standing("city") if d["sequence"] > order["sequence"]])[0]
            gateway.post(f"/v1/regions/city/decisions/{other['decision_id']}/feedback", {"status": "accepted"})
            assert order["unit_id"] not in eventually(sent)
            demo.send_signal(signal.SIGINT)
            output, errors = demo.communicate(timeout=60)
            assert (demo.returncode, "Traceback" in errors) == (0, False)
            assert "mean response minutes" in output


def test_watch_and_audit_read_a_gateway_and_keep_names_as_text(serve, monkeypatch, capsys):
    gateway = serve(policy="static", environment=TOKEN_VARIABLES)
    assert main(["audit", "--call", "C1", "--url", gateway.url]) == 2
    assert "MOVEUP_VIEW_TOKEN" in capsys.readouterr().err
    monkeypatch.setenv("MOVEUP_VIEW_TOKEN", TOKENS["view"])
    with running(*MOVEUP, "watch", "--url", gateway.url) as watch:
        gateway.send(free_unit("A\x1b[2J\nB", "S0"), open_call("C1", 3), token=TOKENS["publish"])
        assert re.match(r"\d\d:\d\d:\d\d  town  dispatch   A\\x1b\[2J\\nB to call C1 ", watch.stdout.readline())
    assert main(["audit", "--call", "C1", "--url", gateway.url]) == 0
    table = re.sub(r".*\[info +\].*\n", "", capsys.readouterr().out)  # the gateway logs in this process too
    assert len(table.splitlines()) == 3 and "\x1b" not in table
    assert main(["audit", "--call", "C2", "--url", gateway.url]) == 1


def test_watch_says_when_it_has_nowhere_to_read(capsys, monkeypatch):
    monkeypatch.delenv("MOVEUP_BOOTSTRAP", raising=False)
    assert main(["watch"]) == 2
    assert "--url" in capsys.readouterr().err
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert main(["watch", "--url", f"http://127.0.0.1:{deaf.getsockname()[1]}"]) == 2
    assert "No gateway answers" in capsys.readouterr().err


def test_watch_and_audit_read_kafka(kafka_connection, capsys):
    [decision] = staffed(A="S0").handle(call(1, "C1", 3))
    logged = json.dumps({"region": "town", "events": [call(1, "C1", 3)]}).encode()
    source = [f"--bootstrap={kafka_connection.bootstrap}", f"--topic-prefix={kafka_connection.prefix}"]
    with running(*MOVEUP, "watch", "--json", *source) as watch, Writer(kafka_connection) as writer:
        assert "Watching" in watch.stderr.readline()
        writer.publish([Record(Topic.EVENTS, logged, b"town"), decision_record(decision)])
        assert json.loads(watch.stdout.readline()) == decision.model_dump(mode="json")
    assert main(["audit", "--call", "C1", "--json", *source]) == 0
    assert [entry["source"] for entry in json.loads(capsys.readouterr().out)["entries"]] == ["cad", "moveup"]

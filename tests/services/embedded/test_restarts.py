"""What a CAD and a dispatcher find after `moveup up` has been killed, with a database and without."""

import resource
import sqlite3
from contextlib import closing

import pytest

from moveup.region.folder import save_region
from moveup_services.cli.main import main
from tests.support.gateway import eventually, free_unit, now_event, open_call
from tests.support.one_process import up
from tests.support.record import stored_rows
from tests.support.town import town

DECISIONS = "/v1/regions/town/decisions"
TEXT = {"address": "12 Secret Street", "description": "private pain"}


@pytest.fixture
def folder(tmp_path):
    save_region(town(feed={"keep_call_text": True}), tmp_path / "town")
    return tmp_path / "town"


def on_disk(folder):
    return b"".join(path.read_bytes() for path in folder.parent.glob("moveup.sqlite*"))


def advised(gateway, call_id):
    return eventually(lambda: [order for order in gateway.standing() if order.get("call_id") == call_id])[0]


@pytest.mark.parametrize("keep_text", [False, True])
def test_with_a_database_the_board_the_orders_and_the_numbering_come_back(folder, keep_text):
    options = ["--database", *["--keep-text"] * keep_text]
    with up(folder, *options) as (process, gateway):
        gateway.send(free_unit("A", "S0"), free_unit("B", "S30"), open_call("C1", 3, caller="Lovelace", **TEXT))
        order = advised(gateway, "C1")
        answer = {"status": "accepted", "reason": "whispered words"}
        assert gateway.post(f"{DECISIONS}/{order['decision_id']}/feedback", answer).status == 202
        gateway.send(open_call("C2", 28))
        process.kill()
    assert [text in on_disk(folder) for text in (b"Secret Street", b"whispered")] == [keep_text] * 2
    assert b"Lovelace" not in on_disk(folder)
    with up(folder, *options) as (process, gateway):
        assert order in gateway.standing()
        state = gateway.state()
        assert (set(state["units"]), set(state["calls"])) == ({"A", "B"}, {"C1", "C2"})
        assert state["calls"]["C1"]["address"] == (TEXT["address"] if keep_text else None)
        assert [answer["status"] for answer in state["answers"]] == ["accepted"]
        second = advised(gateway, "C2")
        assert second["sequence"] == order["sequence"] + 1
        assert gateway.get(f"{DECISIONS}?after={order['sequence']}").json["decisions"] == [second]
    assert process.returncode == 0
    rows = stored_rows(folder.parent / "moveup.sqlite")
    assert [row["call_id"] for row in rows["calls"]] == [row["call_id"] for row in rows["recommendations"]]
    assert (len(rows["calls"]), len(rows["answers"])) == (2, 1)
    assert (b"Secret Street" in on_disk(folder)) == keep_text


def test_without_one_an_old_answer_and_an_old_cursor_are_refused(folder):
    orders = []
    for call_id in ("C1", "C2"):
        with up(folder) as (process, gateway):
            gateway.send(free_unit("A", "S0"), open_call(call_id, 3))
            order = advised(gateway, call_id)
            assert gateway.get(f"{DECISIONS}?after=0").json["decisions"] == [order]
            for old in orders:
                assert gateway.get(f"{DECISIONS}?after={old['sequence']}").status == 410
                assert gateway.post(f"{DECISIONS}/{old['decision_id']}/feedback", {"status": "rejected"}).status == 409
                answer = now_event("feedback", decision_id=old["decision_id"], status="rejected")
                assert gateway.post("/v1/events", answer).status == 422
                gateway.send(free_unit("B", "S30"), open_call("C3", 28))
                advised(gateway, "C3")
                assert order in gateway.standing()
            orders.append(order)
            process.kill()


def test_on_a_full_disk_events_are_refused_and_it_goes_on_when_there_is_room(folder, capsys):
    with up(folder, "--database") as (process, gateway):
        gateway.send(free_unit("A", "S0"), free_unit("B", "S30"), open_call("C1", 3))
        order = advised(gateway, "C1")
        unlimited = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, unlimited[1]))
        assert gateway.post("/v1/events", open_call("C2", 28)).status == 503
        assert gateway.get("/readyz").json["checks"]["saving"] is False
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, unlimited)
        eventually(lambda: gateway.post("/v1/events", open_call("C2", 28)).status == 202)
        assert advised(gateway, "C2")["sequence"] == order["sequence"] + 1
        assert order in gateway.standing()

        assert main(["up", str(folder), "--port=0", f"--database={folder.parent / 'moveup.sqlite'}"]) == 2
        assert "is in use" in capsys.readouterr().err


def test_a_stop_with_events_unrecorded_exits_with_1_and_the_next_start_records_them(folder):
    record = folder.parent / "moveup.sqlite"
    with up(folder, "--database") as (process, gateway), closing(sqlite3.connect(record)) as other:
        other.execute("ALTER TABLE calls RENAME TO mislaid")
        gateway.send(free_unit("A", "S0"), open_call("C1", 3))
        process.terminate()
        assert process.wait() == 1
        other.execute("ALTER TABLE mislaid RENAME TO calls")
    with up(folder, "--database") as (process, gateway):
        pass
    assert (process.returncode, [row["call_id"] for row in stored_rows(record)["calls"]]) == (0, ["C1"])


def test_past_its_retention_no_file_holds_the_address_of_a_call_that_was_never_closed(folder):
    def on(day, event):
        return event | {"time": f"2020-04-{day:02}T08:00:00Z"}

    with up(folder, "--database", "--keep-text", "--keep-days=1", "--clock=event") as (_, gateway):
        gateway.send(on(1, open_call("C1", 3, **TEXT)))
        eventually(lambda: stored_rows(folder.parent / "moveup.sqlite")["calls"])
        assert b"Secret Street" in on_disk(folder)
        for day in (2, 3, 4):
            gateway.send(on(day, free_unit("A", "S0")), on(day, free_unit("B", "S0")))
        eventually(lambda: b"Secret Street" not in on_disk(folder))
        board = gateway.state()
    with up(folder, "--database", "--clock=event") as (_, gateway):
        assert (gateway.state()["version"], list(gateway.state()["calls"])) == (board["version"], ["C1"])

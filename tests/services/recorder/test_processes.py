"""The recorder as it is deployed: killed on real Kafka, and beside services that must not wait for it."""

from contextlib import suppress
from dataclasses import replace

import psutil
import pytest

from moveup.errors import InputError
from moveup.region.folder import save_region
from moveup_services.cli.main import main
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.processes import RECORDER, ServiceProcess
from testbed.pipeline import wait_for
from tests.services.kafka.cad import Cad
from tests.services.recorder.feed import as_records, busy_days
from tests.services.recorder.test_recorder import TOWN, record_all
from tests.support.gateway import free_unit, open_call
from tests.support.one_process import up
from tests.support.postgres import PASSWORD
from tests.support.record import stored_rows


@pytest.fixture
def folder(tmp_path):
    save_region(TOWN, tmp_path / "town")
    return tmp_path / "town"


def count(address, table):
    with suppress(InputError):
        return len(stored_rows(address)[table])
    return 0


def dispatched(gateway, call_id, unit_id):
    """Sends a unit and a call over HTTP, and waits for the advice."""
    gateway.send(free_unit(unit_id, "S0"), open_call(call_id, 3))
    wait_for(lambda: call_id in [order.get("call_id") for order in gateway.standing()])


def test_a_kill_neither_loses_nor_repeats_a_row(kafka_connection, postgres, folder, tmp_path):
    address, (records, _) = postgres.new_database(), as_records(TOWN, busy_days(90))
    record_all(str(tmp_path / "clean.sqlite"), records)
    clean, variables = stored_rows(tmp_path / "clean.sqlite"), {"MOVEUP_DATABASE": address}
    recorder = ServiceProcess(RECORDER, [folder], kafka_connection, log=tmp_path / "log", environment=variables)
    quarter = len(records) // 4 + 1
    parts = [[replace(r, partition=1) for r in records[n : n + quarter]] for n in range(0, len(records), quarter)]
    try:
        with Writer(kafka_connection) as writer:
            for stored, in_flight in zip(parts[::2], parts[1::2], strict=True):
                before = count(address, "calls")
                writer.publish(stored)
                recorder.start()
                wait_for(lambda before=before: count(address, "calls") > before)
                writer.publish(in_flight)
                recorder.kill()
        recorder.start()
        wait_for(lambda: stored_rows(address) == clean, pause=0.3)
        assert recorder.is_ready()
        assert recorder.stop() == 0
    finally:
        recorder.kill()
    assert stored_rows(address) == clean
    assert "gap" not in (tmp_path / "log").read_text()


def test_on_kafka_up_dispatches_without_its_database_and_records_once_that_is_back(kafka_connection, postgres, folder):
    address = postgres.new_database()
    postgres.stop()
    kafka = ("--bootstrap", kafka_connection.bootstrap, "--topic-prefix", kafka_connection.prefix)
    with up(folder, *kafka, "--database", address) as (process, _), Writer(kafka_connection) as writer:
        try:
            cad = Cad(kafka_connection, writer, "town")
            cad.staff(A="S0")
            cad.call("C1", 3)
            assert cad.dispatches(1) == ["A>C1"]
            wait_for(lambda: "not recording" in (folder.parent / "up.log").read_text())
        finally:
            postgres.start()
        wait_for(lambda: count(address, "recommendations") and count(address, "calls"), pause=0.3)
        children = {child.cmdline()[4]: child for child in psutil.Process(process.pid).children()}
        assert not any(PASSWORD[:6] in " ".join(child.cmdline()) for child in children.values())
        assert [name for name, child in children.items() if PASSWORD[:6] in str(child.environ())] == [RECORDER]
    assert PASSWORD[:6] not in (folder.parent / "up.log").read_text()


def test_in_one_process_a_hung_database_holds_up_no_dispatch_and_a_restart_adds_to_the_record(postgres, folder):
    address = postgres.new_database()
    with up(folder, "--database", address) as (process, gateway):
        dispatched(gateway, "C1", "A")
        wait_for(lambda: count(address, "calls"))
        postgres.freeze()
        try:
            dispatched(gateway, "C2", "B")
            dispatched(gateway, "C3", "C")
        finally:
            postgres.freeze(False)
    with up(folder, "--database", address) as (process, gateway):
        dispatched(gateway, "C4", "D")
    assert process.returncode == 0
    rows = stored_rows(address)
    assert [row["call_id"] for row in rows["calls"]] == ["C1", "C2", "C3", "C4"]
    assert {row["call_id"] for row in rows["recommendations"]} >= {"C1", "C2", "C3", "C4"}
    assert PASSWORD[:6] not in (folder.parent / "up.log").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--database", "nowhere/record.sqlite"], "Check the path of --database"),
        (["--database", "town/stations.csv"], "not a database"),
        (["--database", "--keep-days", "0"], "Give from 1"),
        (["--keep-text"], "Add --database"),
    ],
)
def test_a_wrong_option_stops_the_start(folder, monkeypatch, capsys, options, message):
    monkeypatch.chdir(folder.parent)
    stations = (folder / "stations.csv").read_bytes()
    assert main(["up", "town", "--port=0", *options]) == 2
    assert message in capsys.readouterr().err
    assert (folder / "stations.csv").read_bytes() == stations
    assert not (folder.parent / "moveup.sqlite").exists()

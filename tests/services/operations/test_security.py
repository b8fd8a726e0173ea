"""All five services on SASL/SCRAM over TLS, each with the ACLs that the manual gives it and no more."""

import json
import secrets
from contextlib import closing
from dataclasses import replace
from http.client import HTTPConnection
from itertools import chain
from types import SimpleNamespace

import pytest
from kafka import admin as kafka

from moveup.region.folder import save_region
from moveup_services.runtime.kafka.admin import ensure_topics
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.processes import SERVICES, ServiceProcess, stop_all
from moveup_services.runtime.records.bus import BusError, Record
from moveup_services.runtime.records.topics import Topic
from moveup_services.tools.operations.groups import administering
from testbed.pipeline import metric, wait_for
from testbed.square_city import SquareCity
from tests.services.operations.manual import table
from tests.support.kafka import local_cluster

CITY = SquareCity(zones=9, stations=4, units=3, free=3)
TOKEN = secrets.token_urlsafe()
AUTHORIZER = {
    "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
    "super.users": "User:ANONYMOUS",  # the plain listener, which stands in for the cluster's administrator
}
COLUMNS = (("TOPIC", "READ"), ("TOPIC", "WRITE"), ("GROUP", "READ"), ("TRANSACTIONAL_ID", "WRITE"))
PRIVATE = ("0.0314159", "0.0271828", "Lovelace")


def acl(user, resource, operation, name):
    pattern = kafka.ACLResourcePatternType["PREFIXED" if name.endswith("*") else "LITERAL"]
    place = kafka.ResourcePattern(kafka.ResourceType[resource], "moveup." + name.rstrip("*"), pattern)
    return kafka.ACL(f"User:{user}", "*", kafka.ACLOperation[operation], kafka.ACLPermissionType.ALLOW, place)


def acls(rows):
    for user, *cells in rows:
        for column, cell in zip(COLUMNS, cells, strict=True):
            yield from (acl(user, *column, name.strip("`")) for name in cell.split())
        if user != "cad":
            yield acl(user, "TOPIC", "DESCRIBE", "*")
    yield from (acl("operator", "TOPIC", "DESCRIBE_CONFIGS", "*"), acl("operator", "GROUP", "DESCRIBE", "*"))


DESCRIBE_CONFIGS = [acl(service, "TOPIC", "DESCRIBE_CONFIGS", "*") for service in SERVICES]


def read(connection, topic):
    with Reader(connection) as reader:
        return [json.loads(record.value) for record in chain.from_iterable(reader.read(topic))]


def request(gateway, path, body=None):
    with closing(HTTPConnection("127.0.0.1", gateway.port, timeout=60)) as client:
        headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
        client.request("GET" if body is None else "POST", path, body, headers)
        response = client.getresponse()
        return response.status, response.read().decode()


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secured")
    save_region(CITY.region(relocation={"debounce_seconds": 0}), folder / "city")
    with local_cluster(folder / "kafka", secure=True, properties=AUTHORIZER) as cluster:
        plain = Connection(cluster.bootstrap, partitions=1)
        signed = Connection.from_environment(environment=cluster.secure_environment())
        names = (*SERVICES, "cad", "operator")
        users = {name: replace(signed, username=name, password=secrets.token_hex()) for name in names}
        with administering(plain) as admin:
            sha512 = kafka.ScramMechanism.SCRAM_SHA_512
            made = [kafka.UserScramCredentialUpsertion(name, sha512, user.password) for name, user in users.items()]
            assert not any(admin.alter_user_scram_credentials(made).values())
            assert not admin.create_acls([*acls(table("deployment.md", "User")), *DESCRIBE_CONFIGS])["failed"]
        ensure_topics(plain)
        services = {s: ServiceProcess(s, [folder / "city"], users[s], log=folder / f"{s}.log") for s in SERVICES}
        try:
            with pytest.MonkeyPatch.context() as patch:
                patch.setenv("MOVEUP_LOG_LEVEL", "DEBUG")
                patch.setenv("MOVEUP_TOKEN", TOKEN)
                for service in services.values():
                    service.start()
            for service in services.values():
                service.wait_ready()
            _take_a_call(users["cad"], services)
            yield SimpleNamespace(users=users, services=services, plain=plain, folder=folder)
        finally:
            stop_all(list(services.values()))


def _take_a_call(cad, services):
    """With personal data in every place where a sender could put it, in good messages and in bad."""
    lat, lon, name = PRIVATE
    fields = {"call_id": "C1", "status": "open", "lat": float(lat), "lon": float(lon), "priority": 1, "caller": name}
    call, bad = CITY.message("call", **fields), CITY.message("call", **fields | {"status": name})
    answer = CITY.message("feedback", decision_id=name, status="rejected", reason=name)
    freed = CITY.status("9", "available", lat=float(lat), lon=float(lon))
    with Writer(cad) as writer:
        writer.publish([*CITY.roll_call(), freed, CITY.fix(0), answer, bad, Record(Topic.GPS, call.value[:-9])])
    assert request(services["gateway"], "/v1/events/call", call.value)[0] == 202
    assert request(services["gateway"], "/v1/events/call", bad.value)[0] == 422
    assert request(services["gateway"], f"/v1/regions/{name}/state?lat={lat}")[0] == 404
    wait_for(lambda: metric(services["intake"], "moveup_dead_letters_total") == 2)
    wait_for(lambda: read(cad, Topic.DISPATCH))


def test_a_call_is_answered_and_the_gateway_can_tell_its_story(secured):
    assert read(secured.users["cad"], Topic.DISPATCH)[0]["call_id"] == "C1"
    status, story = request(secured.services["gateway"], "/v1/regions/city/audit?call=C1")
    assert (status, "C1" in story) == (200, True)
    wait_for(lambda: read(secured.plain, Topic.CHECKPOINTS))


def test_the_operator_can_run_the_tools(secured, moveup):
    operator = secured.users["operator"]
    code, report, _ = moveup(operator, "doctor", secured.folder / "city", "--json")
    assert code == 0, report
    assert "DescribeConfigs" not in json.dumps(report)
    assert moveup(operator, "dead-letters", "resend", "--all", "--topic", "gps")[1] == "Sent 1 again, and left 0.\n"


def test_a_user_can_do_nothing_beyond_its_row(secured):
    with pytest.raises(BusError, match="Authorization"):
        read(secured.users["optimizer"], Topic.CALLS)
    with pytest.raises(BusError, match="Authorization"), Writer(secured.users["cad"]) as writer:
        writer.publish([Record(Topic.DISPATCH, b"{}")])


def test_a_wrong_password_or_an_untrusted_certificate_stops_the_start_with_a_message(secured):
    good = secured.users["intake"]
    wrong = {"password": replace(good, password=secrets.token_hex()), "certificate": replace(good, ca_file=None)}
    services = [ServiceProcess("intake", [secured.folder / "city"], wrong[w], log=secured.folder / w) for w in wrong]
    try:
        for service in services:
            service.start()
        for service in services:
            assert service.process.wait(120) == 2
            assert "security settings" in service.log.read_text()
            assert service.connection.password not in service.log.read_text()
    finally:
        stop_all(services)


def test_each_stops_cleanly_and_no_log_or_metric_holds_a_secret_a_place_or_free_text(secured):
    services = list(secured.services.values())
    said = {service.service: service.get("/metrics")[1] for service in services}
    assert all("moveup_ready 1" in text for text in said.values())
    stop_all(services, seconds=60)
    hidden = (*PRIVATE, TOKEN, *(user.password for user in secured.users.values()))
    for service in services:
        log = service.log.read_text()
        assert service.process.returncode == 0
        assert "Authorization" not in log
        assert "DescribeConfigs" not in log
        assert [json.loads(line)["service"] for line in log.splitlines()]
        assert [word for word in hidden if word in log + said[service.service]] == []

"""Someone else's cluster: Kafka 3.6, with OAUTHBEARER, the release's ACLs, and topics made by its own tools."""

import json
import shlex
import subprocess
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from moveup.region.folder import save_region
from moveup_services.runtime.kafka.admin import administering, ensure_topics
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.oauth import OAuth
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.processes import SERVICES, ServiceProcess, stop_all
from moveup_services.runtime.records.topics import Topic
from moveup_services.tools.broker.jars import java_command
from testbed.pipeline import wait_for
from tests.release.stored import FIRST
from tests.services.operations.test_security import AUTHORIZER, CITY, acls, read
from tests.support.kafka import local_cluster
from tests.support.oauth import SECRET, TokenEndpoint

OLDEST = "3.6.2"
TOOLS = {"kafka-topics.sh": "kafka.admin.TopicCommand", "kafka-configs.sh": "kafka.admin.ConfigCommand"}
SESSION_SECONDS = 4
OAUTH = {
    "sasl.enabled.mechanisms": "OAUTHBEARER",
    "listener.name.secure.oauthbearer.sasl.jaas.config": "org.apache.kafka.common.security.oauthbearer."
    'OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";',
    "connections.max.reauth.ms": SESSION_SECONDS * 1000,  # as a managed service does, only sooner
}


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("theirs")
    with (
        local_cluster(folder / "kafka", version=OLDEST, secure=True, properties=AUTHORIZER | OAUTH) as cluster,
        TokenEndpoint(seconds=20) as endpoint,
    ):
        plain = Connection(cluster.bootstrap, partitions=1)
        secure = Connection.from_environment(environment=cluster.secure_environment())
        signed = replace(secure, mechanism="OAUTHBEARER", oauth=OAuth(token_url=endpoint.url), password=SECRET)
        with administering(plain) as admin:
            assert not admin.create_acls(list(acls(FIRST.document("acls"))))["failed"]
        yield SimpleNamespace(
            folder=folder, plain=plain, endpoint=endpoint, user=lambda name: replace(signed, username=name)
        )


def delete(connection, *topics):
    with administering(connection) as admin:
        admin.delete_topics([connection.name(topic) for topic in topics])
        wait_for(lambda: not set(map(connection.name, topics)) & set(admin.list_topics()))


def test_the_doctors_commands_work_as_printed(theirs, moveup):
    connection = replace(theirs.plain, prefix="other.")
    with administering(connection) as admin:
        admin.create_topics({"other.ledger": {"num_partitions": 1, "replication_factor": 1}})
    moveup(connection, "doctor", "--create-topics")
    delete(connection, Topic.REGIONS)

    def commands():
        return [line.strip() for line in moveup(connection, "doctor")[1].splitlines() if line.startswith("    kafka-")]

    printed = commands()
    assert len(printed) == 2
    for tool, *words in map(shlex.split, printed):
        subprocess.run([*java_command(OLDEST), TOOLS[tool], *words], check=True, capture_output=True)
    wait_for(lambda: not commands())


def test_calls_are_answered_while_sessions_expire(theirs, moveup):
    ensure_topics(theirs.plain)
    delete(theirs.plain, Topic.CHANGES)
    save_region(CITY.region(dispatch={"expiry_seconds": 3600}), city := theirs.folder / "city")
    services = [ServiceProcess(s, [city], theirs.user(s), log=theirs.folder / f"{s}.log") for s in SERVICES]
    (provider := theirs.folder / "mine.py").write_text(
        "from tests.support.oauth import token_for\ndef token(): return token_for('cad')"
    )
    cad = replace(theirs.user("cad"), oauth=OAuth(provider=f"{provider}:token"), username=None, password=None)
    try:
        for service in services:
            service.start()
        for service in services:
            service.wait_ready()
        with Writer(cad) as writer:
            writer.publish(CITY.roll_call())
            for number in range(3):
                writer.publish([CITY.call(number)])
                wait_for(lambda n=number: any(d["call_id"] == f"C{n}" for d in read(cad, Topic.DISPATCH)))
                time.sleep(SESSION_SECONDS * (number < 2))
        report = moveup(theirs.user("operator"), "doctor", city, "--json")[1]
    finally:
        stop_all(services, seconds=60)
    assert [finding for finding in report["findings"] if finding["check"] == "broker"][-1]["level"] == "ok"
    assert "changes: missing" in json.dumps(report)
    for service in services:
        log = service.log.read_text()
        assert service.process.returncode == 0
        assert "such as cleanup.policy, so they are unchecked" in log
        assert not [hidden for hidden in (SECRET, *(issue[2] for issue in theirs.endpoint.issued)) if hidden in log]

"""`moveup broker` and `moveup up`, as a person runs them."""

import json
import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from urllib.request import urlopen

import psutil
import pytest

from moveup.region.folder import save_region
from moveup_services.cli.main import main
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.tools.broker import BrokerUnavailableError, jars
from testbed.pipeline import wait_for
from tests.services.kafka.cad import Cad
from tests.support.town import town


@contextmanager
def command(*words):
    """Gives the process and the address in its first line. It must exit with 0 on SIGTERM, and leave no child."""
    with subprocess.Popen(
        [sys.executable, "-m", "moveup_services", *words], stdout=subprocess.PIPE, text=True
    ) as child:
        try:
            address = re.search(r"127\.0\.0\.1:\d+", child.stdout.readline())[0]
            yield psutil.Process(child.pid), address
            family = psutil.Process(child.pid).children(recursive=True)
        finally:
            child.terminate()
        assert child.wait(60) == 0
    assert not [member for member in family if member.is_running() and member.status() != psutil.STATUS_ZOMBIE]


def test_broker_and_up_answer_a_call_and_a_killed_service_comes_back(tmp_path):
    try:
        jars.java_command()
    except BrokerUnavailableError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))
    save_region(town(), tmp_path / "town")
    with (
        command("broker", "--port", "0") as (broker, bootstrap),
        command("up", str(tmp_path / "town"), "--bootstrap", bootstrap, "--port", "0") as (up, gateway),
        Writer(Connection(bootstrap)) as writer,
    ):
        listeners = [c.laddr.ip for c in broker.children()[0].net_connections() if c.status == psutil.CONN_LISTEN]
        assert listeners and all(ip.endswith("127.0.0.1") for ip in listeners)
        assert json.load(urlopen(f"http://{gateway}/readyz", timeout=30))["ok"]
        (trigger,) = (child for child in up.children() if "trigger" in child.cmdline())
        trigger.terminate()
        wait_for(lambda: not trigger.is_running())
        cad = Cad(Connection(bootstrap), writer, "town")
        cad.staff(A="S0")
        cad.call("C1", 1)
        assert cad.dispatches(1) == ["A>C1"]


@pytest.mark.parametrize(("present", "advice"), [((), "apt install default-jre"), (("java",), "apt install maven")])
def test_a_missing_java_or_maven_is_named_with_what_to_install(present, advice, tmp_path, monkeypatch):
    for tool in present:
        (tmp_path / tool).write_text("#!/bin/sh\necho 'openjdk version \"17.0.1\"' >&2\n")
        (tmp_path / tool).chmod(0o755)
    monkeypatch.delenv("JAVA_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with pytest.raises(BrokerUnavailableError, match=advice):
        jars.java_command()


def test_up_names_a_mistake_once_before_it_starts_anything(tmp_path, capsys, kafka_bootstrap):
    save_region(town(), tmp_path / "a")
    save_region(town(), tmp_path / "b")
    up = ["up", "--bootstrap", kafka_bootstrap, str(tmp_path / "a")]
    with socket.create_server(("127.0.0.1", 0)) as taken:
        mistakes = {
            "both named 'town'": [str(tmp_path / "b"), "--port", "0"],
            "no policy is named": ["--policy", "misspelt", "--port", "0"],
            "Change --port": ["--port", str(taken.getsockname()[1])],
        }
        for message, words in mistakes.items():
            assert main([*up, *words]) == 2
            assert capsys.readouterr().err.count(message) == 1

"""The alert rules, the dashboard and the manual, held to the metrics and to real Prometheus."""

import json
import os
import re
import shutil
import subprocess
from contextlib import closing, suppress
from http.client import HTTPConnection
from urllib.parse import urlencode

import pytest
import yaml

from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.process.ports import free_ports
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import Topic
from testbed.pipeline import Pipeline, fresh_topics, metric, wait_for
from testbed.square_city import SquareCity
from tests.services.operations.manual import ROOT, table

FOLDER = ROOT / "deploy" / "prometheus"
RULES = [rule for group in yaml.safe_load((FOLDER / "alerts.yml").read_text())["groups"] for rule in group["rules"]]
DASHBOARD = json.loads((ROOT / "deploy" / "grafana" / "dashboards" / "moveup.json").read_text())
CITY = SquareCity(zones=9, stations=4, units=3, free=3)

needs_prometheus = pytest.mark.skipif(
    not shutil.which("promtool") and not os.environ.get("CI"), reason="install Prometheus"
)


def test_the_manual_lists_every_metric_as_it_is_declared():
    declared = [
        [
            f"`{m._name.removeprefix('moveup_')}{'_total' * (m._type == 'counter')}`",
            m._type,
            ", ".join(m._labelnames),
            m._documentation,
        ]
        for m in vars(Metrics()).values()
        if hasattr(m, "_labelnames")
    ]
    assert table("monitoring.md", "Name") == declared


def test_every_alert_has_a_runbook_entry_and_a_unit_test_in_which_it_fires():
    entries = re.findall(r"^### (Moveup\w+)\n\n(\w+):", (ROOT / "docs" / "monitoring.md").read_text(), re.MULTILINE)
    assert entries == [(rule["alert"], rule["labels"]["severity"].capitalize()) for rule in RULES]
    assert all(rule["annotations"]["runbook"] == f"docs/monitoring.md#{rule['alert'].lower()}" for rule in RULES)
    tests = yaml.safe_load((FOLDER / "alerts_test.yml").read_text())["tests"]
    firing = {case["alertname"] for test in tests for case in test["alert_rule_test"] if case.get("exp_alerts")}
    assert firing == {rule["alert"] for rule in RULES}


@needs_prometheus
@pytest.mark.parametrize("words", ["test rules alerts_test.yml", "check config prometheus.yml"])
def test_promtool_passes(words):
    done = subprocess.run(["promtool", *words.split()], cwd=FOLDER, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def watched(kafka_bootstrap, tmp_path_factory):
    """The five services with some history, and a function that queries the Prometheus which scrapes them."""
    folder, connection, (port,) = tmp_path_factory.mktemp("watched"), fresh_topics(kafka_bootstrap, 1), free_ports(1)

    def query(expression):
        with suppress(OSError), closing(HTTPConnection("127.0.0.1", port, timeout=20)) as client:
            client.request("GET", f"/api/v1/query?{urlencode({'query': expression})}")
            response = client.getresponse()
            if response.status != 503:  # still starting
                return json.load(response)["data"]["result"]
        return []

    region = CITY.region(relocation={"debounce_seconds": 0})
    with Pipeline(connection, [region], folder) as pipeline, Writer(connection) as writer:
        pipeline.add("gateway").wait_ready()
        targets = [{"targets": [f"127.0.0.1:{s.port}"], "labels": {"service": s.service}} for s in pipeline.services]
        settings = {
            "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
            "rule_files": [str(FOLDER / "alerts.yml")],
            "scrape_configs": [{"job_name": "moveup", "static_configs": targets}],
        }
        (folder / "prometheus.yml").write_text(yaml.safe_dump(settings))
        command = ["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data", "--log.level=error"]
        with subprocess.Popen([*command, f"--web.listen-address=127.0.0.1:{port}"], cwd=folder) as prometheus:
            try:
                answers = [CITY.message("feedback", decision_id=s, status=s) for s in ("accepted", "rejected")]
                writer.publish([*CITY.roll_call(), CITY.fix(0), CITY.call(1), *answers])
                wait_for(lambda: metric(pipeline["optimizer"], "moveup_solve_seconds_count"))
                wait_for(lambda: len(query("moveup_ready == 1")) == 5)
                yield pipeline, writer, query
            finally:
                prometheus.kill()


@needs_prometheus
def test_every_panel_has_data_and_every_series_that_a_rule_selects_exists(watched):
    query = watched[2]
    panels = [target["expr"] for panel in DASHBOARD["panels"] for target in panel.get("targets", ())]
    wanted = [expr.replace("$region", "city").replace("$__rate_interval", "1m") for expr in panels]
    selectors = re.compile(r"\b(?:moveup_\w+|process_\w+|up\b)(?:\{[^}]*\})?")
    rules = [rule for rule in RULES if not rule["alert"].startswith("MoveupRecord")]  # no recorder runs here
    wanted += [selector for rule in rules for selector in selectors.findall(rule["expr"])]
    wanted += selectors.findall(DASHBOARD["templating"]["list"][1]["query"])
    assert len(wanted) > 50
    with suppress(TimeoutError):
        wait_for(lambda: all(map(query, wanted)), 60, pause=1)
    assert [expression for expression in wanted if not query(expression)] == []


@needs_prometheus
def test_a_sound_deployment_raises_nothing_until_a_bad_call_comes_and_a_service_dies(watched):
    pipeline, writer, query = watched
    wait_for(lambda: not query("ALERTS"))
    writer.publish([Record(Topic.CALLS, b"not a call")])
    pipeline["trigger"].kill()
    wait_for(lambda: query('ALERTS{alertname="MoveupCallSetAside", alertstate="firing"}'))
    down = wait_for(lambda: query('ALERTS{alertname="MoveupServiceDown"}'))
    assert [alert["metric"]["service"] for alert in down] == ["trigger"]
    wait_for(lambda: query('ALERTS{alertname="MoveupRegionUnserved", region="city"}'))
